"""Which channels do what an emulated chip's PWM outputs do, and so are those outputs."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ....emulators.core.events import Duty, Event, Frequency
from ....emulators.core.facts import Pin
from ....emulators.core.units import SECOND, US
from ....traces.model import Channel, Times
from ...replay.connections import Wiring
from ..channels.activity import Activity
from ..names import leaf_of
from ..trials import Trials

_SHORTEST_PERIOD = SECOND // 2000  # the prescaler gives 24 Hz to 1526 Hz, and the oscillator may be fast or slow
_LONGEST_PERIOD = SECOND // 20
_ONE_COUNT = 1 / 4096  # as a duty
_CLOCK_SPREAD = 0.1  # as where the outputs are judged
_EDGE_SKEW = 2 * US  # an open-drain output rises slowly
_LEAST_PERIODS = 4  # that agree; fewer may be chance
_REGULAR_PARTS = 100  # a timer's periods agree to one part in this
_AGREEING_SHARE = 0.8  # a probe may slip for a while, and that is then a finding
_STRAY_PARTS = 20  # one period in this may show a channel that is written a byte at a time
_MOST_CHANGES = 100_000  # of the model; what follows them is not compared
_MOST_CHANNELS = 32  # twice a chip's outputs; each may cost a read of the file


class EmulatedDuties:
    """Each output's duty over time. NaN is unknown."""

    def __init__(self, batches: Iterable[list[Event]], end_ps: int) -> None:
        duties: list[Duty] = []
        frequencies: list[Frequency] = []
        for batch in batches:
            duties += [event._replace(text="", causes=(), doubts=()) for event in batch if isinstance(event, Duty)]
            frequencies += [event for event in batch if isinstance(event, Frequency)]
            if len(duties) > _MOST_CHANGES:
                end_ps = duties[-1].start_ps
                break
        self.end_ps = end_ps
        self.times = np.array([event.start_ps for event in duties], np.int64)
        self.duties = np.array([event.duties for event in duties], np.float32)
        self.frequency_times = np.array([event.start_ps for event in frequencies], np.int64)
        self.frequencies = np.array([event.frequency_hz for event in frequencies], float)

    def duties_at(self, times: Times) -> NDArray[np.float32]:
        return self.duties[_latest(self.times, times)]

    def periods_at(self, times: Times) -> NDArray[np.float64]:
        return np.asarray(SECOND / self.frequencies[_latest(self.frequency_times, times)])

    def time_pulsing(self, until: int) -> NDArray[np.float64]:
        """For each output."""
        borders = np.minimum(np.append(self.times, until), min(until, self.end_ps))
        is_pulsing = (self.duties > 0) & (self.duties < 1)
        return _time_in_which(is_pulsing, np.diff(borders))


def _latest(changes: Times, times: Times) -> NDArray[np.intp]:
    """For each time, the place of the change that holds then. Before the first, it is the first."""
    return np.maximum(changes.searchsorted(times, "right") - 1, 0)


def _time_in_which(condition: NDArray[np.bool_], lengths: Times) -> NDArray[np.float64]:
    """For each output. The condition has a row for each length, and a column for each output."""
    return np.asarray(lengths.astype(float) @ condition)


class Agreement:
    """Of one channel with each output, as the time that its periods take."""

    def __init__(self, model: EmulatedDuties, resolution_ps: int) -> None:
        self.model = model
        self.resolution_ps = resolution_ps
        outputs = model.duties.shape[1]
        self.agreeing = np.zeros(outputs)
        self.compared = np.zeros(outputs)
        self.agreeing_periods = np.zeros(outputs, int)
        self.contradictions = np.zeros(outputs, int)  # regular periods that the output cannot have made
        self.pulses_while_dark = np.zeros(outputs, bool)

    def add(self, starts: Times, highs: Times, periods: Times) -> None:
        """The channel's next periods. The tables here have a row for each, and a column for each output."""
        is_shown = (starts + periods <= self.model.end_ps) & (periods <= _LONGEST_PERIOD) & (periods > 0)
        starts = starts[is_shown]
        highs = highs[is_shown]
        periods = periods[is_shown]
        # A write takes effect with the next period, so the duty may be any that the model had about then.
        before = [self.model.duties_at(starts - periods * halves // 2) for halves in (3, 1, 0)]
        around = np.stack([*before, self.model.duties_at(starts + periods)])
        least = around.min(axis=0)
        most = around.max(axis=0)
        is_known = ~np.isnan(least)

        duties = (highs / periods)[:, None]
        slack = ((2 * self.resolution_ps + _EDGE_SKEW) / periods + _ONE_COUNT)[:, None]
        has_the_duty = (least - slack <= duties) & (duties <= most + slack)
        is_off_time = np.abs(self.model.periods_at(starts) / periods - 1) > _CLOCK_SPREAD
        pulses = (np.max(before, axis=0) > 0) & (least < 1)  # no write can cause a rise that came before it
        agrees = pulses & has_the_duty & ~is_off_time[:, None]
        self.agreeing += _time_in_which(agrees, periods)
        self.compared += _time_in_which(is_known, periods)
        self.agreeing_periods += agrees.sum(axis=0)

        # A loose probe loses pulses or adds ragged ones. Regular ones come from another timer.
        is_regular = np.zeros(len(periods), bool)
        is_regular[:-1] = np.abs(np.diff(periods)) <= periods[1:] // _REGULAR_PARTS + self.resolution_ps
        contradicts = ~agrees & is_known & is_regular[:, None]
        self.contradictions += contradicts.sum(axis=0)
        self.pulses_while_dark |= (contradicts & ~pulses).any(axis=0)

    def scores(self, until: int) -> dict[int, float]:
        """For each output that it may be: the time in which they agree, less that in which only one of them pulses."""
        pulsing = np.maximum(self.compared, self.model.time_pulsing(until))
        is_contradicted = self.pulses_while_dark | (self.contradictions > self.agreeing_periods // _STRAY_PARTS)
        fits = (self.agreeing_periods >= _LEAST_PERIODS) & (self.agreeing >= _AGREEING_SHARE * pulsing)
        scores = 2 * self.agreeing - pulsing
        return {number: float(scores[number]) for number in np.flatnonzero(fits & ~is_contradicted).tolist()}


def with_outputs(trials: Trials, wiring: Wiring) -> Wiring:
    """Of several outputs that do the same, a channel is the one that it is named for, or else the first."""
    channels = [one for one in trials.active if not wiring.uses(one) and _may_be_an_output(trials.activity(one))]
    pins = wiring.chip.output_pins
    if not channels or not pins:
        return wiring
    model = EmulatedDuties(*trials.events_of(wiring))
    if not len(model.times):
        return wiring
    scores = {channel: _scores(trials, model, channel, pins) for channel in channels[:_MOST_CHANNELS]}
    for channel, by_pin in scores.items():
        for pin in by_pin:
            if pin.name == leaf_of(channel).upper() and pin.name not in wiring.wires:
                wiring = wiring.connected(pin, channel, "")
    for channel, by_pin in scores.items():
        if not wiring.uses(channel):
            wiring = _on_the_likeliest(wiring, channel, by_pin, trials.activity(channel).period)
    inputs = [pin for pin in wiring.chip.pins if pin not in pins]
    captured = [pin for pin in pins if pin.name in wiring.wires]
    return wiring._replace(chip=wiring.chip._replace(pins=(*inputs, *captured)))


def _on_the_likeliest(wiring: Wiring, channel: Channel, scores: dict[Pin, float], period: int) -> Wiring:
    free = {pin: score for pin, score in scores.items() if pin.name not in wiring.wires}
    if not free:
        return wiring
    least = max(free.values()) - 2 * period  # outputs that are set in turn begin up to a period apart
    first, *others = [pin for pin, score in free.items() if score >= least]
    why = "it does what that output does"
    if others:
        why += ", as others do"
    return wiring.connected(first, channel, why)


def _may_be_an_output(line: Activity) -> bool:
    return len(line.rises) > _LEAST_PERIODS and _SHORTEST_PERIOD <= line.period <= _LONGEST_PERIOD


def _scores(trials: Trials, model: EmulatedDuties, channel: Channel, pins: Sequence[Pin]) -> dict[Pin, float]:
    agreement = Agreement(model, trials.trace.resolution_ps)
    unfinished = np.empty(0, np.int64)  # the edges since the last rise
    for edges in trials.edges_from_first_rise(channel):
        times = np.concatenate([unfinished, edges])
        rises = times[::2]
        periods = np.diff(rises)
        starts = rises[:-1]
        falls = times[1::2][: len(periods)]
        agreement.add(starts, falls - starts, periods)
        unfinished = times[2 * len(periods) :]
    until = model.end_ps if trials.reads_on else trials.activity(channel).shown_until
    return {pins[number]: score for number, score in agreement.scores(until).items()}
