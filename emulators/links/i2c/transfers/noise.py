"""Noise: the chatter of a supply that comes or goes, or of a loose probe.

    quiet --a runt--> suspected --many runts, close together--> certain
    suspected --the runts are a faster clock--> quiet
    suspected or certain --a clear transfer, or a long time with no runt--> quiet
    suspected --too much is waiting--> quiet

While noise is suspected, runts and frames wait here. If it becomes certain, they are dropped for one finding.
Otherwise they are released, and judged as usual.
"""

from typing import Final

from ....core.facts import UNDECIDED, Severity
from ....core.judging.judge import Judge
from ....core.units import LONG_AGO, MS, NOT_YET
from ..frame import I2cFrame
from ..rules import NOISE, SDA, SHORTEST_LOW
from .runts import BusRunt, BusRunts

# Round figures between chatter, which gives hundreds of runts microseconds apart, and a glitch now and then.
_MANY_RUNTS: Final = 8
_DENSE_WITHIN: Final = 1 * MS  # for so many
_QUIET_AFTER: Final = 100 * MS  # with no runt

_MOST_WAITING: Final = 256  # runts and frames, so that memory does not grow
_TELLING_BYTES: Final = 3  # chatter does not give so many without a START or a STOP
_TELLING_LOWS: Final = 4  # of SCL; they give three periods to compare
_RUNTS_IN_A_PERIOD: Final = 4  # of a faster clock: its low, its high, and two pulses of SDA at most


class Noise:
    def __init__(self, judge: Judge, runts: BusRunts) -> None:
        self.stats = judge.stats(NOISE)
        self.resolution = judge.resolution
        self.runts = runts
        self.waiting_runts: list[BusRunt] = []
        self.waiting_frames: list[I2cFrame] = []
        self.began = NOT_YET  # once it is certain
        self.last_runt_at = LONG_AGO

    def is_certain(self) -> bool:
        return self.began != NOT_YET

    def is_suspected(self) -> bool:
        """Or certain."""
        return self.began != NOT_YET or len(self.waiting_runts) > 0

    def has_died_down(self, time: int) -> bool:
        return time - self.last_runt_at > _QUIET_AFTER

    def is_full(self) -> bool:
        return len(self.waiting_runts) + len(self.waiting_frames) > _MOST_WAITING

    def is_chatter(self, until: int) -> bool:
        """Whether what came before this time is noise."""
        if self.is_certain():
            return True
        runts = [runt for runt in self.waiting_runts if runt.start < until and not self.runts.is_spike(runt)]
        if not _are_dense(runts):
            return False
        # Runts on one line alone may be glitches or ringing, unless they have made several false STARTs.
        is_on_both_lines = len({runt.pin for runt in runts}) > 1
        clocked_frames = [frame for frame in self.waiting_frames if frame.pulses.count]
        return is_on_both_lines or len(clocked_frames) > 1

    def is_transfer(self, frame: I2cFrame) -> bool:
        """Of a frame with a whole address, as far as it has come. The more runts there are, the more it must show."""
        has_address = frame.has_device_address()
        is_answered = has_address and frame.address_ack is True
        is_calm = not self.is_certain() and len(self.waiting_runts) < _MANY_RUNTS
        is_clean = not frame.runts and (is_calm or not frame.may_lack_a_pulse)
        if (has_address and is_clean) or (is_answered and is_calm):
            return True

        # Chatter can give an address and an ACK by chance, so wait to see how the frame goes on.
        has_shown_enough = frame.is_complete() or frame.is_cut_off() or len(frame.data) >= _TELLING_BYTES
        if not has_shown_enough:
            return False
        if is_answered:
            return True
        # With no answer, only an even clock tells it from chatter. Pulses of one sample can look even by chance.
        return frame.pulses.are_even() and (has_address or not frame.may_lack_a_pulse)

    def see_runt(self, runt: BusRunt) -> None:
        self.waiting_runts.append(runt)
        self.last_runt_at = runt.end
        if runt.is_a_clock_low() and not self.is_certain():
            self._look_for_a_faster_clock()

    def see_unproven_frame(self, frame: I2cFrame) -> None:
        self.waiting_frames.append(frame)

    def see_transfer(self) -> None:
        self.stats.count(1)
        self.runts.see_transfer()

    def explain_runts_of_sda(self, since: int) -> None:
        """Another finding stands for them."""
        for runt in reversed(self.waiting_runts):
            if runt.end < since or runt.is_explained:
                break
            runt.is_explained = runt.pin == SDA

    def absorb(self, until: int) -> None:
        """What came before this time is noise, so drop it."""
        runt_starts = [runt.start for runt in self.waiting_runts]
        frame_starts = [frame.began for frame in self.waiting_frames]
        self.began = min([self.began, *runt_starts, *frame_starts])
        self.waiting_runts = [runt for runt in self.waiting_runts if runt.start >= until]
        self.waiting_frames = []

    def report(self, until: int) -> None:
        """End the noise that has been absorbed."""
        cause = "the lines chattered, with no transfer among the pulses"
        effect = "That stretch is not decoded or timed."
        severity: Severity | None = UNDECIDED if self.runts.may_be_clock_pulses() else None
        self.stats.fail(self.began, min(self.last_runt_at, until), cause, effect, severity)
        self.began = NOT_YET

    def release(self, transfer_began: int) -> list[I2cFrame]:
        """Report the runts, and hand back the frames. `transfer_began` is NOT_YET if none is under way."""
        frames = self.waiting_frames
        # A glitch on SDA makes a frame of its own, so the bus was busy only in those with a clock.
        busy_times = [(frame.began, frame.ended) for frame in frames if frame.pulses.count > 1]
        busy_times.append((transfer_began, NOT_YET))
        for runt in self.waiting_runts:
            was_busy = any(start <= runt.start <= end for start, end in busy_times)
            self.runts.report(runt, is_bus_idle=not was_busy)
        self.waiting_runts = []
        self.waiting_frames = []
        return frames

    def _look_for_a_faster_clock(self) -> None:
        """Even pulses of a legal width are a clock, however slow the transfer before them was."""
        latest = self.waiting_runts[-_RUNTS_IN_A_PERIOD * _TELLING_LOWS :]
        lows = [runt for runt in latest if runt.is_a_clock_low()][-_TELLING_LOWS:]
        if len(lows) < _TELLING_LOWS or any(runt.is_dropped for runt in lows):
            return
        low = min([runt.width() for runt in lows])
        periods = [later.start - earlier.start for earlier, later in zip(lows, lows[1:])]
        is_legal = low >= SHORTEST_LOW
        is_even = max(periods) <= min(periods) * 5 // 4 + self.resolution  # to a quarter, and a sample
        has_a_clocks_duty = max(periods) <= 4 * low  # glitches that repeat are far shorter than their period
        if is_legal and is_even and has_a_clocks_duty:
            clock_began = lows[0].start - periods[0]
            self.waiting_runts = [runt for runt in self.waiting_runts if runt.end < clock_began]
            self.runts.follow_clock(min(periods) - low, low)


def _are_dense(runts: list[BusRunt]) -> bool:
    """Whether many of them, anywhere, come close together."""
    return any(last.start - first.start < _DENSE_WITHIN for first, last in zip(runts, runts[_MANY_RUNTS - 1 :]))
