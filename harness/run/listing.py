"""A board's events, in the order in which they start."""

import heapq
from collections.abc import Iterator
from itertools import repeat

from ...emulators.core.events import Event, Finding, Transfer
from ...emulators.core.judging.sampling import SAMPLING
from ..replay.assumptions import Weight, assumptions_of
from ..replay.observer import Latest, Progress, Together
from ..replay.replay import Replay
from ..replay.spool import Spool
from .board import Board, Run
from .neighbours import standing_of
from .reasons import reasons_for


class Kept(Together):
    def __init__(self) -> None:
        self.spool = Spool()
        self.latest = Latest()
        super().__init__(self.spool, self.latest)

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        super().begin(replay)

    def events(self, events: list[Event]) -> None:
        super().events(self.replay.as_shown(events))


class Listing:
    """Each chip's events can be read once."""

    def __init__(self, board: Board, progress: Progress | None = None) -> None:
        self.board = board
        self.runs = board.run(lambda _: Kept(), progress)

    def events_of(self, run: Run[Kept]) -> Iterator[Event]:
        """What is about a shared bus comes from only one of its chips."""
        events = run.observer.spool.in_order()
        is_first_on_its_bus, elsewhere, _ = standing_of(self.board, run, self.runs)
        if elsewhere:
            events = (event for event in events if not (isinstance(event, Finding) and event.rule in elsewhere))
        if not is_first_on_its_bus:
            events = (event for event in events if not isinstance(event, Transfer))
        return events

    def notes_on(self, run: Run[Kept], is_verbose: bool) -> list[str]:
        """What its pass assumed."""
        assumptions = assumptions_of(run.replay, standing_of(self.board, run, self.runs).notes)
        notes = [one.text for one in assumptions if is_verbose or one.weight is not Weight.ROUTINE]
        notes += reasons_for(run.replay, run.session.options).texts
        judge = run.replay.emulator.judge
        if run.replay.bus is not None and judge.stats(SAMPLING).undecided:
            notes.insert(0, f"Sampled too slowly: addresses and bytes may be wrong or missing. {judge.advice}")
        return notes if run.replay.emulator.reached else [*notes, "Nothing in the capture reaches the chip."]


def in_order(streams: dict[str, Iterator[Event]]) -> Iterator[tuple[str, Event]]:
    """Each event with the name of its stream."""
    named = [zip(repeat(name), events) for name, events in streams.items()]
    return named[0] if len(named) == 1 else heapq.merge(*named, key=lambda pair: pair[1].start_ps)
