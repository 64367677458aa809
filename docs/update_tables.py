"""Rewrites the tables in each chip's page from the chip's own data. `make docs` runs it."""

import re
from pathlib import Path

from ledwire.cli.commands.chips import tables
from ledwire.emulators.core.facts import Chip
from ledwire.emulators.registry import CHIPS

_GENERATED = re.compile(r"(<!-- make docs -->\n).*(<!-- end -->)", re.DOTALL)


def page_of(chip: Chip) -> Path:
    return Path(__file__).parent / "chips" / f"{chip.id}.md"


def updated(chip: Chip) -> str:
    lines = []
    for title, (heading, *rows) in tables(chip).items():
        lines += [f"## {title}", "", "| " + " | ".join(heading) + " |", "|" + "---|" * len(heading)]
        lines += ["| " + " | ".join([f"`{name}`", *cells]) + " |" for name, *cells in rows] + [""]
    return _GENERATED.sub(lambda match: match[1] + "\n".join(lines) + match[2], page_of(chip).read_text("utf-8"))


if __name__ == "__main__":
    for chip in CHIPS:
        page_of(chip).write_text(updated(chip), "utf-8")
