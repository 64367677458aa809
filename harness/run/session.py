"""Checking a capture, listing its events, and asking for its state."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from ...emulators.core.capture import CaptureFacts
from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event
from ...emulators.core.facts import Chip
from ...emulators.core.settings import Setup
from ..common.capture import Source, trace_of
from ..common.chips import find_chip
from ..common.options import Options, Time, deglitch_of, has_range, setup_of, threshold_of, validated
from ..replay.connections import Wiring
from ..replay.observer import Observer, edge_callback
from ..replay.replay import Replay
from ..replay.sketch import Sketcher
from ..replay.state import State
from ..result.result import Result, with_findings
from ..wiring.guess_chip import Guesser
from ..wiring.trials import Trials
from .checker import Checker

if TYPE_CHECKING:
    from ...traces.survey import Surveyor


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
        self._known: CaptureFacts | None = None  # once a pass has shown more than the options say
        self._wiring: Wiring | None = None  # with no chip named, the first pass works it out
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
        setup = setup_of(self.chip, self.options).knowing(from_power_on=self.from_power_on)
        return setup._replace(capture=self._known or setup.capture)

    def _adopt(self, wiring: Wiring) -> Wiring:
        setup_of(wiring.chip, self.options)
        if tied := [pin for pin in sorted(wiring.inverted) if wiring.wires[pin].channel is None]:
            raise UsageError(f"--invert: {tied[0]} has no channel. Give one with --pin {tied[0]}=CHANNEL.")
        self._wiring, self._known = wiring, None
        return wiring

    def replay(self, corner: str = "", surveyor: Surveyor | None = None) -> Replay:
        """A pass that has not begun."""
        setup = self.setup
        if corner:
            setup = setup._replace(given=(*setup.given, ("corner", corner)))
        threshold, deglitch = self.threshold_v, self.deglitch_ps
        return Replay(self.trace, self.wiring, setup, threshold, deglitch, self.times_at_levels, surveyor)

    def run(self, *observers: Observer, corner: str = "") -> Replay:
        """Pass over the capture, and again if that shows another wiring, or more about the capture, than it assumed."""
        early = self._early_trials()
        while True:
            replay = self._pass(observers, corner) if early is None else self._pass_while_guessing(observers, *early)
            early = None
            if replay is None:
                continue
            learned = replay.emulator.learned()
            if learned == replay.emulator.capture:
                return replay
            self._known = learned

    def _pass(self, observers: tuple[Observer, ...], corner: str = "", surveyor: Surveyor | None = None) -> Replay:
        replay = self.replay(corner, surveyor)
        for observer in observers:
            observer.begin(replay)
        for batch in replay.batches(edge_callback(observers)):
            for observer in observers:
                observer.events(batch)
        return replay

    def _early_trials(self) -> tuple[Surveyor, Trials] | None:
        """Of the capture's beginning, where the guess can share its pass over the file with the emulator."""
        if self._wiring is not None or has_range(self.options) or any(one.analog for one in self.trace.channels):
            return None
        from ...traces.survey import Surveyor

        surveyor = Surveyor(self.trace, self.threshold_v)
        return surveyor, Trials(self.trace, self.options, surveyor.beginning())

    def _pass_while_guessing(self, observers: tuple[Observer, ...], surveyor: Surveyor, early: Trials) -> Replay | None:
        """None if the whole capture gives another guess than its beginning."""
        try:
            self._adopt(Guesser(early).wiring(None))
            replay = self._pass(observers, surveyor=surveyor)
        except UsageError:
            replay = None
        final = self._adopt(Guesser(early.after_a_pass(surveyor.whole(), replay)).wiring(None))
        if replay is None or final._replace(reasons=[]) != replay.wiring._replace(reasons=[]):
            return None
        replay.wiring = final
        return replay

    def events(self, *observers: Observer) -> tuple[Replay, Iterator[Event]]:
        """In the order in which they start."""
        from ..replay.spool import Spool

        spool = Spool()
        return self.run(spool, *observers), spool.in_order()

    def check(self, *observers: Observer) -> Result:
        return self._check_corners(observers) if self.options.get("corners") else self._check(observers)

    def _check(self, observers: tuple[Observer, ...]) -> Result:
        sketcher = Sketcher()
        checker = Checker(self.options, sketcher)
        return checker.result(self.run(checker, sketcher, *observers))

    def _check_corners(self, observers: tuple[Observer, ...]) -> Result:
        from .corners import History, compare

        if not self.chip.leds or any(name == "corner" for name, _ in self.setup.given):
            raise UsageError("--corners compares an LED driver's three corners. Name one, and do not set corner.")
        typical = History()
        result = self._check((*observers, typical))
        differences, findings = [], []
        for corner in ("min", "max"):
            other = History()
            self.run(other, corner=corner)
            listed, warnings = compare(corner, typical, other, result.span_ps[1])
            differences += listed
            findings += warnings
        return with_findings(replace(result, corners=differences), findings)


def check(capture: Source, chip: str | None = None, **options: Unpack[Options]) -> Result:
    """Run a capture through a chip and judge it. With no `chip`, the one that explains the traffic is taken."""
    return Session(capture, chip, options).check()


def events(capture: Source, chip: str | None = None, **options: Unpack[Options]) -> Iterator[Event]:
    """What happened, in order, as a stream."""
    return Session(capture, chip, options).events()[1]


def state_at(capture: Source, time: Time, chip: str | None = None, **options: Unpack[Options]) -> State:
    """The chip's power, registers and LED currents at one time. For several, give `check` its `at` option."""
    options["at"] = [time]
    return check(capture, chip, **options).probes[0][1]
