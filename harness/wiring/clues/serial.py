"""Whether a channel is an asynchronous serial line, and at what rate."""

from bisect import bisect_left

import numpy as np

from ....emulators.core.units import NS, SECOND, US
from ....traces.model import HIGH, LOW, Times
from ..signals import Activity

_USUAL_BAUDS = (
    300, 600, 1200, 2400, 4800, 9600, 14400, 19200, 28800, 31250, 38400, 57600, 74880, 115200, 230400, 250000, 460800,
    500000, 921600, 1000000, 1500000, 2000000, 3000000,
)  # fmt: skip
_BAUD_ERROR = 0.035  # as much as a UART takes
_DMX_BIT = 4 * US
_DMX_BREAK = 48 * US  # longer than a slot; the standard asks for 88 µs, but cheap senders give less
_FRAME_BITS = (9, 10, 8)  # before the stop bit: 8N1, with parity or a ninth bit, and 7N1
_LEAST_FRAMES = 4
_LEAST_DMX_SLOTS = 24
_MOST_EDGES = 600
_SHORTEST_BIT = 80 * NS  # 12 Mbaud; a design's signals change faster


class _Stretch:
    """Some edges of a line that idles at one level, from the first that leaves it."""

    def __init__(self, times: Times, level_before: int, idle_level: int, most: int = _MOST_EDGES) -> None:
        self.times = times[int(level_before != idle_level) :][:most]
        self.widths = np.diff(self.times)
        self.spaces = self.widths[::2]  # away from the idle level

    def frames(self, bit: float, bits: int, resolution_ps: int) -> list[tuple[int, ...] | None]:
        """Each as the bits after which it changes; None for one that breaks the format."""
        slack = min(0.2 + resolution_ps / bit, 0.45)
        times = self.times.tolist()
        frames: list[tuple[int, ...] | None] = []
        place = 0
        while place + 1 < len(times):
            start = times[place]
            stop = bisect_left(times, start + (bits + 0.5) * bit, place)
            offsets = [(time - start) / bit for time in times[place + 1 : stop]]
            is_on_the_grid = all(abs(offset - round(offset)) <= slack and offset > 0.5 for offset in offsets)
            if stop % 2 == 0 and is_on_the_grid:
                frames.append(tuple(map(round, offsets)))
            elif stop < len(times):
                frames.append(None)
                if frames.count(None) > _LEAST_FRAMES + len(frames) // 10:  # far more than `_fit` allows
                    break
            place = stop + stop % 2
        return frames


def is_dmx(line: Activity) -> bool:
    """A dark universe is all zeros, which show no single bit. So the rate is known, and is not measured."""
    for idle_level in (HIGH, LOW):
        spaces = line.profile.lows if idle_level == HIGH else line.profile.highs
        has_breaks = spaces.most >= _DMX_BREAK and _has_a_start_code(line, idle_level)
        if has_breaks and spaces.mean <= 12 * _DMX_BIT and spaces.count >= _LEAST_DMX_SLOTS:
            stretches = _stretches(line, idle_level)
            if all(_fit(stretch.frames(_DMX_BIT, 10, line.resolution_ps)) for stretch in stretches):
                return True
    return False


def serial_baud(line: Activity) -> int | None:
    """Both the first and the last edges must fit, either way up."""
    if len(line.times) < 2 * _LEAST_FRAMES:
        return None
    for idle_level in (HIGH, LOW):
        first, *ending = _stretches(line, idle_level)
        bit = _bit_time(first, line.resolution_ps)
        for bits in _FRAME_BITS if bit else ():
            frames = first.frames(bit, bits, line.resolution_ps)
            is_serial = _fit(frames) and _are_bytes(frames)
            if is_serial and all(_fit(stretch.frames(bit, bits, line.resolution_ps)) for stretch in ending):
                return _baud(bit)
    return None


def _has_a_start_code(line: Activity, idle_level: int) -> bool:
    """A break is followed by the start code 0, which is nine low bits. A pause in PWM is not."""
    spaces = _Stretch(line.times, line.first_level, idle_level, len(line.times)).spaces
    after_breaks = spaces[1:][spaces[:-1] >= _DMX_BREAK]
    return bool((np.abs(after_breaks - 9 * _DMX_BIT) <= _DMX_BIT // 4 + line.resolution_ps).any())


def _fit(frames: list[tuple[int, ...] | None]) -> bool:
    """A few may be breaks, or be cut by the start of the capture."""
    return len(frames) >= _LEAST_FRAMES and 10 * frames.count(None) <= len(frames)


def _are_bytes(frames: list[tuple[int, ...] | None]) -> bool:
    """Any slow pulses fit as frames of one pulse each, and bursts fit as one byte over and over."""
    return len({frame for frame in frames if frame and len(frame) > 1}) >= _LEAST_FRAMES - 1


def _stretches(line: Activity, idle_level: int) -> list[_Stretch]:
    return [_Stretch(line.times, line.first_level, idle_level), *_ending(line, idle_level)]


def _ending(line: Activity, idle_level: int) -> list[_Stretch]:
    """From its longest rest on, since only after a rest is an edge sure to be a start bit."""
    if not line.is_cut:
        return []
    times = line.profile.ending
    whole = _Stretch(times, line.profile.last_level ^ len(times) % 2, idle_level)
    rests = whole.widths[1 : len(whole.widths) // 2 : 2]
    first = 2 * int(rests.argmax()) + 2 if len(rests) else 0
    return [_Stretch(whole.times[first:], idle_level, idle_level)]


def _bit_time(stretch: _Stretch, resolution_ps: int) -> float:
    """0 unless spaces come in several whole multiples of the shortest pulse, as they do not in a clock or in PWM."""
    widths = np.sort(stretch.widths)
    shortest = int(widths[len(widths) // 50])  # a few may be glitches
    if shortest <= max(resolution_ps, _SHORTEST_BIT):
        return 0.0
    bit = float(widths[(widths >= shortest) & (widths <= 1.3 * shortest + resolution_ps)].mean())
    spaces = stretch.spaces[stretch.spaces < 10.5 * bit]
    counts = np.rint(spaces / bit)
    if len(set(counts.tolist()) - {0.0}) < 3 or 2 * len(spaces) < len(stretch.spaces):
        return 0.0
    return float(spaces.sum() / counts.sum())


def _baud(bit: float) -> int:
    measured = SECOND / bit
    nearest = min(_USUAL_BAUDS, key=lambda baud: abs(baud / measured - 1))
    return nearest if abs(nearest / measured - 1) <= _BAUD_ERROR else int(float(f"{measured:.3g}"))
