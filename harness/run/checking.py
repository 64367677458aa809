"""A board's chips, each judged."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, NamedTuple

from ...emulators.core.errors import UsageError
from ..replay.observer import Observer, Progress, Together
from ..replay.sketch import Sketcher
from ..result.data import CornerDifference
from ..result.result import Result, with_findings
from .board import Board, Watcher
from .checker import Checker
from .corners import CornerHistory, compare
from .neighbours import role_of
from .session import Session


class Checked(NamedTuple, Generic[Watcher]):
    session: Session
    result: Result  # of this chip alone
    observer: Watcher


class _Judging(Together, Generic[Watcher]):
    """All that watch one chip's pass. The `guest` is the caller's own observer."""

    def __init__(self, session: Session, guest: Watcher) -> None:
        sketcher = Sketcher()
        self.guest = guest
        self.checker = Checker(session.judged_options, session.stored_expectations, sketcher)
        self.typical = _history_for(session)
        observers: list[Observer] = [self.checker, sketcher, guest]
        if self.typical:
            observers.append(self.typical)
        super().__init__(*observers)


def check_each(
    board: Board, observer_for: Callable[[Session], Watcher], progress: Progress | None = None
) -> list[Checked[Watcher]]:
    runs = board.run(lambda session: _Judging(session, observer_for(session)), progress)
    checked = []
    for run in runs:
        session, _, judging = run
        result = judging.checker.finish(session.placed, role_of(board, run, runs))
        if judging.typical:
            result = _with_corners(board, session, result, judging.typical)
        checked.append(Checked(session, result, judging.guest))
    return checked


def _history_for(session: Session) -> CornerHistory | None:
    if not session.options.get("corners"):
        return None
    if not session.chip.leds or "corner" in dict(session.setup.given):
        raise UsageError("--corners compares an LED driver's three corners. Name one, and do not set corner.")
    return CornerHistory()


def _with_corners(board: Board, session: Session, result: Result, typical: CornerHistory) -> Result:
    differences: list[CornerDifference] = []
    _, end_ps = result.span_ps
    for corner in ("min", "max"):
        (run,) = board.run_chips([session], lambda _: CornerHistory(), corner=corner)
        listed, warnings = compare(corner, typical, run.observer, end_ps)
        differences += listed
        result = with_findings(result, warnings)
    return replace(result, corners=differences)
