"""Whether a channel is an asynchronous serial line, and at what rate. A space is a level other than the idle one."""

from bisect import bisect_left

import numpy as np

from ....emulators.core.units import NS, SECOND, US
from ....traces.model import HIGH, LOW, Times
from .activity import Activity

_USUAL_BAUDS = (
    300, 600, 1200, 2400, 4800, 9600, 14400, 19200, 28800, 31250, 38400, 57600, 74880, 115200, 230400, 250000, 460800,
    500000, 921600, 1000000, 1500000, 2000000, 3000000,
)  # fmt: skip
_BAUD_ERROR = 0.035  # as much as a UART takes
_SHORTEST_BIT = 80 * NS  # 12 Mbaud; a design's signals change faster
_FRAME_BITS = (9, 10, 8)  # before the stop bit: 8N1, with parity or a ninth bit, and 7N1
_MOST_EDGES = 600  # that are read as frames; at least 60 bytes

_LEAST_FRAMES = 4
_LEAST_DIFFERENT_BYTES = 3
_BROKEN_PARTS = 10  # one frame in so many may be a break, or be cut by the start of the capture
_GLITCH_PARTS = 50  # one pulse in so many may be shorter than a bit
_LEAST_SPACE_LENGTHS = 3  # a clock has one, and a code of two widths has two

# In bits.
_OFF_THE_GRID = 0.2  # by which an edge may be, besides one sample
_MOST_OFF_THE_GRID = 0.45  # with the sample; at a half, any edge would fit
_LONGEST_SINGLE_BIT = 1.3  # times the shortest; well short of two bits
_LONGEST_SPACE = 10.5  # a frame of zeros, with its start and parity bits, has 10

_DMX_BIT = 4 * US
_DMX_FRAME_BITS = 10  # up to the second stop bit
_DMX_BREAK = 48 * US  # longer than a slot; the standard asks for 88 µs, but cheap senders give less
_DMX_START_CODE = 9 * _DMX_BIT  # the start bit and eight zeros
_DMX_MEAN_SPACE = 12 * _DMX_BIT  # at most; no slot has a space of over 9 bits, but the breaks raise the mean
_LEAST_DMX_SLOTS = 24  # that fill the standard's shortest packet

_Frame = tuple[int, ...] | None  # the bits after which the line changes; None if it breaks the format


class _Stretch:
    """Some edges of a line that idles at one level, from the first that leaves it."""

    def __init__(self, times: Times, level_before: int, idle_level: int, most: int = _MOST_EDGES) -> None:
        first = 0 if level_before == idle_level else 1
        self.times = times[first : first + most]
        self.widths = np.diff(self.times)
        self.spaces = self.widths[::2]

    def frames(self, bit: float, bits: int, resolution_ps: int) -> list[_Frame]:
        slack = min(_OFF_THE_GRID + resolution_ps / bit, _MOST_OFF_THE_GRID)
        times = self.times.tolist()
        frames: list[_Frame] = []
        place = 0
        while place + 1 < len(times):
            start = times[place]
            stop = bisect_left(times, start + (bits + 0.5) * bit, place)  # the middle of the stop bit
            is_idle_there = stop % 2 == 0
            offsets = [(time - start) / bit for time in times[place + 1 : stop]]
            is_on_the_grid = all(abs(offset - round(offset)) <= slack and offset > 0.5 for offset in offsets)
            if is_idle_there and is_on_the_grid:
                frames.append(tuple(map(round, offsets)))
            elif stop < len(times):
                frames.append(None)
                if frames.count(None) > _LEAST_FRAMES + len(frames) // _BROKEN_PARTS:  # more than `_fit` allows
                    break
            place = stop if is_idle_there else stop + 1
        return frames


def is_dmx(line: Activity) -> bool:
    """A dark universe is all zeros, which show no single bit. So the rate is known, and is not measured."""
    return _is_dmx_idling_at(line, HIGH) or _is_dmx_idling_at(line, LOW)


def _is_dmx_idling_at(line: Activity, idle_level: int) -> bool:
    spaces = line.profile.lows if idle_level == HIGH else line.profile.highs
    if spaces.most < _DMX_BREAK or spaces.mean > _DMX_MEAN_SPACE or spaces.count < _LEAST_DMX_SLOTS:
        return False
    if not _has_a_start_code(line, idle_level):
        return False
    stretches = _stretches(line, idle_level)
    return all(_fit(stretch.frames(_DMX_BIT, _DMX_FRAME_BITS, line.resolution_ps)) for stretch in stretches)


def _has_a_start_code(line: Activity, idle_level: int) -> bool:
    """A break is followed by the start code 0. A pause in PWM is not."""
    spaces = _Stretch(line.times, line.first_level, idle_level, most=len(line.times)).spaces
    after_breaks = spaces[1:][spaces[:-1] >= _DMX_BREAK]
    errors = np.abs(after_breaks - _DMX_START_CODE)
    return bool((errors <= _DMX_BIT // 4 + line.resolution_ps).any())


def serial_baud(line: Activity) -> int | None:
    """Both the first and the last edges must fit, either way up."""
    if len(line.times) < 2 * _LEAST_FRAMES:
        return None
    for idle_level in (HIGH, LOW):
        first, *ending = _stretches(line, idle_level)
        bit = _bit_time(first, line.resolution_ps)
        if not bit:
            continue
        for bits in _FRAME_BITS:
            frames = first.frames(bit, bits, line.resolution_ps)
            is_serial = _fit(frames) and _are_bytes(frames)
            if is_serial and all(_fit(stretch.frames(bit, bits, line.resolution_ps)) for stretch in ending):
                return _baud(bit)
    return None


def _fit(frames: list[_Frame]) -> bool:
    return len(frames) >= _LEAST_FRAMES and frames.count(None) <= len(frames) // _BROKEN_PARTS


def _are_bytes(frames: list[_Frame]) -> bool:
    """Any slow pulses fit as frames of one pulse each, and bursts fit as one byte over and over."""
    with_several_pulses = {frame for frame in frames if frame and len(frame) > 1}
    return len(with_several_pulses) >= _LEAST_DIFFERENT_BYTES


def _stretches(line: Activity, idle_level: int) -> list[_Stretch]:
    """Its beginning; and its ending, if the beginning is not all of it."""
    beginning = _Stretch(line.times, line.first_level, idle_level)
    return [beginning, _ending(line, idle_level)] if line.has_more else [beginning]


def _ending(line: Activity, idle_level: int) -> _Stretch:
    """From the longest rest in its first half on, since only after a rest is an edge sure to be a start bit."""
    times = line.profile.ending
    level_before = line.profile.last_level ^ (len(times) % 2)
    whole = _Stretch(times, level_before, idle_level)
    rests = whole.widths[1 : len(whole.widths) // 2 : 2]
    first = 2 * int(rests.argmax()) + 2 if len(rests) else 0
    return _Stretch(whole.times[first:], idle_level, idle_level)


def _bit_time(stretch: _Stretch, resolution_ps: int) -> float:
    """0 unless spaces come in several whole multiples of the shortest pulse, as they do not in a clock or in PWM."""
    widths = np.sort(stretch.widths)
    shortest = int(widths[len(widths) // _GLITCH_PARTS])
    if shortest <= max(resolution_ps, _SHORTEST_BIT):
        return 0.0
    single_bits = widths[(widths >= shortest) & (widths <= _LONGEST_SINGLE_BIT * shortest + resolution_ps)]
    rough_bit = float(single_bits.mean())
    spaces = stretch.spaces[stretch.spaces < _LONGEST_SPACE * rough_bit]
    bits_in_each = np.rint(spaces / rough_bit)
    lengths = set(bits_in_each.tolist()) - {0.0}
    if len(lengths) < _LEAST_SPACE_LENGTHS or len(spaces) < len(stretch.spaces) / 2:
        return 0.0
    return float(spaces.sum() / bits_in_each.sum())


def _baud(bit: float) -> int:
    measured = SECOND / bit
    nearest = min(_USUAL_BAUDS, key=lambda baud: abs(baud / measured - 1))
    if abs(nearest / measured - 1) <= _BAUD_ERROR:
        return nearest
    return int(float(f"{measured:.3g}"))
