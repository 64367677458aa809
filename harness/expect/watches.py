"""How a pass is checked against an expectation: at one time, throughout a range, or as a strip's mean frame rate."""

from typing import NamedTuple

from ...emulators.core.capture import WHOLE_CAPTURE
from ...emulators.core.events import Event, Finding, Frequency, Pixels
from ...emulators.core.facts import UNDECIDED
from ...emulators.core.units import LONG_AGO, NEVER, SECOND, format_instant
from ..replay.replay import Replay
from ..replay.state import StateTracker
from .expectation import Expectation, Miss
from .measures import FrameRate
from .states import PassStates

# Up to a period passes before a range's first frame and after its last. Twice that allows for an uneven pace.
_MOST_IDLE_PERIODS = 2


class Watch:
    """It will `see` every batch of a pass's events. Then comes `finish`, once."""

    def __init__(self, wanted: Expectation, replay: Replay, is_of_means: bool) -> None:
        self.wanted = wanted
        self.replay = replay
        self.is_of_means = is_of_means  # even with --instant
        self.during = wanted.during or WHOLE_CAPTURE

    def see(self, events: list[Event]) -> None:
        raise NotImplementedError

    def finish(self) -> Finding | None:
        """None if the expectation is met."""
        raise NotImplementedError

    def _inside(self, time: int) -> int:
        """The nearest time that is in the range and in the capture."""
        start = self.replay.start_ps if self.during.from_ps == LONG_AGO else self.during.from_ps
        end = self.replay.end_ps if self.during.to_ps == NEVER else self.during.to_ps
        return max(min(time, end), start)

    def _as_undecided(self, finding: Finding) -> Finding:
        effect = "It switches within a sample of that time."
        return finding._replace(severity=UNDECIDED, effect=effect, advice=self.replay.sampling_advice)


def watch_for(wanted: Expectation, replay: Replay, states: PassStates, is_of_means: bool) -> Watch:
    if isinstance(wanted.measure, FrameRate):
        return _MeanFrameRate(wanted, replay, is_of_means)
    if wanted.during is not None:
        return _Throughout(wanted, replay, is_of_means)
    return _AtOneTime(wanted, replay, is_of_means, states)


class _AtOneTime(Watch):
    """At a given time, or at the end."""

    def __init__(self, wanted: Expectation, replay: Replay, is_of_means: bool, states: PassStates) -> None:
        super().__init__(wanted, replay, is_of_means)
        self.states = states

    def see(self, events: list[Event]) -> None:
        """The states keep all that it needs."""

    def finish(self) -> Finding | None:
        states = self.states
        time = self.wanted.time_ps
        if time is None:  # the final state is always the mean
            return self._finding_at(None, states.means)
        if self.is_of_means or not states.switches:
            return self._finding_at(time, states.means)
        finding = self._finding_at(time, states.as_shown)
        if finding is None:
            return None
        is_certain = all(self._finding_at(near, states.as_shown) for near in states.a_sample_from(time))
        return finding if is_certain else self._as_undecided(finding)

    def _finding_at(self, time: int | None, tracker: StateTracker) -> Finding | None:
        miss = self.wanted.miss(tracker.events_at(time))
        if miss is None:
            return None
        advice = self.replay.sampling_advice
        if time is None:
            return self.wanted.finding(miss, self.replay.end_ps, self.replay.end_ps, " at the end", advice)
        return self.wanted.finding(miss, time, time, "", advice)


class _Lapse(NamedTuple):
    """A stretch of time in which the expectation is not met."""

    miss: Miss
    start_ps: int
    end_ps: int
    is_at_a_border: bool  # of the range, and shorter there than a sample

    def is_certain(self) -> bool:
        return self.miss.uncertainty is None and not self.is_at_a_border

    def goes_on_in(self, later: "_Lapse") -> bool:
        """Only another output has changed between them."""
        is_the_same_miss = self.miss.place == later.miss.place and self.miss.actual == later.miss.actual
        return self.end_ps == later.start_ps and is_the_same_miss


class _Throughout(Watch):
    def __init__(self, wanted: Expectation, replay: Replay, is_of_means: bool) -> None:
        super().__init__(wanted, replay, is_of_means)
        self.kinds = wanted.measure.kinds
        self.latest: dict[str, Event] = {}
        self.since = LONG_AGO  # when the state in `latest` began
        self.lapse: _Lapse | None = None  # the first that is certain, or else the first

    def see(self, events: list[Event]) -> None:
        for event in events:
            if event.kind not in self.kinds:
                continue
            # Of several events at one time, such as a duty and its frequency, only all together are a state.
            if event.start_ps > self.since:
                if self.latest:
                    self._judge(self.since, event.start_ps)
                self.since = event.start_ps
            self.latest[event.kind] = event

    def finish(self) -> Finding | None:
        self._judge(self.since, NEVER)
        lapse = self.lapse
        if lapse is None:
            return None
        start = self._inside(lapse.start_ps)
        end = self._inside(lapse.end_ps)
        when = f" from {format_instant(start)} to {format_instant(end)}" if start < end else ""
        finding = self.wanted.finding(lapse.miss, start, end, when, self.replay.sampling_advice)
        return self._as_undecided(finding) if lapse.is_at_a_border else finding

    def _judge(self, start: int, end: int) -> None:
        """The state that holds from `start`, and up to just before `end`."""
        lapse = self.lapse
        is_settled = lapse is not None and lapse.is_certain() and lapse.end_ps < start
        if is_settled or not self.during.touches(start, end - 1):
            return
        miss = self.wanted.miss(self.latest)
        if miss is None:
            return
        sample = self.replay.resolution_ps
        is_at_a_border = end < self.during.from_ps + sample or start > self.during.to_ps - sample
        found = _Lapse(miss, start, end, is_at_a_border)
        if lapse is None or (found.is_certain() and not lapse.is_certain()):
            self.lapse = found
        elif lapse.goes_on_in(found):
            self.lapse = lapse._replace(end_ps=end)


class _MeanFrameRate(Watch):
    def __init__(self, wanted: Expectation, replay: Replay, is_of_means: bool) -> None:
        super().__init__(wanted, replay, is_of_means)
        self.frames = 0
        self.first_start = 0
        self.last_start = 0

    def see(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Pixels) and event.latched and self.during.touches(event.start_ps, event.end_ps):
                if not self.frames:
                    self.first_start = event.start_ps
                self.frames += 1
                self.last_start = event.start_ps

    def finish(self) -> Finding | None:
        start = self._inside(LONG_AGO)
        end = self._inside(NEVER)
        miss = self.wanted.miss({"frequency": Frequency(start, end, self._rate(start, end))})
        if miss is None:
            return None
        if miss.actual is None:
            when = ", since that takes two frames"
        else:
            when = f" on average from {format_instant(start)} to {format_instant(end)}"
        return self.wanted.finding(miss, start, end, when, "")

    def _rate(self, start: int, end: int) -> float | None:
        """A range that the user gave counts whole, so that frames which stop within it lower the rate."""
        periods = self.frames - 1
        if periods < 1:
            return None
        length = self.last_start - self.first_start
        if self.wanted.during is not None:
            period = length / periods
            idle_times = [self.first_start - start, end - self.last_start]
            length += round(sum(idle - period for idle in idle_times if idle > _MOST_IDLE_PERIODS * period))
        return periods * SECOND / length
