"""A rule's remedy, worded for no finding in particular."""

import re

from ...emulators.core.facts import FREQUENCY, Rule
from ...emulators.core.units import SECOND, format_frequency, format_time

_BY_HOW_MUCH = re.compile(r"( by)? \{by\}")


def general_remedies(rule: Rule, names_the_limit: bool) -> list[str]:
    """One, or one for each side of the limits."""
    if_short = _filled(rule, rule.remedy, rule.min_ps if names_the_limit else None)
    if_long = _filled(rule, rule.remedy_if_long, rule.max_ps if names_the_limit else None)
    if not if_long:
        return [if_short] if if_short else []
    if rule.max_ps is None and rule.min_ps is not None:
        return [if_short]
    if rule.min_ps is None and rule.max_ps is not None:
        is_for_a_short_one = "{" in rule.remedy
        return [if_long] if is_for_a_short_one else [if_short, if_long]
    if rule.about == FREQUENCY:
        return [if_short, if_long]
    return [f"Too short: {if_short}", f"Too long: {if_long}"]


def _filled(rule: Rule, form: str, limit_ps: int | None) -> str:
    if limit_ps is None:
        limit = "the limit"
    elif rule.about == FREQUENCY:
        limit = format_frequency(SECOND / limit_ps)
    else:
        limit = format_time(limit_ps)
    return _BY_HOW_MUCH.sub("", form).format(limit=limit, if_spike="")
