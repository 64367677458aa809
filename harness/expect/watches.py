"""Expectations that no single moment decides: those that hold throughout a range, and a strip's frame rate."""

from typing import NamedTuple

from ...emulators.core.capture import WHOLE_CAPTURE
from ...emulators.core.events import Event, Finding, Frequency, Pixels
from ...emulators.core.facts import UNDECIDED
from ...emulators.core.units import NEVER, SECOND, format_instant
from ..replay.replay import Replay
from .expectation import Expectation, Miss
from .measures import FrameRate

SWITCHES_NEARBY = "It switches within a sample of that time."


class Watch:
    """It is shown every event of a pass, and is then asked once for its finding."""

    def __init__(self, wanted: Expectation, replay: Replay) -> None:
        self.wanted = wanted
        self.replay = replay
        self.judge = replay.emulator.judge
        self.during = wanted.during or WHOLE_CAPTURE

    def see(self, event: Event) -> None:
        raise NotImplementedError

    def finding(self) -> Finding | None:
        raise NotImplementedError

    def _inside(self, time: int) -> int:
        """The nearest time that is in the range and in the capture."""
        start = self.replay.start_ps if self.during.from_ps == -NEVER else self.during.from_ps
        end = self.replay.end_ps if self.during.to_ps == NEVER else self.during.to_ps
        return max(min(time, end), start)


def watch_for(wanted: Expectation, replay: Replay) -> Watch | None:
    if isinstance(wanted.measure, FrameRate):
        return _MeanFrameRate(wanted, replay)
    return None if wanted.during is None else _Throughout(wanted, replay)


class _Lapse(NamedTuple):
    miss: Miss
    start_ps: int
    end_ps: int
    is_at_a_border: bool  # of the range, and shorter there than a sample

    def is_certain(self) -> bool:
        return self.miss.doubt is None and not self.is_at_a_border


class _Throughout(Watch):
    def __init__(self, wanted: Expectation, replay: Replay) -> None:
        super().__init__(wanted, replay)
        self.latest: dict[str, Event] = {}
        self.since: int | None = None
        self.lapse: _Lapse | None = None  # the first that is certain, or else the first

    def see(self, event: Event) -> None:
        if event.kind not in self.wanted.measure.kinds:
            return
        # Of several events at one time, such as a duty and its frequency, only all together are a state.
        if self.since is None or event.start_ps > self.since:
            if self.since is not None:
                self._judge(self.since, event.start_ps)
            self.since = event.start_ps
        self.latest[event.kind] = event

    def finding(self) -> Finding | None:
        self._judge(-NEVER if self.since is None else self.since, NEVER)
        lapse = self.lapse
        if lapse is None:
            return None
        start = self._inside(lapse.start_ps)
        end = self._inside(lapse.end_ps)
        when = f" from {format_instant(start)} to {format_instant(end)}" if start < end else ""
        advice = self.judge.advice
        finding = self.wanted.finding(lapse.miss, start, end, when, advice)
        if lapse.is_at_a_border:
            return finding._replace(severity=UNDECIDED, effect=SWITCHES_NEARBY, advice=advice)
        return finding

    def _judge(self, start: int, end: int) -> None:
        """The state that holds from `start`, and up to just before `end`."""
        during = self.during
        lapse = self.lapse
        is_settled = lapse is not None and lapse.is_certain() and lapse.end_ps < start
        if is_settled or not during.touches(start, end - 1) or (miss := self.wanted.miss(self.latest)) is None:
            return
        sample = self.judge.resolution
        is_at_a_border = end < during.from_ps + sample or start > during.to_ps - sample
        found = _Lapse(miss, start, end, is_at_a_border)
        if lapse is None or (found.is_certain() and not lapse.is_certain()):
            self.lapse = found
        elif lapse.end_ps == start and (lapse.miss.place, lapse.miss.actual) == (miss.place, miss.actual):
            self.lapse = lapse._replace(end_ps=end)  # only another output has changed


class _MeanFrameRate(Watch):
    def __init__(self, wanted: Expectation, replay: Replay) -> None:
        super().__init__(wanted, replay)
        self.frames = 0
        self.first_start = 0
        self.last_start = 0

    def see(self, event: Event) -> None:
        if isinstance(event, Pixels) and event.latched and self.during.touches(event.start_ps, event.end_ps):
            if not self.frames:
                self.first_start = event.start_ps
            self.frames += 1
            self.last_start = event.start_ps

    def finding(self) -> Finding | None:
        start = self._inside(-NEVER)
        end = self._inside(NEVER)
        miss = self.wanted.miss({"frequency": Frequency(start, end, self._rate(start, end))})
        if miss is None:
            return None
        when = f" on average from {format_instant(start)} to {format_instant(end)}"
        if miss.actual is None:
            when = ", since that takes two frames"
        return self.wanted.finding(miss, start, end, when, "")

    def _rate(self, start: int, end: int) -> float | None:
        """A range that the user gave counts whole, so that frames which stop within it lower the rate."""
        if self.frames < 2:
            return None
        length = self.last_start - self.first_start
        period = length / (self.frames - 1)
        if self.wanted.during is not None:
            # Up to a period passes before the first frame and after the last. Twice that allows for an uneven pace.
            idle = [self.first_start - start, end - self.last_start]
            length += round(sum(time - period for time in idle if time > 2 * period))
        return (self.frames - 1) * SECOND / length
