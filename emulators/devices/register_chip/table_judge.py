"""The judge, for the rules of `rules.py`. They go by their symbols, since each chip has a wording of its own."""

from ...core.facts import Severity
from ...core.judging.judge import Judge


class TableJudge:
    def __init__(self, judge: Judge) -> None:
        self.judge = judge

    def has(self, symbol: str) -> bool:
        return self.judge.has(symbol)

    def count(self, symbol: str) -> None:
        """As `Judge.count`. It does nothing for a rule that this chip lacks."""
        stats = self.judge.by_symbol.get(symbol)
        if stats is not None:
            self.judge.count(stats.rule)

    def fail(
        self,
        symbol: str,
        start: int,
        end: int,
        cause: str,
        effect: str,
        severity: Severity | None = None,
        remedy: str = "",
    ) -> None:
        self.judge.by_symbol[symbol].fail(start, end, cause, effect, severity, remedy)
