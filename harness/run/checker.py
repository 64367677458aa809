"""A pass over a capture, made into a result."""

from collections.abc import Sequence

from ...emulators.core.capture import CaptureFacts
from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event, Finding, Flicker
from ...emulators.core.judging.judge import Judge
from ...emulators.core.units import format_instant
from ..common.options import Options, fail_on, picoseconds
from ..expect.parsing import parse_expectation
from ..expect.states import PassStates
from ..expect.watches import watch_for
from ..replay.assumptions import Assumption, assumptions_of
from ..replay.observer import Observer
from ..replay.replay import Replay
from ..replay.sketch import Sketcher
from ..result.allowance import Allowance
from ..result.bus import summarise_bus
from ..result.data import Details, Verdict
from ..result.earlier import NOTHING_EARLIER, Earlier, histories_of
from ..result.findings import FindingList
from ..result.result import Result, with_findings
from ..result.rules import RuleSummary, summarise
from ..wiring.placing import Placed
from .neighbours import Role
from .reasons import Reasons, reasons_for

_MOST_FLICKERS = 100  # that are kept; the rest are only counted


class Checker(Observer):
    """After the pass, `finish` gives the result."""

    def __init__(self, options: Options, of_means: Sequence[str], sketcher: Sketcher) -> None:
        """`of_means` are the expectations that --instant leaves as they were written."""
        self.options = options
        self.of_means = of_means
        self.sketcher = sketcher

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.allowance = Allowance(replay.chip, self.options.get("allow", ()))
        self.findings = FindingList(self.allowance)
        self.flicker: list[Flicker] = []
        self.flicker_count = 0
        self.histories = histories_of(replay.chip)

        texts = self.options.get("expect", ())
        expectations = [parse_expectation(replay.chip, text) for text in texts]
        self.probe_times = [picoseconds(time, "--at") for time in self.options.get("at", ())]
        self.times = self.probe_times + [time for wanted in expectations for time in wanted.times()]
        for time in self.times:
            if not replay.judged.touches(time, time):
                raise UsageError(f"the state at {format_instant(time)} is outside --from and --to. Widen them.")
        self.states = PassStates(replay, self.times)
        self.watches = [
            watch_for(wanted, replay, self.states, is_of_means=text in self.of_means)
            for text, wanted in zip(texts, expectations)
        ]

    def events(self, events: list[Event]) -> None:
        means = self.states.means
        for event in events:
            if isinstance(event, Finding):
                self.findings.see(event)
                self.sketcher.see(event)
            elif isinstance(event, Flicker):
                self.flicker_count += 1
                if self.flicker_count <= _MOST_FLICKERS:
                    self.flicker.append(event)
            else:
                means.see(event)
                if event.kind in self.histories:
                    self.histories[event.kind].see(event)
        shown = self.replay.as_shown(events)
        self.states.see_as_shown(shown)
        for watch in self.watches:
            watch.see(events if watch.is_of_means else shown)

    def finish(self, placed: Placed, role: Role) -> Result:
        for time in self.times:
            self.replay.require_inside(time, "the state asked for")
        self.sketcher.finish()
        reasons = reasons_for(self.replay, self.options)
        result = self._without_findings(placed, role, reasons)
        findings = [] if reasons.is_miswired else self.findings.findings()
        own = [finding for finding in findings if finding.rule not in role.rules_elsewhere]
        unmet = [finding for watch in self.watches if (finding := watch.finish())]
        return with_findings(result, own + unmet)

    def _without_findings(self, placed: Placed, role: Role, reasons: Reasons) -> Result:
        replay = self.replay
        trace = replay.trace
        assumptions = assumptions_of(replay, role.notes)
        return Result(
            capture=trace.name,
            chip=replay.chip.id,
            pins=replay.wiring.names(),
            verdict=self._verdict_before_findings(reasons),
            findings=[],
            final=self.states.means.at(None),
            probes=[(time, self.states.as_shown.at(time)) for time in self.probe_times],
            assumptions=[one.text for one in assumptions] + [text.strip() for text in reasons.texts],
            flicker=self.flicker,
            flicker_count=self.flicker_count,
            rules=self._rules(reasons),
            span_ps=(replay.start_ps, replay.end_ps),
            sample_rate_hz=None if trace.sample_rate is None else float(trace.sample_rate),
            cuts=trace.cuts,
            bus=summarise_bus(replay, reasons.is_miswired),
            name=placed.name,
            _details=self._details(placed, role, reasons, assumptions),
        )

    def _verdict_before_findings(self, reasons: Reasons) -> Verdict:
        """A pass says that something was understood. A chip that nothing addresses can still meet an expectation."""
        if reasons.is_miswired:
            return "empty"
        return "pass" if self.replay.is_addressed or self.watches else "empty"

    def _rules(self, reasons: Reasons) -> list[RuleSummary]:
        judge = self.replay.judge
        if reasons.is_miswired:  # so it is shown with nothing measured
            judge = Judge(self.replay.chip, CaptureFacts(), [])
        return [summarise(stats) for stats in judge.statistics]

    def _details(self, placed: Placed, role: Role, reasons: Reasons, assumptions: list[Assumption]) -> Details:
        replay = self.replay
        return Details(
            chip=replay.chip,
            address=replay.wiring.i2c_address,
            bus_lines=replay.wiring.bus(),
            is_first_on_its_bus=role.is_first_on_its_bus,
            is_only_measured=placed.is_only_measured,
            allowance=self.allowance,
            fail_on=fail_on(self.options),
            sketches=self.sketcher.sketches,
            reasons=reasons.texts,
            is_a_range=replay.is_a_range,
            worst_edge=replay.scope.worst_edge if replay.scope else None,
            weights=dict(assumptions),
            summary=replay.emulator.summary(),
            resolution_ps=replay.judge.resolution,
            earlier=self._earlier(),
        )

    def _earlier(self) -> Earlier:
        """A chip has one kind of light at most."""
        return next((history.earlier() for history in self.histories.values()), NOTHING_EARLIER)
