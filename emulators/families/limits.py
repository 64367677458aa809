"""A chip file's timing table, as rules."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from ..core.errors import UsageError
from ..core.facts import ERROR, WARNING, Rule, Severity, Spread
from ..core.judging.rules import frequency_rule, logic_rule, time_rule
from .section import Bounds, Section, add_a_line, picoseconds

GRADES: Final = ("datasheet", "second-hand", "driver")  # of evidence
FAMILY_SOURCE: Final = "The family's protocol"  # of the rules that need no figure from the chip file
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
    def __init__(self, chip_file: Section, known: Sequence[Limit]) -> None:
        self.table = chip_file.section("limits", [limit.key for limit in known])
        self.source = chip_file.text("source", example="datasheet, table 4")
        # What one driver does is known to work, but other timing may work too.
        self.is_lenient = chip_file.choice("evidence", GRADES) == "driver"
        self.severity: Severity = WARNING if self.is_lenient else ERROR

    def refusal(self, limit: Limit, problem: str) -> UsageError:
        return self.table.refusal(limit.key, problem)

    def row(self, limit: Limit) -> Section:
        """Empty if the limit is optional and left out."""
        if limit.needs:
            self.table.require(limit.key, add_a_line(limit.key, f'{{ {limit.needs} = "2.5 ms" }} under [limits]'))
        row = self.table.section(limit.key, (*limit.bounds, "symbol", "source"))
        if limit.needs:
            row.quantity(limit.needs, limit.unit)  # refuses a row without it
        elif self.table.has(limit.key) and not any(row.has(bound) for bound in limit.bounds):
            raise self.refusal(limit, "it has no " + " or ".join(limit.bounds) + ". Add one, or remove it.")
        return row

    def bounds(self, limit: Limit) -> Bounds:
        return self.row(limit).bounds(limit.unit)

    def rule(self, limit: Limit) -> Rule | None:
        return self.needed_rule(limit) if self.table.has(limit.key) else None

    def needed_rule(self, limit: Limit) -> Rule:
        row = self.row(limit)
        bounds = row.bounds(limit.unit)
        symbol = row.word("symbol", _SYMBOL, example=limit.key, rule="letters, digits and _", default=limit.key)
        source = row.text("source", example="Table 4", default=self.source)
        if limit.unit == "Hz":
            rule = frequency_rule(symbol, limit.meaning, source, bounds.max, bounds.min)
            return rule._replace(severity=self.severity)
        rule = time_rule(symbol, limit.meaning, source, limit.phrase, severity=self.severity, remedy=limit.remedy)
        return rule._replace(min_ps=picoseconds(bounds.min), max_ps=picoseconds(bounds.max))

    def timeout(self, limit: Limit) -> Spread:
        """With no typical value, the typical part is taken to be the slowest."""
        bounds = self.bounds(limit)
        latest = bounds.max or 0.0
        typical = bounds.typ or latest
        earliest = bounds.min or typical
        return Spread(*[picoseconds(seconds) or 0 for seconds in (earliest, typical, latest)])

    def logic(self, symbol: str, meaning: str, remedy: str) -> Rule:
        return logic_rule(symbol, meaning, FAMILY_SOURCE, self.severity, remedy)

    def require_below(self, limit: Limit, length_ps: int | None, off: Limit, off_ps: float) -> None:
        if length_ps is not None and length_ps >= off_ps:
            raise self.refusal(limit, f"a low this long shuts the chip down by `{off.key}`. Check the units.")
