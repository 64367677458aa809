"""Rewrites the tables and timing diagrams of each chip's page from the chip's own data. `make docs` runs it."""

import re
from pathlib import Path

from ledwire.cli.commands.chips import tables
from ledwire.emulators.core.facts import Chip
from ledwire.emulators.links.i2c.rules import MODES, bus_rules
from ledwire.harness.common.chips import all_chips, parts

_GENERATED = re.compile(r"(<!-- make docs -->\n).*(<!-- end -->)", re.DOTALL)


def page_of(chip: Chip) -> Path:
    return Path(__file__).parent / "reference" / "chips" / f"{chip.family or chip.id}.md"


def family_tables(family: str) -> dict[str, list[tuple[str, ...]]]:
    kin = [chip for chip in parts() if chip.family == family]
    about = [(chip.id, chip.summary, chip.evidence, chip.source) for chip in kin]
    limits = [{rule.symbol: rule.limits for rule in chip.rules if rule.limits} for chip in kin]
    symbols = max(limits, key=len)
    rows = [(symbol, *(own.get(symbol, "") for own in limits)) for symbol in symbols]
    return {
        "Parts": [("chip", "what it is", "evidence", "source"), *about],
        "Limits": [("rule", *(f"`{chip.id}`" for chip in kin)), *rows],
    }


def bus_limits() -> list[tuple[str, ...]]:
    modes = [[rule for rule in bus_rules(mode) if rule.limits] for mode in MODES]
    rows = [(same[0].symbol, same[0].meaning, *(rule.limits for rule in same)) for same in zip(*modes)]
    return [("rule", "meaning", *MODES), *rows]


def chip_tables(chip: Chip) -> dict[str, list[tuple[str, ...]]]:
    """The bus's rules stand once, on its own page: the limits in a table of modes, and the others in its text."""
    if chip.id == "i2c":
        own = tables(chip)
        return {"Limits": bus_limits(), "Pins": own["Pins"], "Settings": own["Settings"]}
    bus = [rule.symbol for rule in bus_rules("fast")] if chip.speaks_i2c else []
    return tables(chip._replace(rules=tuple(rule for rule in chip.rules if rule.symbol not in bus)))


def updated(chip: Chip) -> str:
    lines = []
    for title, (heading, *rows) in (family_tables(chip.family) if chip.family else chip_tables(chip)).items():
        lines += [f"## {title}", "", "| " + " | ".join(heading) + " |", "|" + "---|" * len(heading)]
        lines += ["| " + " | ".join([f"`{name}`", *cells]) + " |" for name, *cells in rows] + [""]
    return _GENERATED.sub(lambda match: match[1] + "\n".join(lines) + match[2], page_of(chip).read_text("utf-8"))


if __name__ == "__main__":
    from timing_diagrams import write_pictures  # found only when this file runs as a script

    write_pictures()
    for chip in all_chips():
        page_of(chip).write_text(updated(chip), "utf-8")
