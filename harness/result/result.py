"""What `check` found, with the ways to show it."""

from dataclasses import replace
from typing import Any

from ...emulators.core.events import Finding
from . import as_json, board
from .data import CheckData, Unchecked, details
from .findings import in_reading_order

_VERDICTS = ("fail", "empty", "pass")  # worst first


class Result(CheckData):
    def as_dict(self) -> dict[str, Any]:
        """As one of the `results` of `ledwire check --format json`."""
        return as_json.result_json(self)

    def __str__(self) -> str:
        return board.summary_text(self)

    def __repr__(self) -> str:
        others = f", and {len(self.others)} more chips" if self.others else ""
        return f"<Result {self.verdict}: {self.capture!r} as {self.chip}, {len(self.findings)} findings{others}>"

    def _repr_html_(self) -> str:
        return board.summary_html(self)


def board_result(results: list[Result], unchecked: list[Unchecked]) -> Result:
    """The first chip's, with the others' in it, and with the worst verdict."""
    first, *others = results
    verdict = min((result.verdict for result in results), key=_VERDICTS.index)
    own = details(first)._replace(own_verdict=first.verdict)
    return replace(first, verdict=verdict, others=others, unchecked=unchecked, _details=own)


def with_findings(result: Result, more: list[Finding]) -> Result:
    result = replace(result, findings=in_reading_order(result.findings + more, details(result).allowance))
    return replace(result, verdict="fail") if result.failing else result
