"""The kinds of rule that datasheets have, and the remedies that several chips share."""

from typing import Any, Final

from ..facts import ANALOG, ERROR, FREQUENCY, LOGIC, UNDECIDED, PinMaximum, Rule, Severity
from ..units import SECOND, format_time

_LENGTHEN: Final = "Lengthen it by {by}, to at least {limit}.{if_spike}"
_SHORTEN: Final = "Shorten it by {by}; if an interrupt stretched it, mask interrupts for the whole command."
RAISE_DUTY: Final = "Raise the lowest duty or lower the frequency, so that a high lasts {by} longer."
MASK_FRAME: Final = "Send the whole frame with interrupts masked, or from a timer or DMA."


def shorten_or_hold(shutdown_ps: int) -> str:
    """The remedy for a low that is too long for a pulse and too short for a shutdown."""
    return f"{_SHORTEN} If it is meant to shut down, hold it for {format_time(shutdown_ps)}."


def time_rule(symbol: str, meaning: str, source: str, phrase: str = "", **details: Any) -> Rule:
    """`details` are further fields of `Rule`. Unless it is told otherwise, a finding reads "<meaning> lasted 5 µs"."""
    rule = Rule(symbol, meaning, source, phrase or meaning + " lasted {}", **details)
    if rule.remedy:
        return rule
    return rule._replace(remedy=_LENGTHEN, remedy_if_long=rule.remedy_if_long or _SHORTEN)


def frequency_rule(symbol: str, meaning: str, source: str, max_hz: float | None, min_hz: float | None = None) -> Rule:
    shortest = _period_of(max_hz)
    longest = _period_of(min_hz)
    rule = Rule(symbol, meaning, source, "the " + meaning + " was {}", shortest, longest, about=FREQUENCY)
    lower = f"Lower the {meaning} to {{limit}} or less."
    higher = f"Raise the {meaning} to {{limit}} or more."
    return rule._replace(remedy=lower, remedy_if_long=higher)


def _period_of(hz: float | None) -> int | None:
    return None if hz is None else round(SECOND / hz)


def timeout_rule(symbol: str, what: str, source: str, after_ps: int) -> Rule:
    """A low may be shorter or longer than this time-out, so the only possible finding is that it is undecided."""
    rule = Rule(symbol, "a low that shuts down", source, what + " low for {}", min_ps=after_ps, severity=UNDECIDED)
    return rule._replace(applies_above_ps=after_ps, limit_text="shuts down at " + format_time(after_ps))


def logic_rule(symbol: str, meaning: str, source: str, severity: Severity = ERROR, remedy: str = "") -> Rule:
    return Rule(symbol, meaning, source, severity=severity, about=LOGIC, remedy=remedy)


def scope_rule(symbol: str, meaning: str, source: str, severity: Severity, remedy: str) -> Rule:
    return Rule(symbol, meaning, source, severity=severity, about=ANALOG, remedy=remedy)


def level_rules(low: str, high: str, source: str) -> tuple[Rule, Rule]:
    if_low = "Look for a pull-up that is too strong, a series resistor, or an offset between the grounds."
    if_high = "Look at the voltage that drives or pulls up the pin, at a divider or load on it, and at the probe."
    return (
        scope_rule("V_IL", f"every low reaches {low}", source, ERROR, if_low),
        scope_rule("V_IH", f"every high reaches {high}", source, ERROR, if_high),
    )


def pin_level_rules(levels_v: tuple[float, ...] | None, maximum: PinMaximum | None, source: str) -> tuple[Rule, ...]:
    """For those figures that are known."""
    rules: list[Rule] = []
    if levels_v is not None:
        low_v, high_v = levels_v
        rules.extend(level_rules(f"{low_v:g} V", f"{high_v:g} V", source))
    if maximum is not None:
        most = f"{maximum.volts:g} V" if maximum.above_vin_v is None else f"VIN + {maximum.above_vin_v:g} V"
        remedy = "Drive the pin from a lower voltage. If this level cannot be right, look at the probe's ×10 setting."
        rules.append(scope_rule("V_MAX", f"no high is over {most}", "Absolute Maximum Ratings", ERROR, remedy))
    return tuple(rules)
