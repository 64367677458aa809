"""Why pulses give no frame, or one to another address, going by their shape. Empty where the rule's remedy fits."""

from typing import Final

from ...core.units import US
from .facts import RatioFacts
from .frame import Frame
from .layout import Layout

SHUTDOWN: Final = "a shutdown"

_BYTE: Final = 8
_AT_ONCE: Final = 360 * US  # a shorter high may be part of a bit


def if_broken_off(frame: Frame, layout: Layout, ended_by: str) -> str:
    """Of a frame that has too few lows."""
    lows = frame.lows()
    if ended_by == SHUTDOWN:
        return "Let the frame finish before EN is pulled low, and raise EN after each low of it."
    if frame.start - frame.rose < _AT_ONCE and lows < layout.lows - 1:
        return (
            f"These pulses follow others at once. Send {layout.bits} bits, with the closing lows that the datasheet "
            "shows and no others, and then keep EN high."
        )
    if lows == layout.lows - 1:
        return (
            "Only a falling edge ends the last bit. After it, pull EN low for a few µs, and then raise it again. "
            "If the code does that, the low came too late."
        )
    # A byte with a closing low of its own has nine.
    is_after_a_byte = lows % _BYTE == 0 or lows % (_BYTE + 1) == 0 or lows == 2 * _BYTE + 1
    if layout.lows_a_group == layout.lows > _BYTE + 1 and is_after_a_byte:
        return (
            f"It ends with a byte. Send all {layout.bits} bits in one go, with no gap or closing low between the "
            "bytes. If the code does that, an interrupt got in: mask interrupts."
        )
    return ""


def if_too_many(frame: Frame, layout: Layout) -> str:
    if frame.lows() <= layout.lows:
        return ""
    return f"Send {layout.bits} bits and one closing low, and then keep EN high. Look for a loop that runs too long."


def if_lone(frame: Frame, facts: RatioFacts) -> str:
    if frame.edges[1] - frame.start >= (facts.detection.low.min_ps or 0) > 0:
        return "It is as long as the detection's low, which counts only just after a shutdown. Send it only then."
    return "Look for code that sets up the pin again, or that writes to its whole port."


def if_misaddressed(word: int, layout: Layout) -> tuple[str, str]:
    """What would make it right, and the remedy."""
    address = word >> layout.data_bits
    if layout.address is None:
        return "", ""
    if address ^ layout.address == 0xFF:
        return (
            " Every bit of it is the opposite.",
            "Swap the long and the short part: a 1 is a short low and a long high.",
        )
    other_end = word & 0xFF
    if other_end == layout.address:
        sent = "first" if layout.is_lsb_first else "last"
        return f" The address was sent {sent}.", "Send the address and the data in the other order."
    if address & 0x7F == layout.address >> 1 or address >> 1 == layout.address & 0x7F:
        remedy = "A pulse was lost or gained. Check the count of bits, and that the frame before has its closing low."
        return " That is the right address, one bit out of place.", remedy
    return "", ""
