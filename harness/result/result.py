"""What `check` found, with the ways to show it."""

from dataclasses import replace
from typing import Any

from ...emulators.core.events import Finding
from . import as_json, summary
from .data import CheckData, details
from .findings import in_reading_order


class Result(CheckData):
    def as_dict(self) -> dict[str, Any]:
        """As one of the `results` of `ledwire check --format json`."""
        return as_json.result_json(self)

    def __str__(self) -> str:
        return summary.summary_text(self)

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.capture!r} as {self.chip}, {len(self.findings)} findings>"

    def _repr_html_(self) -> str:
        return summary.summary_html(self)


def with_findings(result: Result, more: list[Finding]) -> Result:
    result = replace(result, findings=in_reading_order(result.findings + more, details(result).allowance))
    return replace(result, verdict="fail") if result.failing else result
