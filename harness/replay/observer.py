"""A way to watch a pass over a capture."""

from collections.abc import Callable, Sequence

from ...emulators.core.events import Event
from ...traces.edges import Edges
from .replay import Replay

Progress = Callable[[float], None]  # is told the share of the file that has been read


class Observer:
    """A pass may be abandoned for a better one, and `begin` then comes again."""

    def begin(self, replay: Replay) -> None: ...

    def edges(self, edges: Edges) -> None: ...

    def events(self, events: list[Event]) -> None: ...


class Together(Observer):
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


class Latest(Observer):
    """The last event of each kind."""

    def begin(self, replay: Replay) -> None:
        self.by_kind: dict[str, Event] = {}

    def events(self, events: list[Event]) -> None:
        self.by_kind.update((event.kind, event) for event in events)


def run_side_by_side(passes: Sequence[tuple[Replay, Observer]], progress: Progress | None) -> None:
    """The replay that is furthest behind always goes next, so that a shared read has little to keep."""
    running = []
    for replay, observer in passes:
        observer.begin(replay)
        running.append((replay, observer, replay.batches(observer.edges)))
    while running:
        place = min(range(len(running)), key=lambda index: running[index][0].stream.end_ps)
        replay, observer, batches = running[place]
        batch = next(batches, None)
        if batch is None:
            del running[place]
            continue
        observer.events(batch)
        if progress:
            progress(replay.stream.progress)
