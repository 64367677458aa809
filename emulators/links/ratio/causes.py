"""Why pulses give no frame, or one to another address, going by their shape.

Each function gives a remedy that is better than the rule's own, or an empty one.
"""

from typing import Final, NamedTuple

from ...core.units import US
from .facts import RatioFacts
from .frame import RatioFrame
from .layout import BYTE, FrameLayout, reversed_bits

SHUTDOWN: Final = "a shutdown"

_AT_ONCE: Final = 360 * US  # EasyScale's longest high in a bit; a shorter one does not part two frames


class Misaddressing(NamedTuple):
    hint: str = ""  # what would make the address right
    remedy: str = ""


def if_broken_off(frame: RatioFrame, layout: FrameLayout, ended_by: str) -> str:
    """Of a frame that has too few lows."""
    lows = frame.lows()
    if ended_by == SHUTDOWN:
        return "Let the frame finish before EN is pulled low, and raise EN after each low of it."
    if lows == layout.lows - 1:
        return (
            "Only a falling edge ends the last bit. After it, pull EN low for a few µs, and then raise it again. "
            "If the code does that, the low came too late."
        )
    if frame.start - frame.rose < _AT_ONCE:
        return (
            f"These pulses follow others at once. Send {layout.bits} bits, with the closing lows that the datasheet "
            "shows and no others, and then keep EN high."
        )
    is_one_group_of_bytes = layout.lows_a_group == layout.lows and layout.bits > BYTE
    if is_one_group_of_bytes and _are_whole_bytes(lows):
        return (
            f"It ends with a byte. Send all {layout.bits} bits in one go, with no gap or closing low between the "
            "bytes. If the code does that, an interrupt got in: mask interrupts."
        )
    return ""


def _are_whole_bytes(lows: int) -> bool:
    """With no closing low, with one after each byte, or with one after two bytes."""
    return lows % BYTE == 0 or lows % (BYTE + 1) == 0 or lows == 2 * BYTE + 1


def if_too_many(frame: RatioFrame, layout: FrameLayout) -> str:
    if frame.lows() <= layout.lows:
        return ""
    return f"Send {layout.bits} bits and one closing low, and then keep EN high. Look for a loop that runs too long."


def if_lone(frame: RatioFrame, facts: RatioFacts) -> str:
    detection_low = facts.detection.low.min_ps
    if detection_low and frame.first_low() >= detection_low:
        return "It is as long as the detection's low, which counts only just after a shutdown. Send it only then."
    return "Look for code that sets up the pin again, or that writes to its whole port."


def is_reversed(word: int, layout: FrameLayout) -> bool:
    """The address, or the whole frame, was sent in the other bit order."""
    if layout.address is None:
        return False
    if reversed_bits(layout.address_of(word), BYTE) == layout.address:
        return True
    return layout.is_lsb_first and layout.address_of(reversed_bits(word, layout.bits)) == layout.address


def if_misaddressed(word: int, wanted: int, layout: FrameLayout) -> Misaddressing:
    address = layout.address_of(word)
    if is_reversed(word, layout):
        if layout.is_lsb_first:
            return Misaddressing(" It would be right MSB first, but the chip takes the LSB first.")
        return Misaddressing(" It would be right LSB first, but the chip takes the MSB first.")
    if address ^ wanted == 0xFF:
        remedy = "Swap the long and the short part: a 1 is a short low and a long high."
        return Misaddressing(" Every bit of it is the opposite.", remedy)
    other_end = word & 0xFF
    if other_end == wanted:
        sent = "first" if layout.is_lsb_first else "last"
        return Misaddressing(f" The address was sent {sent}.", "Send the address and the data in the other order.")
    is_shifted_right = address & 0x7F == wanted >> 1
    is_shifted_left = address >> 1 == wanted & 0x7F
    if is_shifted_right or is_shifted_left:
        remedy = "A pulse was lost or gained. Check the count of bits, and that the frame before has its closing low."
        return Misaddressing(" That is the right address, one bit out of place.", remedy)
    return Misaddressing()
