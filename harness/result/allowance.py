"""The misses that a user accepts: all of a rule's, or only as far as a value."""

from collections.abc import Iterable

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.events import Finding
from ...emulators.core.facts import FREQUENCY, Chip, Rule
from ...emulators.core.units import SECOND
from ..common.options import picoseconds, quantity
from ..common.routing import HARNESS_RULES

_LEVEL_RULES = ("V_IL", "V_IH", "V_OL")
_ROUNDING_V = 0.005  # a level is shown with three digits, and the value that is shown must be accepted


class Allowance:
    def __init__(self, chip: Chip, texts: Iterable[str]) -> None:
        rules = {rule.symbol: rule for rule in chip.rules}
        self.whole: tuple[str, ...] = ()  # the rules whose every miss is accepted
        self.bounds: dict[str, list[float]] = {}  # picoseconds or volts; a rule may have one on either side
        for text in texts:
            name, equals, value = map(str.strip, text.partition("="))
            symbol = pick("rule", name, [*rules, *HARNESS_RULES], chip.name)
            if equals:
                self.bounds.setdefault(symbol, []).append(_bound(symbol, rules.get(symbol), value))
            else:
                self.whole += (symbol,)

    def accepts(self, finding: Finding) -> bool:
        if finding.rule in self.whole:
            return True
        return any(_is_within(finding, bound) for bound in self.bounds.get(finding.rule, ()))

    def has_a_bound_on(self, rule: str) -> bool:
        return rule in self.bounds


def _bound(symbol: str, rule: Rule | None, value: str) -> float:
    what = f"--allow {symbol}"
    if symbol in _LEVEL_RULES:
        return float(quantity(value, "V", what))
    if rule is None or (rule.min_ps is None and rule.max_ps is None):
        raise UsageError(f"{what}: this rule has no limit to go beyond. Leave out '={value}'.")
    if rule.about != FREQUENCY:
        return picoseconds(value, what)
    rate = quantity(value, "Hz", what)
    if rate <= 0:
        raise UsageError(f"{what}: {value} is impossible. Give the frequency to accept.")
    return round(SECOND / rate)


def _is_within(finding: Finding, bound: float) -> bool:
    if finding.worst_v is not None:
        is_a_minimum = finding.rule == "V_IH"
        beyond_v = bound - finding.worst_v if is_a_minimum else finding.worst_v - bound
        return beyond_v <= _ROUNDING_V
    worst = finding.worst
    if worst is None:
        return False
    beyond_ps = bound - worst.length_ps if worst.near_minimum else worst.length_ps - bound
    return beyond_ps < max(worst.resolution_ps, 1)  # as at a limit, less than a sample beyond is no certain miss
