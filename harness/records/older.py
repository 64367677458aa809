"""What keeps a record of an earlier version passing, now that more is found and some things are decoded better."""

from __future__ import annotations

import re

from ...emulators.core.facts import ANALOG, ERROR, WARNING, Chip
from .transfers import matches

# The rules that are new after each version of the format, and those that have since begun to warn of more.
_NEW_RULES: dict[int, tuple[str, ...]] = {
    2: ("data_nack", "no_stop", "idle_glitch", "noise", "undefined", "V_OL", "C_b", "I_OL")
}
_NEW_WARNINGS = {
    1: (
        "glitch", "pwm", "ratings", "SEL", "t_WINDOW", "disabled", "T_DATADELAY", "f_PWM", "t_ON", "mode", "readback",
        "nack", "high_speed",
    ),
    2: ("stuck", "last_ack", "t_HD;DAT", "f_SCL"),
}  # fmt: skip
_DECODED_ANEW = (f"{WARNING} noise", f"{WARNING} stuck", f"{ERROR} undefined")
_OF_CHATTER = re.compile(rf"{ERROR} (t_\S+)$|\w+ 0x(0[0-7]:|7[89A-F]:|\w\w NACK:)")


def unjudged_rules(chip: Chip, version: int, is_of_a_scope: bool) -> list[str]:
    """Their findings are shown, and fail nothing."""
    later, widened = _since(_NEW_RULES, version), _since(_NEW_WARNINGS, max(version, 2))
    return [
        rule.symbol
        for rule in chip.rules
        if rule.symbol in later
        or (rule.symbol in widened and rule.severity == WARNING)
        or (version == 1 and is_of_a_scope and rule.about == ANALOG)
    ]


def later_warnings(version: int) -> list[str]:
    return [f"{WARNING} {rule}" for rule in _since(_NEW_WARNINGS, version)]


def without_retired_lines(recorded: list[str], now: list[str], findings: list[str]) -> list[str]:
    """Versions 1 and 2 took chatter and a bus clear for transfers, x for a level, and one short clock for f_SCL."""
    recorded = [line for line in recorded if line != f"{ERROR} f_SCL" or line in findings]
    if not any(finding in findings for finding in _DECODED_ANEW):
        return recorded
    kept, following = [], 0
    for line in recorded:
        if following < len(now) and (matches(line, now[following]) or matches(now[following], line)):
            kept.append(now[following])
            following += 1
        elif line in findings or not _OF_CHATTER.match(line):
            kept.append(line)
    return kept


def _since(by_version: dict[int, tuple[str, ...]], version: int) -> list[str]:
    return [rule for after, rules in by_version.items() if after >= version for rule in rules]
