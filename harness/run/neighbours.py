"""What follows for one chip from the others on its board."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...emulators.chips import pwm
from ...emulators.core.facts import Chip
from ...emulators.links.i2c.rules import V_OL, bus_rules
from ...emulators.registry import CHIPS
from ..common.chips import takes_pwm_at
from .board import Board, ChipRun

_BUS_RULES = {rule.symbol for rule in (*bus_rules("fast"), V_OL)}  # every mode has the same symbols
_LEVEL_RULES = {"V_IL", "V_IH"}


class Role(NamedTuple):
    """What one chip reports on behalf of others, and what it leaves to them."""

    is_first_on_its_bus: bool  # true too for a chip that is on none
    rules_elsewhere: set[str]  # whose findings are listed under another chip on its bus
    notes: list[str]  # on what was not checked, and could be


def role_of(board: Board, run: ChipRun[Any], runs: Sequence[ChipRun[Any]]) -> Role:
    mates = _bus_mates(run, runs)
    return Role(mates[0] is run, _rules_elsewhere(run, mates), _notes(board, run, mates))


def _bus_mates(run: ChipRun[Any], runs: Sequence[ChipRun[Any]]) -> list[ChipRun[Any]]:
    """The chips on its bus in their order, itself among them."""
    bus = run.session.wiring.bus()
    if not bus:
        return [run]
    return [other for other in runs if other.session.wiring.bus() == bus]


def _rules_elsewhere(run: ChipRun[Any], mates: list[ChipRun[Any]]) -> set[str]:
    """A finding about the bus is listed once: under the chip that judges it most gravely, or else under the first."""
    if len(mates) == 1:
        return set()
    elsewhere = set()
    for rule in _bus_rules_of(run.session.chip):
        judges = [mate for mate in mates if rule in _bus_rules_of(mate.session.chip)]
        if max(judges, key=lambda mate: _gravity(mate, rule)) is not run:
            elsewhere.add(rule)
    return elsewhere


def _notes(board: Board, run: ChipRun[Any], mates: list[ChipRun[Any]]) -> list[str]:
    if run.session.is_only_measured:
        return _limits_note(board, run)
    if run.replay.bus is None or mates[0] is not run:
        return []
    from ..wiring.clues.devices import suggestions

    emulated = [mate.session.wiring.i2c_address for mate in mates]
    return suggestions(run.replay.i2c_devices(), emulated)


def _limits_note(board: Board, run: ChipRun[Any]) -> list[str]:
    session = run.session
    if session.options.get("settings") or session.stored:  # limits may be given, or it had this note when recorded
        return []
    period = board.period_on(session.wiring.channels()[0])
    if period is None:
        return []
    others = [chip for chip in CHIPS if chip.id != pwm.CHIP.id and not chip.speaks_i2c]
    takers = [chip.id for chip in others if takes_pwm_at(chip, period, slack=1)]
    note = "The PWM is only measured, and no limits were checked: give your driver's with --set f_min, f_max or t_on."
    return [f"{note} These emulated chips take such a signal: {', '.join(takers)}." if takers else note]


def _bus_rules_of(chip: Chip) -> set[str]:
    """A chip with logic levels of its own judges its other pins by the same rules."""
    return _BUS_RULES if chip.logic_levels_v else _BUS_RULES | _LEVEL_RULES


def _gravity(run: ChipRun[Any], rule: str) -> tuple[bool, bool, bool]:
    """Whether it has errors, warnings and undecided findings, which sorts the gravest last."""
    judge = run.replay.judge
    stats = judge.by_symbol.get(rule)
    if stats is None:
        return False, False, False
    return stats.errors > 0, stats.warnings > 0, stats.undecided > 0
