"""A way to watch a pass over a capture."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...emulators.core.events import Event
from ...traces.edges import Edges
from .replay import Replay

Progress = Callable[[float], None]  # is told the share of the file that has been read


class Observer:
    """It is called in this order:

    1. `begin`, before the replay has fed its emulator anything.
    2. For each block of the file, `events` for each batch of its edges, and then `edges` with the whole block.
       A block with no edges has its one batch after that. A batch may be empty.
    3. `events` once more, with all that the emulator had kept back. Nothing marks this call as the last.

    It sees only what is in the range. Events of one kind are in time order, but those of different kinds are not.
    A pass may be abandoned for a better one, and `begin` then comes again: so set all state there.
    """

    def begin(self, replay: Replay) -> None: ...

    def edges(self, edges: Edges) -> None: ...

    def events(self, events: list[Event]) -> None: ...


class Together(Observer):
    """Passes each call on, in the order in which the observers are given."""

    def __init__(self, *observers: Observer) -> None:
        self.observers = observers

    def begin(self, replay: Replay) -> None:
        for observer in self.observers:
            observer.begin(replay)

    def edges(self, edges: Edges) -> None:
        for observer in self.observers:
            observer.edges(edges)

    def events(self, events: list[Event]) -> None:
        for observer in self.observers:
            observer.events(events)


class LastEvents(Observer):
    """The last event of each kind."""

    def begin(self, replay: Replay) -> None:
        self.by_kind: dict[str, Event] = {}

    def events(self, events: list[Event]) -> None:
        self.by_kind.update((event.kind, event) for event in events)


class _Pass(NamedTuple):
    replay: Replay
    observer: Observer
    batches: Iterator[list[Event]]


def run_side_by_side(passes: Sequence[tuple[Replay, Observer]], progress: Progress | None) -> None:
    """The replay that is furthest behind always goes next, so that a shared read has little to keep."""
    running = []
    for replay, observer in passes:
        observer.begin(replay)
        running.append(_Pass(replay, observer, replay.batches(observer.edges)))
    while running:
        hindmost = min(running, key=lambda one: one.replay.read_until_ps)
        batch = next(hindmost.batches, None)
        if batch is None:
            running.remove(hindmost)
            continue
        hindmost.observer.events(batch)
        if progress:
            progress(hindmost.replay.progress)
