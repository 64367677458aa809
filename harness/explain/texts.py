"""The prose about each rule, which is kept in `prose/`. Limits, sources and remedies stay with the chips' facts.

A file there has a `title`, the `chips` that it is about, and a table under `rules` for each rule:

    what     what is measured or looked for, if the rule's own meaning does not say enough
    effect   what happens when it is broken; its first sentence goes into the index
    causes   the usual ones
    meaning  only where the chips word it differently, or it is no chip's rule
    also     other chips' symbols for the same thing
    chips    if they are not those of the file

A finding that is no chip's rule has its `severity` and `remedy` there too.
"""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ...emulators.core.facts import Chip, Rule

# What `chips` may name, besides a chip or a family.
ANY_CHIP = "any"
ON_I2C = "on-i2c"

_FOLDER = Path(__file__).parent / "prose"
_FILES = (
    "checks", "i2c", "signals", "supply", "dimming", "registers", "pca9685", "ws2812", "pwm", "fan5616", "fan5702",
    "fan5775", "w5636", "frames", "steps",
)  # fmt: skip


class RuleText(NamedTuple):
    group: str  # its file's title
    symbols: tuple[str, ...]
    chips: tuple[str, ...]  # none for a finding that is no chip's rule
    effect: str = ""
    causes: tuple[str, ...] = ()
    what: str = ""
    meaning: str = ""
    severity: str = ""
    remedy: str = ""


@cache
def all_texts() -> tuple[RuleText, ...]:
    texts: list[RuleText] = []
    for name in _FILES:
        file = tomllib.loads((_FOLDER / f"{name}.toml").read_text("utf-8"))
        texts += [_text(file, symbol, entry) for symbol, entry in file["rules"].items()]
    return tuple(texts)


def _text(file: dict[str, Any], symbol: str, entry: dict[str, Any]) -> RuleText:
    symbols = (symbol, *entry.pop("also", ()))
    chips = tuple(entry.pop("chips", file["chips"]))
    causes = tuple(entry.pop("causes"))
    prose = {key: " ".join(words.split()) for key, words in entry.items()}
    return RuleText(file["title"], symbols, chips, causes=causes, **prose)


def text_of(chip: Chip, rule: Rule) -> RuleText | None:
    """The one that is most particular to this chip."""
    symbol = _usual_symbol(chip, rule)
    candidates = [text for text in all_texts() if symbol in text.symbols]
    for scope in _scopes(chip):
        for text in candidates:
            if scope in text.chips:
                return text
    return None


def _scopes(chip: Chip) -> list[str]:
    """A chip file may take another chip's id, so only its family counts."""
    own = chip.family or chip.model or chip.id
    return [own, ON_I2C, ANY_CHIP] if chip.speaks_i2c else [own, ANY_CHIP]


def _usual_symbol(chip: Chip, rule: Rule) -> str:
    """A chip file may give a limit the symbol that its datasheet uses."""
    limits = (chip.file_content or {}).get("limits")
    if isinstance(limits, dict):
        for key, row in limits.items():
            if row.get("symbol") == rule.symbol:
                return str(key)
    return rule.symbol
