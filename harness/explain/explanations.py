"""A rule's text, joined with the facts of every chip that has it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...emulators.core.errors import UsageError, nearest
from ...emulators.core.facts import ANALOG, Chip, Rule
from ...emulators.links.i2c.rules import MODES, bus_rules
from ..common.chips import all_chips
from .remedies import general_remedies
from .texts import RuleText, all_texts, text_of


class Statement(NamedTuple):
    text: str
    holds_for: tuple[str, ...] = ()  # chips or I2C modes; none if it holds for all


class Explanation(NamedTuple):
    symbol: str
    meaning: str
    chips: tuple[str, ...]  # none for a finding that is no chip's rule
    text: RuleText
    limits: list[Statement]
    severities: list[Statement]
    sources: list[Statement]
    remedies: list[Statement]


class _Use(NamedTuple):
    chip: Chip
    rule: Rule


class _Variant(NamedTuple):
    """A rule as one chip, or one I2C mode, has it."""

    label: str
    rule: Rule


def explanations(chip: Chip | None = None) -> list[Explanation]:
    """One chip's in the order of its rules, or all by their groups. A symbol comes once for each thing it means."""
    uses: dict[tuple[str, RuleText], list[_Use]] = {}
    for owner in all_chips() if chip is None else (chip,):
        for rule in owner.rules:
            text = text_of(owner, rule) or RuleText(owner.name, (rule.symbol,), (owner.id,))
            uses.setdefault((rule.symbol, text), []).append(_Use(owner, rule))
    found = [_of_a_rule(symbol, text, its_uses) for (symbol, text), its_uses in uses.items()]
    found += [_of_a_check(text) for text in all_texts() if not text.chips]
    if chip is None:
        places = {text: place for place, text in enumerate(all_texts())}
        found.sort(key=lambda one: places.get(one.text, len(places)))
    return found


def explanations_of(typed: str, chip: Chip | None = None) -> list[Explanation]:
    """In any letter case. Those that are spelled just so come first."""
    known = explanations(chip)
    found = _called(typed, known)
    if not found:
        raise UsageError(_why_unknown(typed, chip, known))
    return sorted(found, key=lambda one: one.symbol != typed)


def _called(typed: str, known: list[Explanation]) -> list[Explanation]:
    """Failing that, whatever the punctuation: a shell needs quotes for t_SU;DAT, and none for t_SU_DAT."""
    same = [one for one in known if one.symbol.lower() == typed.lower()]
    return same or [one for one in known if _letters(one.symbol) == _letters(typed)]


def _letters(symbol: str) -> str:
    return re.sub(r"[\W_]", "", symbol.lower())


def _why_unknown(typed: str, chip: Chip | None, known: list[Explanation]) -> str:
    symbols = _distinct(one.symbol for one in known)
    cut_by_a_shell = [symbol for symbol in symbols if symbol.lower().startswith(typed.lower() + ";")]
    if cut_by_a_shell:
        quoted = " or ".join(f'"{symbol}"' for symbol in cut_by_a_shell)
        return f"there is no rule '{typed}'. A shell ends a command at a semicolon, so use quotes: {quoted}."
    if chip is not None:
        if owners := _distinct(owner for one in _called(typed, explanations()) for owner in one.chips):
            return f"{chip.id} has no rule '{typed}'. These chips have it: {', '.join(owners)}. Leave out --chip."
        return f"{chip.id} has no rule '{typed}'.{nearest(typed, symbols)} Leave out the rule to list them."
    if typed.lower() in [one.id for one in all_chips()]:
        return f"'{typed}' is a chip. `ledwire explain --chip {typed}` lists its rules."
    return f"there is no rule '{typed}'.{nearest(typed, symbols)} `ledwire explain` lists them."


def _of_a_check(text: RuleText) -> Explanation:
    severities = [Statement(text.severity)]
    return Explanation(text.symbols[0], text.meaning, (), text, [], severities, [], [Statement(text.remedy)])


def _of_a_rule(symbol: str, text: RuleText, uses: list[_Use]) -> Explanation:
    variants = _by_i2c_mode(uses) or [_Variant(chip.id, rule) for chip, rule in uses]
    meanings = _distinct(rule.meaning for _, rule in uses)
    meaning = text.meaning if len(meanings) > 1 else meanings[0]
    has_one_limit = len({(rule.min_ps, rule.max_ps) for _, rule in variants}) == 1
    return Explanation(
        symbol,
        meaning,
        tuple(chip.id for chip, _ in uses),
        text,
        limits=_merged([(label, [_limit(rule, meaning)]) for label, rule in variants]),
        severities=_merged([(label, [_severity(rule)]) for label, rule in variants]),
        sources=_merged([(label, [rule.source]) for label, rule in variants]),
        remedies=_merged([(label, general_remedies(rule, has_one_limit)) for label, rule in variants]),
    )


def _by_i2c_mode(uses: list[_Use]) -> list[_Variant]:
    """None unless it is a limit of the bus. Only the modes that one of these chips can run in."""
    chip, own = uses[0]
    if not chip.speaks_i2c or not own.limits:
        return []
    settings = [setting for use in uses for setting in use.chip.settings if setting.name == "i2c_mode"]
    modes = [mode for mode in MODES if any(mode in setting.choices for setting in settings)]
    return [_Variant(f"{mode} mode", rule) for mode in modes for rule in bus_rules(mode) if rule.symbol == own.symbol]


def _limit(rule: Rule, told_meaning: str) -> str:
    """A limit that is no time, such as a voltage, is part of the rule's meaning."""
    if rule.limits or rule.meaning == told_meaning:
        return rule.limits
    return rule.meaning


def _severity(rule: Rule) -> str:
    return f"{rule.severity}, only in a scope's capture" if rule.about == ANALOG else rule.severity


def _merged(said: Sequence[tuple[str, list[str]]]) -> list[Statement]:
    """Each text once, with the labels that have it."""
    labels_of: dict[str, list[str]] = {}
    for label, texts in said:
        for text in filter(None, texts):
            labels_of.setdefault(text, []).append(label)
    return [Statement(text, tuple(labels) if len(labels) < len(said) else ()) for text, labels in labels_of.items()]


def _distinct(words: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(words))
