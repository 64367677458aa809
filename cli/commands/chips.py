"""ledwire chips"""

from typing import Any, TypeAlias

import click

from ...emulators.core.facts import ANALOG, Chip, Register, Rule, Setting
from ...emulators.core.units import format_frequency
from ...harness import UsageError
from ...harness.frontend import SCHEMA, all_chips, chip_file_text, evidence_sentence, find_chip, printable, seconds
from .. import options, paths
from ..views import terminal

Table: TypeAlias = list[tuple[str, ...]]  # with its heading first

_MOST_LEDS_LISTED = 12  # a few LEDs are named one by one, and the many of a matrix as a range
_IF_NOT_CAPTURED = {None: "must be given", 0: "tied low", 1: "tied high"}  # by a pin's `tied`


@options.command("chips", "ledwire chips w5636", "ledwire chips aw9364 --format toml > mine.toml")
@click.argument("name", metavar="[CHIP]", required=False, type=paths.in_full, shell_complete=options.completing("chip"))
@options.formats("json", "toml")
def command(name: str | None, output_format: str) -> None:
    """List the chips, or one chip's pins, settings, registers and limits.

    CHIP may be a chip file. `--format toml` prints a built-in chip file, to start your own from.
    """
    chosen = all_chips() if name is None else (find_chip(name),)
    if output_format == "toml":
        if name is None:
            raise UsageError("--format toml prints one chip file. Name a chip, like aw9364 or tps61165.")
        lines = chip_file_text(chosen[0]).expandtabs().splitlines()
        terminal.write("".join(printable(line).rstrip() + "\n" for line in lines))  # wrapped, it would be no TOML
    elif output_format == "json":
        terminal.write_json({"schema": SCHEMA, "chips": [_json(chip) for chip in chosen]})
    elif name is None:
        terminal.write_lines(terminal.table(_table_of_chips(chosen)))
    else:
        terminal.write_lines(_text(chosen[0]))


def _table_of_chips(chips: tuple[Chip, ...]) -> Table:
    rows: Table = [("chip", "pins", "evidence", "family", "what it is")]
    for chip in chips:
        pins = " ".join(pin.name for pin in chip.pins)
        rows.append((chip.id, pins, chip.evidence, chip.family, chip.summary))
    return rows


def tables(chip: Chip) -> dict[str, Table]:
    """The chip's facts, by title. The docs hold the same tables."""
    by_title: dict[str, Table] = {
        "Pins": [("pin", "if not captured", "meaning"), *_pin_rows(chip)],
        "Settings": [("setting", "default", "meaning", "takes @time"), *map(_setting_row, _listed_settings(chip))],
        "Registers": [
            ("register", "address", "range", "default", "meaning"),
            *map(_register_row, _runs(chip.registers)),
        ],
        "Rules": [("rule", "limit", "severity", "meaning", "source"), *map(_rule_row, chip.rules)],
    }
    return {title: rows for title, rows in by_title.items() if len(rows) > 1}


def _pin_rows(chip: Chip) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [(pin.name, _IF_NOT_CAPTURED[pin.tied], pin.meaning) for pin in chip.pins]
    if outputs := chip.output_pins:
        rows.append((f"{outputs[0].name} to {outputs[-1].name}", "not compared", outputs[0].meaning))
    return rows


def _setting_row(setting: Setting) -> tuple[str, ...]:
    meaning = setting.meaning
    if setting.choices:
        meaning += ": " + ", ".join(setting.choices)
    return setting.name, setting.default, meaning, "yes" if setting.timed else ""


def _rule_row(rule: Rule) -> tuple[str, ...]:
    severity = f"{rule.severity}, on a scope" if rule.about == ANALOG else rule.severity
    return rule.symbol, rule.limits, severity, rule.meaning, rule.source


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
        if step > 1:
            address += f", every {step}"
    if first.page is not None:
        address += f" on page {first.page}"
    span = f"{first.show(first.lowest)} to {first.show(first.highest)}"
    return name, address, span, first.show(first.default), first.meaning


def _listed_settings(chip: Chip) -> list[Setting]:
    """Where the LEDs are many, one row stands for the settings of them all."""
    if len(chip.leds) <= _MOST_LEDS_LISTED:
        return list(chip.settings)
    first_led = next(setting for setting in chip.settings if setting.name == chip.leds[0])
    others = [setting for setting in chip.settings if setting.name not in chip.leds]
    return [*others, first_led._replace(name=_led_names(chip), meaning="state of that LED")]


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
        "settings": [_setting_json(setting) for setting in chip.settings],
        "registers": [_register_json(register) for register in chip.registers],
        "leds": chip.leds,
        "duty_pins": chip.duty_pins,
        "rules": [_rule_json(rule) for rule in chip.rules],
    }


def _setting_json(setting: Setting) -> dict[str, Any]:
    return {
        "name": setting.name,
        "meaning": setting.meaning,
        "default": setting.default or None,
        "choices": setting.choices,
        "timed": setting.timed,
    }


def _register_json(register: Register) -> dict[str, Any]:
    return {
        "name": register.name,
        "meaning": register.meaning,
        "address": register.address,
        "page": register.page,
        "default": register.default,
    }


def _rule_json(rule: Rule) -> dict[str, Any]:
    return {
        "rule": rule.symbol,
        "meaning": rule.meaning,
        "min_s": seconds(rule.min_ps),
        "max_s": seconds(rule.max_ps),
        "limit": rule.limits,
        "severity": rule.severity,
        "checked": rule.about != ANALOG,
        "source": rule.source,
    }
