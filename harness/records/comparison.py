"""Two captures side by side: where their behaviour first differs, and which margins moved."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...emulators.core.errors import UsageError
from ...emulators.core.units import SECOND
from ..common.options import Options, has_range
from ..result.result import Result
from ..result.rules import RuleSummary
from ..run.session import Session
from .behaviour import Behaviour, first_difference, text_diff
from .file import VERSION
from .job import Job
from .transfers import Line

_MOST_MOVES = 5
_LEAST_MOVE = 0.02  # of the limit


class Side(NamedTuple):
    result: Result
    first: Line | None  # what it does where the two part; None if it does no more


class Move(NamedTuple):
    good: RuleSummary
    bad: RuleSummary
    by_ps: int


class Comparison(NamedTuple):
    good: Side
    bad: Side
    diff: list[str]  # empty if they behave alike
    moves: list[Move]  # the greatest first


def compare(good: Path, bad: Path, chip: str | None, options: Options, use_record: bool) -> Comparison:
    """The good capture, and its record, say which chip and which board both are of."""
    job = Job(good, chip, options, use_record)
    job.session.options |= {"expect": [], "corners": False}
    sessions = job.session, _session_like(job.session, bad, options)
    behaviours = [Behaviour(job.session.options, VERSION) for _ in sessions]
    results = [session.check(behaviour) for session, behaviour in zip(sessions, behaviours)]
    if results[0].verdict == "empty":
        where, remedy = ("that part", "--from and --to") if has_range(options) else ("it", "--pin")
        raise UsageError(
            f"{good}: nothing in {where} reaches the chip, so there is nothing to compare. Check {remedy}."
        )
    old = behaviours[0].lines((job.record and job.record.behaviour) or [])
    new = behaviours[1].lines([line.text for line in old])
    texts = [line.text for line in old], [line.text for line in new]
    diff = [] if behaviours[1].is_like(texts[0]) else text_diff(*texts, "good", "bad")
    place = first_difference(*texts)
    sides = [
        Side(result, lines[place] if diff and place < len(lines) else None)
        for result, lines in zip(results, (old, new))
    ]
    return Comparison(sides[0], sides[1], diff, _moves(*results))


def _session_like(good: Session, capture: Path, given: Options) -> Session:
    """Its channels may have other names, or be too faulty to tell apart."""
    chip, from_power_on = good.chip.file or good.chip.id, good.from_power_on
    for pins in (good.options.get("pins", {}), good.wiring.names()):
        with suppress(UsageError):
            return Session(capture, chip, good.options | {"pins": pins}, from_power_on)
    return Session(capture, chip, good.options | {"pins": given.get("pins", {})}, from_power_on)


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
