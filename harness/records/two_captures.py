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
from ..behaviour.behaviour import Behaviour, behaviour_of
from ..behaviour.comparing import Differences, StepDifference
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
from .file import ONE_CHIP_VERSION, stored_lines
from .job import Job

_MOST_MOVES = 5
_LEAST_MOVE = 0.02  # of the limit; a margin that moves less is not worth a line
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


class _Fault(NamedTuple):
    """Two findings that agree in these are the same fault."""

    rule: str
    severity: str
    subject: str  # the pins or the LED that it begins by naming, where those matter


def compare(good: Path, bad: Path, chips: ChipNames, options: Options, use_record: bool) -> BoardComparison:
    """The good capture, and its record, say which chips and which board both are of."""
    job = Job(good, chips, options, use_record, every_record=True)
    with job.blaming_the_record():
        goods = check_each(job.board, _follow)
    _require_something_to_compare(good, goods, options)
    bad_board, bads = _checked_like(goods, bad, options)
    pairs = [_compared(one, other) for one, other in zip(goods, bads)]
    unchecked = job.board.unchecked()
    new_chips = []
    is_guessed = not (job.board.choices or options.get("pins"))
    if is_guessed:
        active_before = [one.channel for one in unchecked]
        new_chips = [name for name in bad_board.channels_of_other_chips() if name not in active_before]
    return BoardComparison(pairs, (unchecked, bad_board.unchecked()), new_chips)


def _require_something_to_compare(capture: Path, checked: list[Checked[Behaviour]], options: Options) -> None:
    for one in checked:
        if one.result.verdict == "empty":
            where, remedy = ("that range", "--from and --to") if has_range(options) else ("it", "--pin")
            subject = one.session.name if len(checked) > 1 else "the chip"
            raise UsageError(
                f"{capture}: nothing in {where} reaches {subject}, so there is nothing to compare. Check {remedy}."
            )


def _follow(session: Session, keeps_levels: bool = False) -> Behaviour:
    session.only_follow()
    return behaviour_of(session, ONE_CHIP_VERSION, keeps_levels)


def _compared(good: Checked[Behaviour], bad: Checked[Behaviour]) -> Comparison:
    recorded = bad.observer.sorted_into_tracks(good.observer.lines(stored_lines(good.session.stored)))
    found = bad.observer.differences(recorded)
    excuse = bad.observer.excuse(recorded) if found else ""
    in_good = {_fault(good.result, finding): finding for finding in good.result.findings}
    decided = [finding for finding in bad.result.findings if finding.severity != UNDECIDED]
    new = [finding for finding in decided if _fault(bad.result, finding) not in in_good]
    # A behaviour's lines name only the rule, so they do not show a fault that has moved to another pin.
    for finding in new:
        for before in in_good.values():
            if before.rule == finding.rule and before.severity == finding.severity:
                found.join(Differences([_moved_fault(before, finding)]))
                break
    return Comparison(good.result, bad.result, found, "" if new else excuse, new, _moves(good.result, bad.result))


def _fault(result: Result, finding: Finding) -> _Fault:
    if finding.rule not in _RULES_OF_ONE_PIN:
        return _Fault(finding.rule, finding.severity, "")
    chip = details(result).chip
    name = "|".join([*(pin.name for pin in chip.pins), *chip.leds])
    named = re.search(rf"\b(?:{name})\b(?: and (?:{name})\b)?", finding.cause)
    return _Fault(finding.rule, finding.severity, named[0] if named else "")


def _moved_fault(before: Finding, now: Finding) -> StepDifference:
    return StepDifference(now.start_ps, f"{now.rule} is on another pin or LED", _line_of(before), _line_of(now))


def _line_of(finding: Finding) -> Line:
    return Line(finding.start_ps, f"{finding.severity} {finding.rule}: {finding.observation}")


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
    # Last, only the command line's pins are kept, and the rest are detected. Its refusal is the one to show.
    typed_pins = given.get("pins", {}) if len(goods) == 1 else {}
    return _checked_with(trace, goods, [typed_pins for _ in goods], with_levels)


def _checked_with(
    trace: Trace, goods: list[Session], pins: Sequence[Mapping[str, str]], with_levels: set[str]
) -> tuple[Board, list[Checked[Behaviour]]]:
    board = Board(trace, [_same_chip(session, own_pins) for session, own_pins in zip(goods, pins)], {})
    return board, check_each(board, lambda session: _follow(session, session.name in with_levels))


def _same_chip(session: Session, pins: Mapping[str, str]) -> Choice:
    wiring = session.placed.wiring
    options = session.options | {"pins": pins, "invert": sorted(wiring.inverted)}
    if wiring.address is not None:
        options = merged(options, {"settings": {"address": str(wiring.address)}})
    return Choice(
        find_chip(session.chip.file or session.chip.id),  # without the outputs that the good capture has as pins
        options,
        session.name,
        stored=session.stored,
        is_only_measured=session.placed.is_only_measured,
        from_power_on=session.from_power_on,
        has_every_pin=True,
    )


def _moves(good: Result, bad: Result) -> list[Move]:
    """Those that cross a limit come first. One that the sampling of the two can explain is left out."""
    sampling_error = sum(SECOND / result.sample_rate_hz for result in (good, bad) if result.sample_rate_hz)
    moves = []
    for old, new in zip(good.rules, bad.rules):
        if old.margin_ps is None or new.margin_ps is None:
            continue
        move = Move(old, new, new.margin_ps - old.margin_ps)
        if abs(move.by_ps) >= sampling_error and _share(move) >= _LEAST_MOVE:
            moves.append(move)
    moves.sort(key=lambda move: (not _crosses_the_limit(move), -_share(move)))
    return moves[:_MOST_MOVES]


def _share(move: Move) -> float:
    limit = move.good.min_ps or move.good.max_ps or 1
    return abs(move.by_ps) / limit


def _crosses_the_limit(move: Move) -> bool:
    missed_before = (move.good.margin_ps or 0) < 0
    misses_now = (move.bad.margin_ps or 0) < 0
    return missed_before != misses_now
