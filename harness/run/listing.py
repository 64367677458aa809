"""A board's events, in the order in which they start."""

import heapq
from collections.abc import Iterator
from itertools import repeat

from ...emulators.core.events import Event, Finding, Transfer
from ...emulators.core.judging.sampling import SAMPLING
from ..replay.assumptions import Weight, assumptions_of
from ..replay.observer import LastEvents, Progress, Together
from ..replay.replay import Replay
from ..replay.spool import EventSpool
from .board import Board, ChipRun
from .neighbours import role_of
from .reasons import reasons_for


class KeptEvents(Together):
    """One chip's events, as the user has asked to see them."""

    def __init__(self) -> None:
        self.spool = EventSpool()
        self.latest = LastEvents()
        super().__init__(self.spool, self.latest)

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        super().begin(replay)

    def events(self, events: list[Event]) -> None:
        super().events(self.replay.as_shown(events))

    def in_order(self) -> Iterator[Event]:
        return self.spool.in_order()


class Listing:
    """A chip's events can be read again, but only one reader at a time."""

    def __init__(self, board: Board, progress: Progress | None = None) -> None:
        self.board = board
        self.runs = board.run(lambda _: KeptEvents(), progress)

    def events_of(self, run: ChipRun[KeptEvents]) -> Iterator[Event]:
        """What is about a shared bus comes from only one of its chips."""
        events = run.observer.in_order()
        role = role_of(self.board, run, self.runs)
        if elsewhere := role.rules_elsewhere:
            events = (event for event in events if not (isinstance(event, Finding) and event.rule in elsewhere))
        if not role.is_first_on_its_bus:
            events = (event for event in events if not isinstance(event, Transfer))
        return events

    def notes_on(self, run: ChipRun[KeptEvents], is_verbose: bool) -> list[str]:
        """What its pass assumed."""
        replay = run.replay
        assumptions = assumptions_of(replay, role_of(self.board, run, self.runs).notes)
        notes = []
        if replay.bus is not None and replay.judge.stats(SAMPLING).undecided:
            notes.append(f"Sampled too slowly: addresses and bytes may be wrong or missing. {replay.sampling_advice}")
        notes += [one.text for one in assumptions if is_verbose or one.weight is not Weight.ROUTINE]
        notes += reasons_for(replay, run.session.options).texts
        if not replay.is_addressed:
            notes.append("Nothing in the capture reaches the chip.")
        return notes


def in_order(streams: dict[str, Iterator[Event]]) -> Iterator[tuple[str, Event]]:
    """Each event with the name of its stream."""
    named = [zip(repeat(name), events) for name, events in streams.items()]
    if len(named) == 1:
        return named[0]
    return heapq.merge(*named, key=_start_of)


def _start_of(named: tuple[str, Event]) -> int:
    _, event = named
    return event.start_ps
