"""ledwire chips"""

from typing import Any

import click

from ...emulators.core.facts import ANALOG, Chip, Register, Setting
from ...emulators.core.units import format_frequency
from ...harness import UsageError
from ...harness.frontend import SCHEMA, all_chips, description_text, evidence_sentence, find_chip, printable, seconds
from .. import options, paths
from ..views import terminal

_MOST_LEDS_LISTED = 12


@click.command("chips")
@click.argument("name", metavar="[CHIP]", required=False, type=paths.in_full)
@options.formats("json", "toml")
def command(name: str | None, output_format: str) -> None:
    """List the chips, or one chip's pins, settings, registers and limits.

    CHIP may be a description's file. `--format toml` prints a part's description, to start your own from.
    """
    chosen = all_chips() if name is None else (find_chip(name),)
    if output_format == "toml":
        if name is None:
            raise UsageError("--format toml prints one description. Name a chip, like aw9364 or tps61165.")
        lines = description_text(chosen[0]).expandtabs().splitlines()
        terminal.write("".join(printable(line).rstrip() + "\n" for line in lines))  # wrapped, it would be no TOML
    elif output_format == "json":
        terminal.write_json({"schema": SCHEMA, "chips": [_json(chip) for chip in chosen]})
    elif name is None:
        rows = [
            (chip.id, " ".join(pin.name for pin in chip.pins), chip.evidence, chip.family, chip.summary)
            for chip in chosen
        ]
        terminal.write_lines(terminal.table([("chip", "pins", "evidence", "family", "what it is"), *rows]))
    else:
        terminal.write_lines(_text(chosen[0]))


def tables(chip: Chip) -> dict[str, list[tuple[str, ...]]]:
    """The chip's facts, each table with its heading first. The docs hold the same tables."""
    absent = {None: "must be given", 0: "tied low", 1: "tied high"}
    pins: list[tuple[str, ...]] = [(pin.name, absent[pin.tied], pin.meaning) for pin in chip.pins]
    if outputs := chip.output_pins:
        pins.append((f"{outputs[0].name} to {outputs[-1].name}", "not compared", outputs[0].meaning))
    registers: list[tuple[str, ...]] = [_register_row(run) for run in _runs(chip.registers)]
    settings: list[tuple[str, ...]] = [
        (s.name, s.default, s.meaning + (": " + ", ".join(s.choices) if s.choices else ""), "yes" if s.timed else "")
        for s in _listed_settings(chip)
    ]
    rules: list[tuple[str, ...]] = [
        (r.symbol, r.limits, r.severity + (", on a scope" if r.about == ANALOG else ""), r.meaning, r.source)
        for r in chip.rules
    ]
    found: dict[str, list[tuple[str, ...]]] = {
        "Pins": [("pin", "if not captured", "meaning"), *pins],
        "Settings": [("setting", "default", "meaning", "takes @time"), *settings],
        "Registers": [("register", "address", "range", "default", "meaning"), *registers],
        "Rules": [("rule", "limit", "severity", "meaning", "source"), *rules],
    }
    return {title: rows for title, rows in found.items() if len(rows) > 1}


def _runs(registers: tuple[Register, ...]) -> list[list[Register]]:
    """Each array. Any other register is a run by itself."""
    runs: dict[str, list[Register]] = {}
    for register in registers:
        runs.setdefault(register.array or register.name, []).append(register)
    return list(runs.values())


def _register_row(run: list[Register]) -> tuple[str, ...]:
    first = run[0]
    last = run[-1]
    name = first.name
    address = "" if first.address is None else first.show(first.address)
    if last is not first:
        name += f" to {last.name}"
        address += f" to {last.show(last.address)}"
        step = (run[1].address or 0) - (first.address or 0)
        address += f", every {step}" if step > 1 else ""
    if first.page is not None:
        address += f" on page {first.page}"
    span = f"{first.show(first.lowest)} to {first.show(first.highest)}"
    return name, address, span, first.show(first.default), first.meaning


def _listed_settings(chip: Chip) -> list[Setting]:
    if len(chip.leds) <= _MOST_LEDS_LISTED:
        return list(chip.settings)
    each = next(setting for setting in chip.settings if setting.name == chip.leds[0])
    others = [setting for setting in chip.settings if setting.name not in chip.leds]
    return [*others, each._replace(name=_led_names(chip), meaning="state of that LED")]


def _led_names(chip: Chip) -> str:
    return " ".join(chip.leds) if len(chip.leds) <= _MOST_LEDS_LISTED else f"{chip.leds[0]} to {chip.leds[-1]}"


def _text(chip: Chip) -> list[str]:
    lines = [f"{terminal.styled(chip.name, bold=True)} (--chip {chip.id}): {chip.summary}"]
    if chip.leds:
        lines.append(f"  LEDs: {_led_names(chip)}. Accuracy: {chip.accuracy}.")
    if chip.family:
        lines.append(f"  Family: {chip.family}. {evidence_sentence(chip)}")
    lines.append(f"  Sample at {format_frequency(chip.advised_rate_hz)} or more.")
    for title, rows in tables(chip).items():
        lines += ["", terminal.styled(title, bold=True), *terminal.table(rows)]
    return lines


def _json(chip: Chip) -> dict[str, Any]:
    return {
        "id": chip.id,
        "name": chip.name,
        "summary": chip.summary,
        "family": chip.family or None,
        "evidence": chip.evidence,
        "pins": [{"name": pin.name, "meaning": pin.meaning, "required": pin.tied is None} for pin in chip.pins],
        "settings": [
            {"name": s.name, "meaning": s.meaning, "default": s.default or None, "choices": s.choices, "timed": s.timed}
            for s in chip.settings
        ],
        "registers": [
            {"name": r.name, "meaning": r.meaning, "address": r.address, "page": r.page, "default": r.default}
            for r in chip.registers
        ],
        "leds": chip.leds,
        "duty_pins": chip.duty_pins,
        "rules": [
            {
                "rule": rule.symbol,
                "meaning": rule.meaning,
                "min_s": seconds(rule.min_ps),
                "max_s": seconds(rule.max_ps),
                "limit": rule.limits,
                "severity": rule.severity,
                "checked": rule.about != ANALOG,
                "source": rule.source,
            }
            for rule in chip.rules
        ],
    }
