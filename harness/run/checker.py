"""A pass over a capture, made into a result."""

from collections.abc import Sequence

from ...emulators.core.capture import CaptureFacts
from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event, Finding, Flicker
from ...emulators.core.facts import UNDECIDED
from ...emulators.core.judging.judge import Judge
from ...emulators.core.units import format_instant
from ..common.options import Options, fail_on, picoseconds
from ..expect.expectation import Expectation
from ..expect.parsing import parse_expectation
from ..expect.watches import SWITCHES_NEARBY, watch_for
from ..replay.assumptions import assumptions_of
from ..replay.observer import Observer
from ..replay.replay import Replay
from ..replay.sketch import Sketcher
from ..replay.state import StateTracker
from ..result.allowance import Allowance
from ..result.bus import summarise_bus
from ..result.data import Details
from ..result.findings import FindingList
from ..result.result import Result, with_findings
from ..result.rules import summarise
from ..wiring.placing import Placed
from .neighbours import Standing
from .reasons import reasons_for

_MOST_FLICKERS = 100


class Checker(Observer):
    def __init__(self, options: Options, of_means: Sequence[str], sketcher: Sketcher) -> None:
        """`of_means` are the expectations that --instant leaves as they were written."""
        self.of_means = of_means
        self.options = options
        self.sketcher = sketcher

    def begin(self, replay: Replay) -> None:
        chip, options = replay.wiring.chip, self.options
        self.replay = replay
        self.judge = replay.emulator.judge
        self.allowance = Allowance(chip, options.get("allow", ()))
        self.expectations = [parse_expectation(chip, text) for text in options.get("expect", ())]
        self.probes = [picoseconds(time, "--at") for time in options.get("at", ())]
        self.times = self.probes + [time for wanted in self.expectations for time in wanted.times()]
        if outside := [time for time in self.times if not replay.judged.touches(time, time)]:
            raise UsageError(f"the state at {format_instant(outside[0])} is outside --from and --to. Widen them.")
        self.tracker = StateTracker(chip, self.times)
        self.as_shown = self.tracker
        if replay.instants is not None:
            near = [other for time in self.times for other in self._a_sample_from(time)]
            self.as_shown = StateTracker(chip, self.times + near)
        self.watches = [watch_for(wanted, replay) for wanted in self.expectations]
        self.findings = FindingList(self.allowance)
        self.flicker: list[Flicker] = []
        self.flicker_count = 0

    def events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Finding):
                self.findings.see(event)
                self.sketcher.see(event)
            elif isinstance(event, Flicker):
                self.flicker_count += 1
                if self.flicker_count <= _MOST_FLICKERS:
                    self.flicker.append(event)
            else:
                self.tracker.see(event)
        shown = self.replay.as_shown(events)
        if self.as_shown is not self.tracker:
            for event in shown:
                self.as_shown.see(event)
        for text, watch in zip(self.options.get("expect", ()), self.watches):
            if watch is not None:
                for event in events if text in self.of_means else shown:
                    watch.see(event)

    def result(self, replay: Replay, placed: Placed, standing: Standing) -> Result:
        trace, chip, tracker = replay.trace, replay.wiring.chip, self.tracker
        for time in self.times:
            replay.require_inside(time, "the state asked for")
        self.sketcher.draw(replay.end_ps, last=True)
        reasons = reasons_for(replay, self.options)
        judge = Judge(chip, CaptureFacts(), []) if reasons.is_miswired else replay.emulator.judge
        has_a_verdict = (replay.emulator.reached or bool(self.expectations)) and not reasons.is_miswired
        assumptions = assumptions_of(replay, standing.notes)
        result = Result(
            capture=trace.name,
            chip=chip.id,
            pins=replay.wiring.names(),
            verdict="pass" if has_a_verdict else "empty",
            findings=[],
            final=tracker.at(None),
            probes=[(time, self.as_shown.at(time)) for time in self.probes],
            assumptions=[one.text for one in assumptions] + [text.strip() for text in reasons.texts],
            flicker=self.flicker,
            flicker_count=self.flicker_count,
            rules=[summarise(stats) for stats in judge.statistics],
            span_ps=(replay.start_ps, replay.end_ps),
            sample_rate_hz=None if trace.sample_rate is None else float(trace.sample_rate),
            cuts=trace.cuts,
            bus=summarise_bus(replay, reasons.is_miswired),
            name=placed.name,
            _details=Details(
                chip=chip,
                address=replay.wiring.i2c_address,
                bus_lines=replay.wiring.bus(),
                is_first_on_its_bus=standing.is_first_on_its_bus,
                is_only_measured=placed.is_only_measured,
                allowance=self.allowance,
                fail_on=fail_on(self.options),
                sketches=self.sketcher.sketches,
                reasons=reasons.texts,
                is_part=not replay.window.shown.is_whole,
                worst_edge=replay.scope.picture if replay.scope else None,
                weights=dict(assumptions),
                summary=replay.emulator.summary(),
            ),
        )
        findings = [] if reasons.is_miswired else self.findings.findings()
        findings = [finding for finding in findings if finding.rule not in standing.rules_elsewhere]
        return with_findings(result, findings + self._misses())

    def _misses(self) -> list[Finding]:
        misses = []
        for text, wanted, watch in zip(self.options.get("expect", ()), self.expectations, self.watches):
            if watch is not None:
                misses.append(watch.finding())
            elif wanted.time_ps is None or text in self.of_means or self.as_shown is self.tracker:
                misses.append(self._miss(wanted, self.tracker, wanted.time_ps))
            else:
                misses.append(self._miss_at_the_instant(wanted, wanted.time_ps))
        return [miss for miss in misses if miss]

    def _miss(self, wanted: Expectation, tracker: StateTracker, time: int | None) -> Finding | None:
        miss = wanted.miss(tracker.events_at(time))
        if miss is None:
            return None
        advice = self.judge.advice
        if time is None:
            return wanted.finding(miss, self.replay.end_ps, self.replay.end_ps, " at the end", advice)
        return wanted.finding(miss, time, time, "", advice)

    def _miss_at_the_instant(self, wanted: Expectation, time: int) -> Finding | None:
        miss = self._miss(wanted, self.as_shown, time)
        if miss is None or all(self._miss(wanted, self.as_shown, near) for near in self._a_sample_from(time)):
            return miss
        return miss._replace(severity=UNDECIDED, effect=SWITCHES_NEARBY, advice=self.judge.advice)

    def _a_sample_from(self, time: int) -> tuple[int, int]:
        """An edge that far away may have come on the other side of it."""
        doubt = max(self.judge.resolution - 1, 0)
        return time - doubt, time + doubt
