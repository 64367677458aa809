"""A way to watch a pass over a capture."""

from collections.abc import Callable

from ...emulators.core.events import Event
from ...traces.edges import Edges
from .replay import Replay


class Observer:
    """A pass may be abandoned for a better one, and `begin` then comes again."""

    def begin(self, replay: Replay) -> None: ...

    def edges(self, edges: Edges) -> None: ...

    def events(self, events: list[Event]) -> None: ...


class Progress(Observer):
    def __init__(self, show: Callable[[float], None]) -> None:
        self.show = show

    def edges(self, edges: Edges) -> None:
        self.show(edges.progress)


class Latest(Observer):
    """The last event of each kind."""

    def begin(self, replay: Replay) -> None:
        self.by_kind: dict[str, Event] = {}

    def events(self, events: list[Event]) -> None:
        self.by_kind.update((event.kind, event) for event in events)


def edge_callback(observers: tuple[Observer, ...]) -> Callable[[Edges], None]:
    def tell(edges: Edges) -> None:
        for observer in observers:
            observer.edges(edges)

    return tell
