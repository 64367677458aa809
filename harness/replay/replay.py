"""One pass of a capture through an emulator."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np

from ...emulators.core.capture import CaptureFacts, TimeRange
from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event
from ...emulators.core.settings import Setup
from ...emulators.core.units import NEVER, format_instant
from ...emulators.devices.driver import LedDriver
from ...emulators.registry import build
from ...traces.analog import comparators
from ...traces.edges import Edges, EdgeStream
from ...traces.model import Trace
from ...traces.shared_read import SharedRead
from .connections import Wiring
from .feeder import Feeder
from .instant import Instants
from .supply import Steps, SupplyReader, captured_supply, is_supply_given, steps_in, steps_on
from .window import Window

if TYPE_CHECKING:
    from ...emulators.links.i2c.transfers.traffic import DeviceTraffic
    from .scope.scope import Scope

_FEED_EDGES = 1 << 13  # in a batch; it bounds the events that are in memory at once
_FORMATS_OF_STEPS = ("vcd", "fst")  # they hold a value only where it changes, whatever their rate


class Replay:
    """Use it once, in this order:

    1. `follow_the_instant` and `before_feeding`, if they are wanted.
    2. Go through `batches`, to its end.
    3. Ask what the pass has shown.
    """

    def __init__(
        self,
        trace: Trace,
        wiring: Wiring,
        setup: Setup,
        threshold_v: float | None,
        deglitch_ps: int,
        times_at_levels: bool = True,
        shared: SharedRead | None = None,
    ) -> None:
        """`times_at_levels`: a scope's edges are timed at the pins' logic levels."""
        self.trace = trace
        self.wiring = wiring
        self.chip = wiring.chip
        self.deglitch_ps = deglitch_ps

        if wiring.address is not None:
            setup = with_setting(setup, "address", wiring.address)
        supply = SupplyReader(0.0, iter(()))  # with no steps, unless it is captured
        if "vin" in wiring.supplies:
            supply = captured_supply(trace, wiring.supplies["vin"], setup)
            setup = with_setting(setup, "vin", supply.volts)
        resolution = _resolution_of(trace, wiring, threshold_v)
        self.setup = setup.knowing(resolution_ps=resolution, rate_is_a_bound=trace.rate_is_a_bound)

        self.emulator = build(wiring.chip, self.setup)
        self.judge = self.emulator.judge
        self.bus = self.emulator.i2c_bus()
        self.scope = self._new_scope(times_at_levels) if wiring.analog_channels() else None

        tap = self.scope.connect if self.scope else None
        wires = wiring.with_input_levels() if times_at_levels else wiring.in_pin_order()
        self.stream = EdgeStream(trace, wires, threshold_v, deglitch_ps, tap, shared)
        self.initial_levels = self.stream.initial
        self._feeder = Feeder(self.emulator, supply, self.stream.gap, trace.resolution_ps)

        self.judged = setup.capture.judged
        self.start_ps = max(self.stream.start_ps, self.judged.from_ps)
        self.starts_late = self.start_ps > self.stream.start_ps  # so the chip has a state from before the range
        self._shown = self.judged if self.starts_late else TimeRange(to_ps=self.judged.to_ps)
        self.window = self._new_window()

        self.before_feeding: Callable[[int, int], None] | None = None  # is told a batch's first time and its last
        self.is_instant = False  # the user has asked for it
        self.instants: Instants | None = None  # and the chip's light does switch
        self.changed_pins = 0  # a bit mask
        self.trimmed_ps = 0  # the length of a gap at the end that is left out

    # At any time.

    @property
    def resolution_ps(self) -> int:
        """The sample period; 0 for exact times."""
        return self.judge.resolution

    @property
    def sampling_advice(self) -> str:
        """What to say with an undecided finding."""
        return self.judge.advice

    @property
    def is_a_range(self) -> bool:
        """Whether less than the whole capture is shown."""
        return not self._shown.is_whole

    @property
    def read_until_ps(self) -> int:
        return self.stream.end_ps

    @property
    def progress(self) -> float:
        return self.stream.progress

    def as_shown(self, events: list[Event]) -> list[Event]:
        """The latest batch as the user has asked to see it."""
        return events if self.instants is None else self.instants.in_place_of_means(events)

    def adopt_reasons(self, wiring: Wiring) -> None:
        """A later guess has come to the same wires, for reasons of its own."""
        self.wiring = wiring

    # Before the pass.

    def follow_the_instant(self) -> None:
        self.is_instant = True
        if self.chip.switches_with_pwm and isinstance(self.emulator, LedDriver):
            self.instants = Instants(self.emulator, self._new_window())

    # The pass.

    def batches(self, on_edges: Callable[[Edges], None] | None = None) -> Iterator[list[Event]]:
        """At least one for each block of the file, so that replays that share a read can take turns."""
        self.emulator.start(self.stream.start_ps, self.initial_levels)
        for edges in self._blocks():
            yield from self._feed_block(edges)
            if on_edges:
                on_edges(self.window.edges(edges))
            if not len(edges.times):
                yield self._take(edges.until_ps)
        self._finish()
        yield self._take(NEVER)

    # After the pass.

    @property
    def end_ps(self) -> int:
        return max(min(self.stream.end_ps, self.judged.to_ps), self.start_ps)

    @property
    def is_open_ended(self) -> bool:
        """The file stops at its last change, and the range reaches that far."""
        return self.stream.open_ended and self.end_ps == self.stream.end_ps

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """From when to when nothing was recorded."""
        return self._feeder.gaps

    @property
    def is_addressed(self) -> bool:
        """Whether anything in the capture was meant for this chip."""
        return self.emulator.is_addressed

    @property
    def has_automatic_mode(self) -> bool:
        """It is on an I2C bus whose mode follows from the clock, since the user has named none."""
        return self.bus is not None and self.bus.is_auto()

    def i2c_devices(self) -> list[DeviceTraffic]:
        """All that were addressed on its bus."""
        return self.bus.devices() if self.bus else []

    def new_capture_facts(self) -> CaptureFacts | None:
        """What is known now, if that is more than the pass began with."""
        learned = self.emulator.learned()
        return None if learned == self.emulator.capture else learned

    def require_inside(self, time: int, what: str) -> None:
        """Where the file stops at its last change, any later time is in the idle time that follows."""
        start = self.stream.start_ps
        end = self.stream.end_ps
        is_too_late = time > end and not self.stream.open_ended
        if time < start or is_too_late:
            span = f"{format_instant(start)} to {format_instant(end)}"
            raise UsageError(f"{self.trace.name}: {what} at {format_instant(time)} is outside the capture. Use {span}.")

    def _new_window(self) -> Window:
        return Window(self.chip, self._shown, self.initial_levels)

    def _new_scope(self, times_at_levels: bool) -> Scope:
        from .scope.scope import Scope  # only a scope's capture pays for loading it

        has_samples = self.trace.sample_rate is not None and self.trace.format not in _FORMATS_OF_STEPS
        spans = self.bus.edge_spans() if self.bus and times_at_levels else None
        supply = self._supply_steps if is_supply_given(self.setup) else None
        return Scope(self.wiring, self.emulator, has_samples, spans, supply)

    def _supply_steps(self) -> Steps:
        """From the start, each time that it is called."""
        if "vin" in self.wiring.supplies:
            return steps_on(self.trace, self.wiring.supplies["vin"])
        return steps_in(self.setup)

    def _blocks(self) -> Iterable[Edges]:
        """On a scope, the edges stay a block behind the samples, since an edge is timed by where it ends."""
        if self.scope is None:
            return self.stream
        return (edges for edges, _ in pairwise(chain(self.stream, [None])) if edges)

    def _feed_block(self, edges: Edges) -> Iterator[list[Event]]:
        self.changed_pins |= int(np.bitwise_or.reduce(edges.levels ^ self.initial_levels))
        for undefined in edges.undefined:
            self.emulator.change_undefined(*undefined)
        for first in range(0, len(edges.times), _FEED_EDGES):
            times = edges.times[first : first + _FEED_EDGES]
            levels = edges.levels[first : first + _FEED_EDGES]
            last_ps = int(times[-1])
            if self.before_feeding is not None:
                self.before_feeding(int(times[0]), last_ps)
            self._feeder.feed(times, levels)
            yield self._take(last_ps)

    def _finish(self) -> None:
        stream = self.stream
        self._feeder.follow_supply(stream.end_ps)
        if self._feeder.is_in_a_gap:
            self._close_the_last_gap()
        self.emulator.finish(stream.end_ps, stream.open_ended)
        # Only now is it known where the capture ends.
        for change in self.setup.changes:
            self.require_inside(change.time_ps, f"the change of {change.name}")
        self.require_inside(self.start_ps, "--from")
        self.require_inside(min(self.judged.to_ps, stream.start_ps), "--to")  # it may be too early, but not too late

    def _close_the_last_gap(self) -> None:
        stream = self.stream
        gap_start = self._feeder.gap_start
        if self.trace.trims_gaps:  # one channel's data ends before the others', so the capture ends there
            self.trimmed_ps = stream.end_ps - gap_start
            stream.end_at(gap_start)
        else:
            self._feeder.end_gap(stream.end_ps, self.emulator.wire)

    def _take(self, now: int) -> list[Event]:
        """`now` is NEVER for the last batch."""
        is_last = now == NEVER
        if self.instants is not None:
            self.instants.catch_up(now)
        events = self.emulator.take()
        if self.scope:
            self.scope.see_events(events)
            if self._are_limits_known():
                self.scope.judge_waiting()
            if is_last:
                events += self.scope.finish(self.bus.mode() if self.bus else "")
        return self.window.events(events, is_last)

    def _are_limits_known(self) -> bool:
        """Those of a bus follow from its mode, which may take some bytes to show."""
        return self.bus is None or self.bus.is_mode_known()


def with_setting(setup: Setup, name: str, value: float | str) -> Setup:
    """As if the user had given it."""
    return setup._replace(given=(*setup.given, (name, value)))


def _resolution_of(trace: Trace, wiring: Wiring, threshold_v: float | None) -> int:
    """Samples that a scope has written several times add no resolution."""
    analog = comparators(trace, wiring.analog_channels(), threshold_v)
    repeats = max((comparator.repeats for comparator in analog.values()), default=1)
    return trace.resolution_ps * repeats
