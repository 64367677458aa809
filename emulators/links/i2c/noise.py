"""Glitches on an idle bus, and the chatter of a supply that comes or goes or of a loose probe.

A pulse that is too short for the bus is a runt. From the first one on, runts, frames and timing wait. A frame that is
clearly a transfer releases them. Many runts without one are noise, and what waits is dropped for one finding.
"""

from typing import Final

from ...core.facts import UNDECIDED, WARNING, Severity
from ...core.judging.judge import Judge
from ...core.units import MS, NEVER, format_time
from .frame import Frame
from .rules import IDLE_GLITCH, NOISE, SCL, SDA, SHORTEST_LOW, SHORTEST_PULSE, SPIKE, T_SP
from .undersampling import may_hide_a_pulse

_MANY_RUNTS: Final = 8
_DENSE: Final = 1 * MS  # for so many
_TRAIN: Final = 4  # lows of SCL
_MOST_WAITING: Final = 256
_QUIET: Final = 100 * MS  # with no runt, which ends a stretch of noise
_TELLING_BYTES: Final = 3  # chatter does not give so many without a START or a STOP


class Runt:
    def __init__(self, pin: int, start: int, end: int, is_low: bool, is_dropped: bool) -> None:
        self.pin = pin
        self.start = start
        self.end = end
        self.is_low = is_low
        self.is_dropped = is_dropped  # by the spike filter
        self.is_explained = False  # by another finding

    def line(self) -> str:
        return "SCL" if self.pin == SCL else "SDA"


class Runts:
    """What counts as one on this bus, and the findings for those that are no noise."""

    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self.half_high = 0  # of the latest transfer's clock
        self.limit = SHORTEST_PULSE  # a shorter pulse is a runt
        self.low_limit = SHORTEST_PULSE  # for SCL in a frame, whose lows may be far shorter than its highs
        self.glitches: list[Runt] = []  # until a transfer follows them

    def follow(self, high: int, low: int) -> None:
        self.half_high = high // 2
        self.limit = self.half_high - self.judge.slack + 1
        self.low_limit = low // 2 - self.judge.slack + 1

    def may_be_clock_pulses(self) -> bool:
        resolution = self.judge.resolution
        return may_hide_a_pulse(resolution) and self.limit <= resolution

    def is_spike(self, runt: Runt) -> bool:
        """For certain, so that no device sees it."""
        return runt.is_dropped and runt.end - runt.start + self.judge.slack <= SPIKE

    def report(self, runt: Runt, is_idle: bool) -> None:
        width = runt.end - runt.start
        if self.is_spike(runt):
            cause = runt.line() + " had a pulse shorter than 50 ns"
            self.judge.fail(T_SP, runt.start, runt.end, cause, "It was dropped.", WARNING)
        elif is_idle and runt.is_low and not runt.is_explained and self.half_high and width < self.limit:
            self.glitches.append(runt)
            if len(self.glitches) > _MOST_WAITING:
                self.report_glitches()
        elif runt.is_dropped:
            cause = runt.line() + " had a pulse that may be shorter than 50 ns"
            self.judge.fail(T_SP, runt.start, runt.end, cause, "It is taken as a spike, and dropped.", UNDECIDED)

    def report_glitches(self) -> None:
        for runt in self.glitches:
            cause = runt.line() + " pulsed low between two transfers, for less than half of the clock's high time"
            effect = "a START and a STOP" if runt.pin == SDA else "a clock pulse"
            effect = f"It lasted {format_time(runt.end - runt.start, 3)}; a device may take it for {effect}."
            self.judge.fail(IDLE_GLITCH, runt.start, runt.end, cause, effect)
        self.glitches = []


class Noise:
    def __init__(self, judge: Judge) -> None:
        self.judge = judge
        self.statistics = (judge.stats(NOISE), judge.stats(IDLE_GLITCH))
        self.runts = Runts(judge)
        self.waiting_runts: list[Runt] = []
        self.waiting_frames: list[Frame] = []
        self.began = NEVER  # the stretch that is known to be noise
        self.last_runt = -NEVER

    def is_suspected(self) -> bool:
        return self.began != NEVER or len(self.waiting_runts) > 0

    def has_died_down(self, time: int) -> bool:
        return time - self.last_runt > _QUIET

    def is_full(self) -> bool:
        return len(self.waiting_runts) + len(self.waiting_frames) > _MOST_WAITING

    def see(self, runt: Runt) -> None:
        self.waiting_runts.append(runt)
        self.last_runt = runt.end
        if runt.pin == SCL and runt.is_low and self.began == NEVER:
            self._look_for_a_faster_clock()

    def _look_for_a_faster_clock(self) -> None:
        """Even pulses of a legal width are a clock, however slow the transfer before them was."""
        lows = [runt for runt in self.waiting_runts[-4 * _TRAIN :] if runt.pin == SCL and runt.is_low][-_TRAIN:]
        width = min([runt.end - runt.start for runt in lows])
        periods = [later.start - earlier.start for earlier, later in zip(lows, lows[1:])]
        if len(lows) < _TRAIN or width < SHORTEST_LOW or any(runt.is_dropped for runt in lows):
            return
        if max(periods) <= min(min(periods) * 5 // 4 + self.judge.resolution, 4 * width):
            self.waiting_runts = [runt for runt in self.waiting_runts if runt.end < lows[0].start - periods[0]]
            self.runts.follow(min(periods) - width, width)

    def explain_runts_of_sda(self, since: int) -> None:
        for runt in self.waiting_runts[::-1]:
            if runt.end < since or runt.is_explained:
                break
            runt.is_explained = runt.pin == SDA

    def see_transfer(self) -> None:
        for stats in self.statistics:
            stats.measured += 1
        if self.runts.glitches:
            self.runts.report_glitches()

    def is_transfer(self, frame: Frame) -> bool:
        """Of a frame with a whole address, as far as it has come."""
        is_calm = self.began == NEVER and len(self.waiting_runts) < _MANY_RUNTS
        is_clean = not frame.runts and (is_calm or not frame.doubts.lost_pulse)
        if frame.has_device_address() and (is_clean or (is_calm and frame.address_ack is True)):
            return True
        is_over = frame.is_complete() or (frame.ended != NEVER and not frame.end)
        if not (is_over or len(frame.data) >= _TELLING_BYTES):
            return False
        if frame.has_device_address() and frame.address_ack:
            return True
        return frame.pulses.are_even() and (frame.has_device_address() or not frame.doubts.lost_pulse)

    def is_chatter(self, until: int) -> bool:
        """Whether what came before this time is noise."""
        if self.began != NEVER:
            return True
        runts = [runt for runt in self.waiting_runts if runt.start < until and not self.runts.is_spike(runt)]
        is_dense = any(last.start - first.start < _DENSE for first, last in zip(runts, runts[_MANY_RUNTS - 1 :]))
        clocked_frames = [frame for frame in self.waiting_frames if frame.pulses.count]
        return is_dense and (len({runt.pin for runt in runts}) > 1 or len(clocked_frames) > 1)

    def absorb(self, until: int) -> bool:
        """If what came before this time is noise, drop it."""
        if not self.is_chatter(until):
            return False
        starts = [runt.start for runt in self.waiting_runts] + [frame.began for frame in self.waiting_frames]
        self.began = min([self.began, *starts])
        self.waiting_runts = [runt for runt in self.waiting_runts if runt.start >= until]
        self.waiting_frames = []
        return True

    def report(self, until: int) -> None:
        if self.began == NEVER:
            return
        cause = "the lines chattered, with no transfer among the pulses"
        effect = "That stretch is not decoded or timed."
        severity: Severity | None = UNDECIDED if self.runts.may_be_clock_pulses() else None
        self.judge.fail(NOISE, self.began, min(self.last_runt, until), cause, effect, severity)
        self.began = NEVER

    def release(self, transfer_began: int) -> list[Frame]:
        """Report the runts, and hand back the frames."""
        frames = self.waiting_frames
        busy = [(frame.began, frame.ended) for frame in frames if frame.pulses.count > 1] + [(transfer_began, NEVER)]
        for runt in self.waiting_runts:
            self.runts.report(runt, not any(start <= runt.start <= end for start, end in busy))
        self.waiting_runts, self.waiting_frames = [], []
        return frames
