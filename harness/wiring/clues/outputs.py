"""Which channels do what an emulated chip's PWM outputs do, and so are those outputs."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ....emulators.core.events import Duty, Event, Frequency
from ....emulators.core.units import SECOND, US
from ....traces.model import Channel, Times
from ...replay.connections import Wiring
from ..names import leaf_of
from ..trials import Trials

_PERIODS = (SECOND // 2000, SECOND // 20)  # the prescaler's range, with a fast or a slow oscillator
_CLOCK_SPREAD = 0.1  # as where the outputs are judged
_EDGE_SKEW = 2 * US  # an open-drain output rises slowly
_LEAST_PERIODS = 4
_AGREEING_SHARE = 0.8  # a probe may slip for a while, and that is then a finding
_STRAY_PARTS = 20  # one period in this may show a channel that is written a byte at a time
_MOST_CHANGES = 100_000  # of the model; what follows them is not compared
_MOST_CHANNELS = 32


class Model:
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
        return self.duties[np.maximum(self.times.searchsorted(times, "right") - 1, 0)]

    def periods_at(self, times: Times) -> NDArray[np.float64]:
        places = np.maximum(self.frequency_times.searchsorted(times, "right") - 1, 0)
        return np.asarray(SECOND / self.frequencies[places])

    def time_pulsing(self, until: int) -> NDArray[np.float64]:
        """For each output."""
        lengths = np.diff(np.minimum(np.append(self.times, until), min(until, self.end_ps)))
        return np.asarray(lengths.astype(float) @ ((self.duties > 0) & (self.duties < 1)))


class Agreement:
    """Of one channel with each output, as the time that its periods take."""

    def __init__(self, model: Model, resolution_ps: int) -> None:
        self.model = model
        self.resolution_ps = resolution_ps
        outputs = model.duties.shape[1]
        self.agreeing = np.zeros(outputs)
        self.compared = np.zeros(outputs)
        self.agreeing_periods = np.zeros(outputs, int)
        self.contradictions = np.zeros(outputs, int)  # regular periods that the output cannot have made
        self.pulses_while_dark = np.zeros(outputs, bool)

    def add(self, starts: Times, highs: Times, periods: Times) -> None:
        is_shown = (starts + periods <= self.model.end_ps) & (periods <= _PERIODS[1]) & (periods > 0)
        starts = starts[is_shown]
        highs = highs[is_shown]
        periods = periods[is_shown]
        # A write takes effect with the next period, so the duty may be any that the model had about then.
        before = [self.model.duties_at(starts - periods * halves // 2) for halves in (3, 1, 0)]
        around = np.stack([*before, self.model.duties_at(starts + periods)])
        duties = (highs / periods)[:, None]
        slack = ((2 * self.resolution_ps + _EDGE_SKEW) / periods + 1 / 4096)[:, None]
        least = around.min(axis=0)
        most = around.max(axis=0)
        is_off_time = np.abs(self.model.periods_at(starts) / periods - 1) > _CLOCK_SPREAD
        pulses = (np.max(before, axis=0) > 0) & (least < 1)  # no write can cause a rise that came before it
        agrees = pulses & (least - slack <= duties) & (duties <= most + slack) & ~is_off_time[:, None]
        self.agreeing += periods.astype(float) @ agrees
        self.compared += periods.astype(float) @ ~np.isnan(least)
        self.agreeing_periods += agrees.sum(axis=0)
        # A loose probe loses pulses or adds ragged ones. Regular ones come from another timer.
        is_regular = np.append(np.abs(np.diff(periods)) <= periods[1:] // 100 + self.resolution_ps, False)
        contradicts = ~agrees & ~np.isnan(least) & is_regular[: len(periods), None]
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
    channels = [one for one in trials.active if not wiring.uses(one) and _may_be_an_output(trials, one)]
    if not channels or not wiring.chip.output_pins:
        return wiring
    model = Model(*trials.events_of(wiring))
    if not len(model.times):
        return wiring
    pins = wiring.chip.output_pins
    scores = dict(_scores(trials, model, channels[:_MOST_CHANNELS]))
    for channel, by_output in scores.items():
        for number in by_output:
            if pins[number].name == leaf_of(channel).upper() and pins[number].name not in wiring.wires:
                wiring = wiring.connected(pins[number], channel, "")
    for channel, by_output in scores.items():
        free = {number: score for number, score in by_output.items() if pins[number].name not in wiring.wires}
        if free and not wiring.uses(channel):
            # Outputs that are set in turn begin up to a period apart.
            least = max(free.values()) - 2 * trials.activity(channel).period
            alike = [number for number, score in free.items() if score >= least]
            why = "it does what that output does" + (", as others do" if len(alike) > 1 else "")
            wiring = wiring.connected(pins[alike[0]], channel, why)
    inputs = [pin for pin in wiring.chip.pins if pin not in pins]
    captured = [pin for pin in pins if pin.name in wiring.wires]
    return wiring._replace(chip=wiring.chip._replace(pins=(*inputs, *captured)))


def _may_be_an_output(trials: Trials, channel: Channel) -> bool:
    activity = trials.activity(channel)
    return len(activity.rises) > _LEAST_PERIODS and _PERIODS[0] <= activity.period <= _PERIODS[1]


def _scores(trials: Trials, model: Model, channels: list[Channel]) -> Iterator[tuple[Channel, dict[int, float]]]:
    agreements = {channel: Agreement(model, trials.trace.resolution_ps) for channel in channels}
    unfinished = {channel: np.empty(0, np.int64) for channel in channels}  # the edges since the last rise
    for channel, edges in trials.edges_from_first_rise(channels):
        times = np.concatenate([unfinished[channel], edges])
        rises = times[::2]
        periods = np.diff(rises)
        agreements[channel].add(rises[:-1], times[1::2][: len(periods)] - rises[:-1], periods)
        unfinished[channel] = times[2 * len(periods) :]
    for channel, agreement in agreements.items():
        yield channel, agreement.scores(model.end_ps if trials.reads_on else trials.activity(channel).shown_until)
