"""What every emulator has in common: edges in; deadlines, pulled pins and events out."""

from typing import Any, NamedTuple

from .capture import CaptureFacts
from .context import Context
from .events import Event, HighTimes
from .facts import Chip
from .link import Start
from .settings import Setup
from .units import NEVER


class Summary(NamedTuple):
    """What a chip has to say of a whole pass, besides its state and findings."""

    lines: list[str]
    figures: dict[str, Any]  # further keys of the result's JSON
    high_times: HighTimes | None = None


class Silence(NamedTuple):
    """Why nothing decodes, although the chip's pins change."""

    reason: str
    is_foreign: bool = False  # the traffic is not this chip's, so its rules say nothing about it
    suspects_the_time_base: bool = False


class Emulator(Context):
    """One chip. Pin levels are a bit mask, in the order of `chip.pins`.

    A host calls, with times that never go back:
    1. `start`, once.
    2. `edge` or `feed` for the edges, `advance` when time passes without one, and `skip` over a gap in the capture.
    3. `finish`, once. After it come `learned`, `summary` and `silence`.
    It may `take` the events at any point.

    A chip builds its links in `__init__`, and is called back:
    1. `on_edge` for each change of its pins, after every timer that is due by then has fired.
    2. `on_finish` at the end of the capture and before each gap, after its links have finished.
    3. `on_gap` after each gap, with every timer cancelled.
    """

    def __init__(self, chip: Chip, setup: Setup) -> None:
        super().__init__(chip, setup)
        self.wire = 0  # the levels on the pins
        self.levels = 0  # the levels as the chip senses them
        self.is_at_a_gap = False  # so `finish` is not the end
        self.is_open_ended = False  # the file has stopped at its last change, so the pins keep their levels

    def start(self, time: int, levels: int) -> None:
        self.wire = levels
        self.levels = levels
        for link in self.links:
            link.begin(Start(time, levels))

    def edge(self, time: int, levels: int) -> None:
        if time >= self.clock.earliest:
            self.clock.run(time)
        changed = levels ^ self.wire
        self.wire = levels
        self.levels = levels
        if changed:
            self.on_edge(time, changed)

    def feed(self, times: list[int], levels: list[int]) -> None:
        for index in range(len(times)):
            self.edge(times[index], levels[index])

    def feed_steps(self, time: int, unit: int, steps: list[int], levels: bytes) -> None:
        """As `feed`, with each edge so many units after the one before. Small numbers cost Python no memory."""
        for index in range(len(steps)):
            time += steps[index] * unit
            self.edge(time, levels[index])

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        """A simulator's pin becomes x, or has a level again. It may be told ahead of the edges of that time."""
        for link in self.links:
            link.change_undefined(time, pin, is_undefined)

    def advance(self, time: int) -> None:
        self.clock.run(time)

    def deadline(self) -> int:
        """When something may next happen with no edge; NEVER if nothing can."""
        return self.clock.deadline()

    def skip(self, start: int, end: int, levels: int) -> None:
        """Nothing was recorded between two times, so anything may have happened."""
        self.is_at_a_gap = True
        self.finish(start)
        self.is_at_a_gap = False
        self.clock.cancel_all()
        self.on_gap(start, end, levels)

    def finish(self, time: int, is_open_ended: bool = False) -> None:
        self.advance(time)
        self.is_open_ended = is_open_ended
        if is_open_ended:
            for link in reversed(self.links):
                link.on_last_change(time)
            self.clock.run(NEVER)  # the levels last for ever, so every time-out that is left comes
        for link in reversed(self.links):  # a link that feeds another finishes first, and hands over what it holds
            link.finish(time)
        self.on_finish(time)
        self.judge.flush()

    def take(self) -> list[Event]:
        """The events since the last call. Those of one kind are in time order."""
        events = list(self.events)
        self.events.clear()
        return events

    def preview(self, time: int) -> list[Event]:
        """Events that are kept back because they may still grow, as they stand at `time`."""
        return list(self.judge.open_findings())

    def settled_until(self, time: int) -> int:
        """No change of state can still be dated before this. A time-out fires a sample after its date."""
        settled = time - self.judge.slack
        for link in self.links:
            settled = min(settled, link.command_began())
        return settled

    def is_at_rest(self) -> bool:
        """Whether it is sure that neither `finish` nor a second pass would find anything more now.

        A chip whose `on_finish` can find something must add to this.
        """
        return all(link.is_at_rest() for link in self.links) and self.learned() == self.capture

    def learned(self) -> CaptureFacts:
        """After `finish`: what is known now. If that is more than before, a second pass would judge better."""
        known = self.capture
        for link in self.links:
            known = link.learned(known)
        return known

    def summary(self) -> Summary:
        """After `finish`."""
        return Summary([], {})

    def silence(self) -> Silence | None:
        """After `finish`, where the chip was never addressed."""
        return None

    def on_edge(self, time: int, changed: int) -> None:
        raise NotImplementedError

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.start(end, levels)

    def on_finish(self, time: int) -> None:
        """The links have finished."""
