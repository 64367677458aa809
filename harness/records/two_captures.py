"""Two captures side by side: where their behaviour first differs, and which margins moved."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Finding
from ...emulators.core.facts import UNDECIDED
from ...emulators.core.units import SECOND
from ...traces.model import Trace
from ..behaviour.behaviour import Behaviour, Recorded, behaviour_of
from ..behaviour.comparing import Difference, Differences
from ..behaviour.steps import Line
from ..common.chips import find_chip
from ..common.choices import ChipNames, Choice
from ..common.options import FILE_OPTIONS, Options, has_range, merged, only
from ..result.data import Unchecked, details
from ..result.result import Result
from ..result.rules import RuleSummary
from ..run.board import Board
from ..run.checking import Checked, check_each
from ..run.selection import opened
from ..run.session import Session
from .file import ONE_CHIP_VERSION
from .job import Job

_MOST_MOVES = 5
_LEAST_MOVE = 0.02  # of the limit
# On another pin or LED, these are another fault. Others, such as noise, hit whichever pin chance picks.
_RULES_OF_ONE_PIN = ("stuck", "V_IL", "V_IH", "V_OL", "V_MAX", "t_r", "t_f", "LED")


class Move(NamedTuple):
    good: RuleSummary
    bad: RuleSummary
    by_ps: int


class Comparison(NamedTuple):
    good: Result
    bad: Result
    differences: Differences
    excuse: str  # the option with which they would be the same, if there is one
    new_findings: list[Finding]  # those of the bad one that the good one has nothing like
    moves: list[Move]  # the greatest first


class BoardComparison(NamedTuple):
    chips: list[Comparison]
    unchecked: tuple[list[Unchecked], list[Unchecked]]  # in the good capture, and in the bad one
    new_chips: list[str]  # the channels of those that only the bad one has, where no chip was named

    @property
    def differs(self) -> bool:
        return bool(self.new_chips) or any(chip.differences for chip in self.chips)


def compare(good: Path, bad: Path, chips: ChipNames, options: Options, use_record: bool) -> BoardComparison:
    """The good capture, and its record, say which chips and which board both are of."""
    job = Job(good, chips, options, use_record, every_record=True)
    with job.blaming_the_record():
        goods = check_each(job.board, _follow)
    for one in goods:
        if one.result.verdict == "empty":
            where, remedy = ("that part", "--from and --to") if has_range(options) else ("it", "--pin")
            subject = one.session.name if len(goods) > 1 else "the chip"
            raise UsageError(
                f"{good}: nothing in {where} reaches {subject}, so there is nothing to compare. Check {remedy}."
            )
    bad_board, bads = _checked_like(goods, bad, options)
    pairs = [_compared(one, other) for one, other in zip(goods, bads)]
    unchecked = job.board.unchecked()
    is_guessed = not (job.board.choices or options.get("pins"))
    active = [one.channel for one in unchecked]
    new_chips = [name for name in bad_board.channels_of_other_chips() if name not in active] if is_guessed else []
    return BoardComparison(pairs, (unchecked, bad_board.unchecked()), new_chips)


def _follow(session: Session, keeps_levels: bool = False) -> Behaviour:
    session.options |= {"expect": [], "corners": False}
    return behaviour_of(session, ONE_CHIP_VERSION, keeps_levels)


def _compared(good: Checked[Behaviour], bad: Checked[Behaviour]) -> Comparison:
    stored = good.session.stored
    recorded = Recorded(good.observer.lines((stored and stored.behaviour) or []), bad.observer.commands)
    found = bad.observer.differences(recorded)
    excuse = bad.observer.excuse(recorded) if found else ""
    in_good = {_fault(good.result, finding): finding for finding in good.result.findings}
    new = [one for one in bad.result.findings if one.severity != UNDECIDED and _fault(bad.result, one) not in in_good]
    for finding in new:
        before = next(
            (one for one in in_good.values() if (one.rule, one.severity) == (finding.rule, finding.severity)), None
        )
        if before is not None:
            found.join(Differences([_moved_fault(before, finding)]))
    return Comparison(good.result, bad.result, found, "" if new else excuse, new, _moves(good.result, bad.result))


def _fault(result: Result, finding: Finding) -> tuple[str, str, str]:
    """Its rule and severity, and the pins or the LED that it begins by naming, where those matter."""
    chip = details(result).chip
    name = "|".join([*(pin.name for pin in chip.pins), *chip.leds])
    subject = re.search(rf"\b(?:{name})\b(?: and (?:{name})\b)?", finding.cause)
    return finding.rule, finding.severity, subject[0] if subject and finding.rule in _RULES_OF_ONE_PIN else ""


def _moved_fault(before: Finding, now: Finding) -> Difference:
    was = Line(before.start_ps, f"{before.severity} {before.rule}: {before.observation}")
    line = Line(now.start_ps, f"{now.severity} {now.rule}: {now.observation}")
    return Difference(now.start_ps, f"{now.rule} is on another pin or LED", was, line)


def _checked_like(
    checked: list[Checked[Behaviour]], capture: Path, given: Options
) -> tuple[Board, list[Checked[Behaviour]]]:
    """Its channels may have other names, or be too faulty to tell apart."""
    goods = [one.session for one in checked]
    with_levels = {one.session.name for one in checked if not one.observer.lists_changes()}
    as_given = [session.placed.given_pins for session in goods]
    as_found = [session.placed.wiring.names() for session in goods]
    is_plain = len(goods) == 1 and not goods[0].placed.wiring.output_channels()
    # Among several chips, or with outputs, only the names tell which channel is which.
    attempts = [as_given, as_found] if is_plain else [as_found, as_given]
    trace = opened(capture, [], only(goods[0].options, FILE_OPTIONS))
    for pins in attempts:
        with suppress(UsageError):
            return _checked_with(trace, goods, pins, with_levels)
    return _checked_with(trace, goods, [given.get("pins", {}) if len(goods) == 1 else {} for _ in goods], with_levels)


def _checked_with(
    trace: Trace, goods: list[Session], pins: Sequence[Mapping[str, str]], with_levels: set[str]
) -> tuple[Board, list[Checked[Behaviour]]]:
    choices = []
    for session, own_pins in zip(goods, pins):
        wiring = session.placed.wiring
        options = session.options | {"pins": own_pins, "invert": sorted(wiring.inverted)}
        if wiring.address is not None:
            options = merged(options, {"settings": {"address": str(wiring.address)}})
        chip = find_chip(session.chip.file or session.chip.id)
        choice = Choice(chip, options, session.name, stored=session.stored, has_every_pin=True)
        choices.append(
            choice._replace(from_power_on=session.from_power_on, is_only_measured=session.placed.is_only_measured)
        )
    board = Board(trace, choices, {})
    return board, check_each(board, lambda session: _follow(session, session.name in with_levels))


def _moves(good: Result, bad: Result) -> list[Move]:
    """Leaves out a move that the sampling of the two can explain."""
    doubt = sum(SECOND / result.sample_rate_hz for result in (good, bad) if result.sample_rate_hz)
    moves = [
        Move(old, new, new.margin_ps - old.margin_ps)
        for old, new in zip(good.rules, bad.rules)
        if old.margin_ps is not None and new.margin_ps is not None
    ]
    moves = [move for move in moves if abs(move.by_ps) >= doubt and _share(move) >= _LEAST_MOVE]
    return sorted(moves, key=lambda move: (_keeps_its_sign(move), -_share(move)))[:_MOST_MOVES]


def _share(move: Move) -> float:
    return abs(move.by_ps) / (move.good.min_ps or move.good.max_ps or 1)


def _keeps_its_sign(move: Move) -> bool:
    return ((move.good.margin_ps or 0) < 0) == ((move.bad.margin_ps or 0) < 0)
