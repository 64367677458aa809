"""Results and events under the keys of the JSON contract: seconds, mA, and null for unknown."""

from typing import Any

from ...emulators.core.events import Event, Finding, Measurement
from ...emulators.core.facts import ANALOG
from ...emulators.core.outputs import data_fields
from ...emulators.core.units import SECOND
from ..replay.state import State
from .bus import BusSummary
from .data import CheckData, CornerDifference, details
from .rules import RuleSummary

SCHEMA = 1


def seconds(ps: int | None) -> float | None:
    return None if ps is None else ps / SECOND


def event_json(event: Event) -> dict[str, Any]:
    fields = {"kind": event.kind, "start_s": event.start_ps / SECOND, "end_s": event.end_ps / SECOND}
    if isinstance(event, Finding):
        return fields | _finding_json(event) | {"text": event.text}
    return fields | {name: getattr(event, name) for name in data_fields(event.kind)} | {"text": event.text}


def result_json(result: CheckData) -> dict[str, Any]:
    fields = {
        "capture": result.capture,
        "name": result.name,
        "chip": result.chip,
        "evidence": details(result).chip.evidence,
        "pins": result.pins,
        "verdict": result.verdict,
        "resolution_s": 1 / result.sample_rate_hz if result.sample_rate_hz else 0,
        "assumptions": result.assumptions,
        "rules": [_rule_json(summary) for summary in result.rules],
        "findings": [_finding_json(one) | {"allowed": result.accepts(one)} for one in result.findings],
        "flicker": [event_json(gap) for gap in result.flicker],
        "final": _state_json(result.final),
        "probes": [{"at_s": seconds(time)} | _state_json(state) for time, state in result.probes],
    }
    fields |= details(result).summary.figures
    if result.bus is not None:
        fields["bus"] = _bus_json(result.bus)
    if result.corners is not None:
        fields["corners"] = [_difference_json(difference) for difference in result.corners]
    if result.record:
        fields |= {"record": result.record, "diff": result.diff, "differences": result.differences}
    fields["others"] = [result_json(other) for other in result.others]
    fields["unchecked"] = [one._asdict() for one in result.unchecked]
    return fields


def _bus_json(bus: BusSummary) -> dict[str, Any]:
    devices = [
        {
            "address": device.address,
            "ten_bit": device.ten_bit,
            "transfers": device.transfers,
            "nacks": device.nacks,
            "data_nacks": device.data_nacks,
            "longest_stretch_s": seconds(device.longest_stretch_ps),
        }
        for device in bus.devices
    ]
    return {
        "mode": bus.mode,
        "meets": bus.meets,
        "clock_hz": bus.clock_hz,
        "capacitance_f": bus.capacitance_f,
        "devices": devices,
    }


def _difference_json(difference: CornerDifference) -> dict[str, Any]:
    return {
        "corner": difference.corner,
        "start_s": seconds(difference.start_ps),
        "end_s": seconds(difference.end_ps),
        "text": difference.text,
        "only_timing": difference.only_timing,
    }


def _state_json(state: State) -> dict[str, Any]:
    ranges = {led: None if span is None else list(span) for led, span in state.led_range_ma.items()}
    return state._asdict() | {"led_range_ma": ranges} | vars(state)


def _finding_json(finding: Finding) -> dict[str, Any]:
    return {
        "rule": finding.rule,
        "severity": finding.severity,
        "start_s": seconds(finding.start_ps),
        "end_s": seconds(finding.end_ps),
        "count": finding.count,
        "last_s": seconds(finding.last_ps),
        **_measurement_json(finding.measurement),
        "message": finding.message,
        "remedy": finding.remedy,
    }


def _measurement_json(first: Measurement | None) -> dict[str, float | None]:
    if first is None:
        return {"measured_s": None, "min_s": None, "max_s": None}
    return {"measured_s": seconds(first.length_ps), "min_s": seconds(first.min_ps), "max_s": seconds(first.max_ps)}


def _rule_json(summary: RuleSummary) -> dict[str, Any]:
    return {
        "rule": summary.rule,
        "min_s": seconds(summary.min_ps),
        "max_s": seconds(summary.max_ps),
        "checked": summary.facts.about != ANALOG,
        "measured": summary.measured,
        "shortest_s": seconds(summary.shortest_ps),
        "longest_s": seconds(summary.longest_ps),
        "margin_s": seconds(summary.margin_ps),
        "errors": summary.errors,
        "warnings": summary.warnings,
        "undecided": summary.undecided,
    }
