"""Writes the index of rules, from the same source as `ledwire explain`. `make docs` runs it."""

from itertools import groupby
from pathlib import Path

from ledwire.harness.explain.explanations import Explanation, explanations

PAGE = Path(__file__).parent / "reference" / "rules.md"

_INTRODUCTION = """\
# Index of rules

Look up the name that a finding has, to see what it asks for and what happens when it is broken.
`ledwire explain` adds the limits, their source, the usual causes and the remedy:

```sh
ledwire explain T_DATADELAY
ledwire explain t_LOW --chip i2c
```

A name such as `address` means different things on different chips, so look under your chip's heading first.
Not every chip has every rule under a shared heading. `ledwire explain --chip pca9685` lists the rules of one chip.

<!-- `make docs` writes this page from harness/explain/prose/ and the chips' facts. -->
"""


def row(symbols: list[Explanation]) -> str:
    """Of one rule, under each symbol that a datasheet has for it."""
    first = symbols[0]
    names = ", ".join(f"`{one.symbol}`" for one in symbols)
    first_sentence = first.text.effect.partition(". ")[0].removesuffix(".")
    return f"| {names} | {first.meaning} | {first_sentence}. |"


def page() -> str:
    lines = [_INTRODUCTION]
    for title, group in groupby(explanations(), key=lambda one: one.text.group):
        lines += [f"## {title}", "", "| Rule | What it checks | When it is broken |", "|---|---|---|"]
        lines += [row(list(symbols)) for _, symbols in groupby(group, key=lambda one: one.text)]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
