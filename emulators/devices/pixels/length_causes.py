"""Why a frame has another length than it should, going by how it differs."""

from typing import Final, NamedTuple

from ...core.units import MS, format_time, plural
from ...links.width.facts import NO_LATCH
from ...links.width.frame import RGB_BITS, RGBW_BITS, StripFrame

UNINTERRUPTED: Final = "Send each frame with interrupts masked, or by DMA, RMT or PIO."

_SHIFTED: Final = "Every later bit is out of place, so the colours after it are wrong."
_STALE: Final = "The later pixels keep their old colours."
_IF_SPIKE: Final = "Look for ringing or crosstalk on the wire; a series resistor of 100 to 500 Ω helps."
_IF_STOPPED_EARLY: Final = (
    "The transfer stops early. Check the length that is given to DMA or SPI, "
    "and wait for the last byte to leave before the timer or the port is turned off."
)
_IF_REFILLED_LATE: Final = (
    "A buffer that is refilled late sends its old bits again. "
    "Give the RMT or DMA interrupt a higher priority or a larger buffer, away from Wi-Fi."
)
_IF_SPLIT_BY_SPI: Final = "Send by DMA with no gaps, or with 4 or 8 SPI bits to a bit, so that no high spans two bytes."
_IF_RETRIED: Final = "An interrupt made the library give up the frame and start again."
_BLOCK_BITS: Final = (24, 32)  # RMT and DMA buffers are refilled in multiples of these
_LONGEST_WAIT_TO_RETRY: Final = 1 * MS  # a library waits only for a reset, and far longer between its frames
_NAMED_AMOUNTS: Final = {1: "one bit", 8: "one byte"}


class LengthCause(NamedTuple):
    effect: str
    remedy: str = ""  # where one fits better than the rule's


def difference(bits: int, wanted: int) -> str:
    """Like "one byte short"."""
    off = abs(bits - wanted)
    amount = _NAMED_AMOUNTS.get(off, f"{off:,} bits")
    return amount + (" short" if bits < wanted else " too long")


def nearest_whole(bits: int, size: int) -> int:
    """The bits of the nearest number of pixels, which is at least one."""
    return max((bits + size // 2) // size, 1) * size


def cause_of(frame: StripFrame, wanted: int, is_usual: bool, following: StripFrame | None) -> LengthCause:
    """`wanted` is whole pixels. `is_usual`: most frames have this one's length, so no passing event explains it."""
    bits = len(frame.bits)
    size = frame.bits_per_pixel()
    if frame.split_bits:
        effect = f"Gaps between SPI bytes cut {plural(len(frame.split_bits), '1 bit')} in two. {_SHIFTED}"
        return LengthCause(effect, _IF_SPLIT_BY_SPI)
    if bits % size and frame.spike is not None:
        remedy = _IF_SPIKE + " If only the probe sees it, give --deglitch 100ns."
        return LengthCause(f"A spike counts as a bit. {_SHIFTED}", remedy)
    if is_usual:
        return _of_every_frame(bits, size, wanted)
    if bits > wanted:
        return _of_a_long_frame(frame, wanted)
    return _of_a_short_frame(frame, wanted, following)


def _of_every_frame(bits: int, size: int, wanted: int) -> LengthCause:
    if bits % size == 0:
        effect = _STALE if bits < wanted else "The extra pixels reach no LED."
        return LengthCause(
            effect, "Give the library the strip's number of pixels; or if it has it, correct --set pixels."
        )
    other_size = RGBW_BITS if size == RGB_BITS else RGB_BITS
    if bits % other_size == 0:
        other_type = "RGBW" if other_size == RGBW_BITS else "RGB"
        other = f"{plural(bits // other_size, 'pixel')} of {other_type}"
        remedy = "Give the library the strip's own type, RGB or RGBW; or if the strip is right, --set order."
        if wanted - bits == 8:
            remedy += " If both are right, the transfer stops a byte early."
        return LengthCause(f"It would be {other}; this strip shows shifted colours.", remedy)
    if bits == wanted - 1:
        remedy = "Send a zero byte or an idle period before and after the frame, so that neither end is lost."
        effect = "If its first bit is the lost one, every colour is wrong; if its last, the last pixel is."
        return LengthCause(effect, remedy)
    if bits < wanted:
        return LengthCause("The last pixel is not updated.", _IF_STOPPED_EARLY)
    if bits == wanted + 1:
        remedy = "The timer gives a pulse as it starts or stops. Begin and end the buffer with a duty of 0."
        return LengthCause("If the extra bit comes first, every colour is wrong; if last, it does no harm.", remedy)
    return LengthCause("The extra bits reach no whole pixel.", "Check the length that is given to DMA or SPI.")


def _of_a_long_frame(frame: StripFrame, wanted: int) -> LengthCause:
    extra = len(frame.bits) - wanted
    is_several_frames = extra % wanted == 0
    if is_several_frames and _pause_before(frame, wanted):
        effect = f"It is {extra // wanted + 1} frames with no reset between them, so the LEDs show only the first."
        return LengthCause(effect, NO_LATCH)
    pause = _pause_before(frame, extra)
    starts_again = frame.bits[extra:].startswith(frame.bits[:extra])
    if pause and starts_again:
        effect = f"After {plural(extra, 'bit')} and a low of {format_time(pause, 3)}, it starts again. {_SHIFTED}"
        return LengthCause(effect, f"{_IF_RETRIED} Wait 300 µs before the retry, or mask interrupts.")
    if extra < 8:  # software sends whole bytes
        return LengthCause(f"A spike or a ringing edge counts as a bit. {_SHIFTED}", _IF_SPIKE)
    if is_several_frames:
        effect = "The extra pixels show on LEDs further along, if there are any."
        return LengthCause(
            effect, f"It may be frames with no reset between them. {NO_LATCH} Or else the count changes."
        )
    remedy = _IF_REFILLED_LATE
    if not any(extra % block == 0 for block in _BLOCK_BITS):
        remedy += " Also check the length that is given to DMA or SPI."
    elif not frame.has_wrong_length:
        remedy += " Or else the number of pixels changes."
    return LengthCause("If the extra bits came inside it, the pixels after them are out of place.", remedy)


def _of_a_short_frame(frame: StripFrame, wanted: int, following: StripFrame | None) -> LengthCause:
    bits = len(frame.bits)
    if following is not None and _is_a_retry(frame, following, wanted):
        effect = "The whole frame follows at once, so the LEDs may flicker."
        return LengthCause(effect, f"{_IF_RETRIED} {UNINTERRUPTED}")
    if not frame.has_wrong_length:
        remedy = (
            f"If the code does not mean to update only the first pixels, an interrupt ended the frame. {UNINTERRUPTED}"
        )
        return LengthCause(_STALE, remedy)
    if wanted - bits < 8:
        remedy = "Look for a high that is too brief or too weak to be seen, or for two bits that an interrupt joined."
        return LengthCause("If a bit was lost inside it, the colours after it are wrong.", remedy)
    if bits % 8 == 0:
        return LengthCause(_STALE, _IF_STOPPED_EARLY)
    return LengthCause(_STALE, f"An interrupt or a reset ended the frame. {UNINTERRUPTED}")


def _pause_before(frame: StripFrame, place: int) -> int:
    """The period that leads to this bit, if it is over twice the usual one; otherwise 0."""
    period = frame.rises[place] - frame.rises[place - 1]
    return period if period > 2 * frame.pace.usual else 0


def _is_a_retry(frame: StripFrame, following: StripFrame, wanted: int) -> bool:
    is_at_once = following.start - frame.end < _LONGEST_WAIT_TO_RETRY
    return is_at_once and len(following.bits) == wanted and following.bits.startswith(frame.bits)
