"""Checking a capture, listing its events, and asking for its state."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter
from typing import TYPE_CHECKING, Unpack

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event, Finding, Flicker
from ...emulators.core.facts import Chip
from ...emulators.core.judge import Judge
from ...emulators.core.settings import Setup
from ...emulators.core.units import format_instant
from ..common.capture import Source, trace_of
from ..common.chips import find_chip
from ..common.options import (
    Options,
    Time,
    deglitch_of,
    fail_on,
    has_range,
    picoseconds,
    setup_of,
    threshold_of,
    validated,
)
from ..replay.connections import Wiring
from ..replay.observer import Observer, edge_callback
from ..replay.replay import Replay
from ..replay.sketch import Sketcher
from ..replay.state import State, StateTracker
from ..result.allowance import Allowance
from ..result.bus import summarise_bus
from ..result.findings import FindingFolder
from ..result.result import Result, with_findings
from ..result.rules import summarise
from ..wiring.guess_chip import Guesser
from ..wiring.trials import Trials
from . import expect
from .reasons import reasons_for

if TYPE_CHECKING:
    from ...traces.survey import Surveyor

_SORT_WINDOW = 20_000  # events; emulators hold a few back, never this many
_MOST_FLICKERS = 100


class Session:
    """A capture, wired to a chip, with every option read."""

    def __init__(self, source: Source, chip: str | None, options: Options, from_power_on: bool = False) -> None:
        self.options = validated(options)
        if chip is not None:  # a mistyped option should not wait for a long file
            setup_of(find_chip(chip), options)
        self.threshold_v, self.deglitch_ps = threshold_of(options), deglitch_of(options)
        self.trace = trace = trace_of(source, options)
        if trace.missing_time_base:
            raise trace.error(trace.missing_time_base)
        self.from_power_on = from_power_on
        self.times_at_levels = True
        self.hindsight = ""
        self._wiring: Wiring | None = None  # with no chip named, a check works it out in its own pass
        if chip is not None:
            self._adopt(Guesser(Trials(trace, options)).wiring(chip))

    @property
    def wiring(self) -> Wiring:
        return self._wiring or self._adopt(Guesser(Trials(self.trace, self.options)).wiring(None))

    @property
    def chip(self) -> Chip:
        return self.wiring.chip

    @property
    def setup(self) -> Setup:
        setup = setup_of(self.chip, self.options)
        return setup._replace(from_power_on=self.from_power_on, hindsight=self.hindsight)

    def _adopt(self, wiring: Wiring) -> Wiring:
        setup_of(wiring.chip, self.options)
        if tied := [pin for pin in sorted(wiring.inverted) if wiring.wires[pin].channel is None]:
            raise UsageError(f"--invert: {tied[0]} has no channel. Give one with --pin {tied[0]}=CHANNEL.")
        self._wiring, self.hindsight = wiring, ""
        return wiring

    def replay(self, setup: Setup, judges_volts: bool = False, surveyor: Surveyor | None = None) -> Replay:
        threshold, deglitch = self.threshold_v, self.deglitch_ps
        self.latest = Replay(
            self.trace, self.wiring, setup, threshold, deglitch, judges_volts, self.times_at_levels, surveyor
        )
        return self.latest

    def events(self, *observers: Observer) -> Iterator[Event]:
        """In the order in which they start."""
        return self._events(self.setup, observers)

    def _events(self, setup: Setup, observers: tuple[Observer, ...]) -> Iterator[Event]:
        replay = self.replay(setup)
        if replay.emulator.may_use_hindsight():  # an event cannot be taken back once it is out
            for _ in replay.batches(edge_callback(observers)):
                pass
            replay = self.replay(setup._replace(hindsight=replay.emulator.hindsight()))
        window: list[Event] = []
        for batch in replay.batches(edge_callback(observers)):
            window += batch
            if len(window) > 2 * _SORT_WINDOW:
                window.sort(key=attrgetter("start_ps"))
                yield from window[:-_SORT_WINDOW]
                del window[:-_SORT_WINDOW]
        yield from sorted(window, key=attrgetter("start_ps"))

    def watch(self, setup: Setup, *observers: Observer) -> None:
        """One more pass, for the observers alone."""
        replay = self.replay(setup)
        for observer in observers:
            observer.begin(replay)
        for batch in replay.batches(edge_callback(observers)):
            for observer in observers:
                observer.events(batch)

    def check(self, *observers: Observer) -> Result:
        if self.options.get("corners"):
            return self._check_corners(observers)
        if self._wiring is None and not has_range(self.options) and not any(c.analog for c in self.trace.channels):
            return self._check_while_guessing(observers)
        return self._check(self.setup, observers)

    def _check_while_guessing(self, observers: tuple[Observer, ...]) -> Result:
        """Check with the guess from the capture's beginning. The same pass shows whether that guess holds."""
        from ...traces.survey import Surveyor

        surveyor = Surveyor(self.trace, self.threshold_v)
        early = Trials(self.trace, self.options, surveyor.beginning())
        try:
            first = self._adopt(Guesser(early).wiring(None))
            result = self._check(self.setup, observers, surveyor)
        except UsageError:
            self._adopt(Guesser(early.after_a_pass(surveyor.whole(), None)).wiring(None))
            return self._check(self.setup, observers)
        final = Guesser(early.after_a_pass(surveyor.whole(), self.latest)).wiring(None)
        if final._replace(reasons=[]) != first._replace(reasons=[]):
            self._adopt(final)
            return self._check(self.setup, observers)
        self._wiring = final
        return replace(result, assumptions=final.reasons + result.assumptions[len(first.reasons) :])

    def _check(self, setup: Setup, observers: tuple[Observer, ...], surveyor: Surveyor | None = None) -> Result:
        chip, options = self.chip, self.options
        allowance = Allowance(chip, options.get("allow", ()))
        expectations = [expect.parse_expectation(chip, text) for text in options.get("expect", ())]
        probes = [picoseconds(time, "--at") for time in options.get("at", ())]
        times = probes + [wanted.time_ps for wanted in expectations if wanted.time_ps is not None]
        if outside := [time for time in times if not setup.from_ps <= time <= setup.to_ps]:
            raise UsageError(f"the state at {format_instant(outside[0])} is outside --from and --to. Widen them.")
        replay = self.replay(setup, judges_volts=True, surveyor=surveyor)
        tracker, folder = StateTracker(times), FindingFolder(allowance)
        flicker: list[Flicker] = []
        flicker_count = 0
        sketcher = Sketcher()
        for observer in (*observers, sketcher):
            observer.begin(replay)
        for batch in replay.batches(edge_callback((*observers, sketcher))):
            for event in batch:
                if isinstance(event, Finding):
                    folder.see(event)
                    sketcher.see(event)
                elif isinstance(event, Flicker):
                    flicker_count += 1
                    if flicker_count <= _MOST_FLICKERS:
                        flicker.append(event)
                else:
                    tracker.see(event)
            for observer in observers:
                observer.events(batch)
        if hindsight := replay.emulator.hindsight():
            self.hindsight = hindsight
            return self._check(self.setup, observers)
        for time in times:
            replay.require_inside(time, "the state asked for")
        start, end = replay.start_ps, replay.end_ps
        sketcher.draw(end, last=True)
        findings = folder.findings()
        if replay.scope:
            findings += replay.scope.finish(replay.bus.timing.mode if replay.bus else "")
        reasons = reasons_for(replay, options)
        if reasons.is_miswired:
            findings = []
        judge = Judge(chip, 0, [], False) if reasons.is_miswired else replay.emulator.judge
        has_a_verdict = (replay.emulator.reached or bool(expectations)) and not reasons.is_miswired
        for wanted in expectations:
            state = tracker.final() if wanted.time_ps is None else tracker.at(wanted.time_ps)
            time = end if wanted.time_ps is None else wanted.time_ps
            if miss := wanted.miss(chip, state, time, tracker.doubt_ma(wanted.time_ps), replay.emulator.judge.advice):
                findings.append(miss)
        result = Result(
            capture=self.trace.name,
            chip=chip.id,
            facts=chip,
            pins=self.wiring.names(),
            verdict="pass" if has_a_verdict else "empty",
            findings=[],
            allowance=allowance,
            final=tracker.final(),
            probes=[(time, tracker.at(time)) for time in probes],
            assumptions=replay.assumptions() + [text.strip() for text in reasons.texts],
            _reasons=reasons.texts,
            flicker=flicker,
            flicker_count=flicker_count,
            rules=[summarise(meter) for meter in judge.meters],
            span_ps=(start, end),
            sample_rate_hz=None if self.trace.sample_rate is None else float(self.trace.sample_rate),
            _fail_on=fail_on(options),
            is_part=not replay.window.is_whole,
            bus=summarise_bus(replay, reasons.is_miswired),
            worst_edge=replay.scope.picture if replay.scope else None,
            _sketches=sketcher.sketches,
            cuts=self.trace.cuts,
        )
        return with_findings(result, findings)

    def _check_corners(self, observers: tuple[Observer, ...]) -> Result:
        from .corners import History, compare

        if not self.chip.leds or any(name == "corner" for name, _ in self.setup.given):
            raise UsageError("--corners compares an LED driver's three corners. Name one, and do not set corner.")
        histories = {corner: History() for corner in ("typ", "min", "max")}
        result = self._check(self.setup, (*observers, histories["typ"]))
        differences, findings = [], []
        for corner in ("min", "max"):
            self.watch(self.setup._replace(given=(*self.setup.given, ("corner", corner))), histories[corner])
            listed, warnings = compare(corner, histories["typ"], histories[corner], result.span_ps[1])
            differences += listed
            findings += warnings
        return with_findings(replace(result, corners=differences), findings)


def check(capture: Source, chip: str | None = None, **options: Unpack[Options]) -> Result:
    """Run a capture through a chip and judge it. With no `chip`, the one that explains the traffic is taken."""
    return Session(capture, chip, options).check()


def events(capture: Source, chip: str | None = None, **options: Unpack[Options]) -> Iterator[Event]:
    """What happened, in order, as a stream."""
    return Session(capture, chip, options).events()


def state_at(capture: Source, time: Time, chip: str | None = None, **options: Unpack[Options]) -> State:
    """The chip's power, registers and LED currents at one time. For several, give `check` its `at` option."""
    options["at"] = [time]
    return check(capture, chip, **options).probes[0][1]
