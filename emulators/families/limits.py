"""A description's timing table, as rules."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from ..core.facts import ERROR, WARNING, Rule, Severity, Spread
from ..core.judging.rules import frequency_rule, logic_rule, time_rule
from .section import Bounds, Section, picoseconds

GRADES: Final = ("datasheet", "second-hand", "driver")
_SYMBOL: Final = r"[A-Za-z][A-Za-z0-9_;.()]{0,23}"


class Limit(NamedTuple):
    """A row that a family's timing table may have."""

    key: str
    meaning: str
    bounds: tuple[str, ...] = ("min", "max")
    needs: str = ""  # the bound without which the chip cannot be emulated
    unit: str = "s"
    phrase: str = ""  # these two are as for `time_rule`
    remedy: str = ""


class Limits:
    def __init__(self, description: Section, known: Sequence[Limit]) -> None:
        self.table = description.section("limits", [limit.key for limit in known])
        self.source = description.text("source", "datasheet, table 4")
        self.severity: Severity = WARNING if description.choice("evidence", GRADES) == "driver" else ERROR

    def row(self, limit: Limit) -> Section:
        if limit.needs:
            self.table.need(limit.key, f'{{ {limit.needs} = "2.5 ms" }} under [limits]')
        row = self.table.section(limit.key, (*limit.bounds, "symbol", "source"))
        if limit.needs:
            row.quantity(limit.needs, limit.unit)
        elif self.table.has(limit.key) and not any(row.has(bound) for bound in limit.bounds):
            raise self.table.refusal(limit.key, "it has no " + " or ".join(limit.bounds) + ". Add one, or remove it.")
        return row

    def bounds(self, limit: Limit) -> Bounds:
        return self.row(limit).bounds(limit.unit)

    def rule(self, limit: Limit) -> Rule | None:
        return self.needed_rule(limit) if self.table.has(limit.key) else None

    def needed_rule(self, limit: Limit) -> Rule:
        row, bounds = self.row(limit), self.bounds(limit)
        symbol = row.word("symbol", _SYMBOL, limit.key, "letters, digits and _", limit.key)
        source = row.text("source", "Table 4", self.source)
        if limit.unit == "Hz":
            return frequency_rule(symbol, limit.meaning, source, bounds.max, bounds.min)._replace(
                severity=self.severity
            )
        rule = time_rule(symbol, limit.meaning, source, limit.phrase, severity=self.severity, remedy=limit.remedy)
        return rule._replace(min_ps=picoseconds(bounds.min), max_ps=picoseconds(bounds.max))

    def timeout(self, limit: Limit) -> Spread:
        """With no typical value, the typical part is taken to be the slowest."""
        bounds = self.bounds(limit)
        latest = bounds.max or 0.0
        typical = bounds.typ or latest
        return Spread(*[picoseconds(seconds) or 0 for seconds in (bounds.min or typical, typical, latest)])

    def logic(self, symbol: str, meaning: str, remedy: str) -> Rule:
        return logic_rule(symbol, meaning, "The family's protocol", self.severity, remedy)

    def require_below(self, limit: Limit, length_ps: int | None, off: Limit, off_ps: float) -> None:
        if length_ps is not None and length_ps >= off_ps:
            raise self.table.refusal(limit.key, f"a low this long shuts the chip down by `{off.key}`. Check the units.")
