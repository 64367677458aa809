"""What every emulator has in common: edges in, deadlines, pulled pins, events out."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from .clock import Clock
from .events import Note
from .judge import Judge
from .settings import Settings, Setup
from .units import NEVER

if TYPE_CHECKING:
    from .events import Event
    from .facts import Chip


class Command(NamedTuple):
    """A stretch of the capture that has the shape of this chip's commands, whatever came of it."""

    start_ps: int
    end_ps: int
    content: str
    is_even: bool  # its pulses are as alike as one routine or one clock makes them
    is_slight: bool  # so simple that any line gives it now and then


class Emulator:
    """Call `start`, then `edge` and `advance` in time order, then `finish`; `take` the events at any point.

    Pin levels are a bit mask, in the order of `chip.pins`. A chip fills in the `on_` methods.
    """

    def __init__(self, chip: Chip, setup: Setup) -> None:
        self.chip = chip
        self.setup = setup
        self.settings = Settings(chip, setup)
        self.detail = setup.detail
        self.events: list[Event] = []
        self.assumptions: list[str] = []
        self.clock = Clock()
        self.judge = Judge(chip, setup.resolution_ps, self.events, setup.detail)
        self.judge.confine(setup.from_ps, setup.to_ps)
        self.wire = 0  # the levels on the pins
        self.sensed = 0xFF  # the pins that the chip can sense; the others read low
        self.levels = 0  # the levels as the chip senses them
        self.pulls_low = 0
        self.is_at_a_gap = False  # so `finish` is not the end
        self.reached = False  # whether anything in the capture was meant for this chip
        self.commands: list[Command] = []

    def start(self, time: int, levels: int) -> None:
        self.wire = self.levels = levels
        self.on_start(time)

    def edge(self, time: int, levels: int) -> None:
        if time >= self.clock.earliest:
            self.clock.run(time)
        self.wire = levels
        self.sense(time)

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
        for timer in self.clock.timers:
            timer.cancel()
        self.wire = self.levels = levels
        self.on_gap(start, end)

    def finish(self, time: int, rests: bool = False) -> None:
        """The capture ends. With `rests` its writer stopped at the last change, so the pins keep their levels."""
        self.advance(time)
        if rests:
            self.on_rest(time)
            self.clock.run(NEVER)
        self.on_finish(time, rests)
        self.judge.flush()

    def take(self) -> list[Event]:
        """The events since the last call. Those of one kind are in time order."""
        events = list(self.events)
        self.events.clear()
        return events

    def preview(self, time: int) -> list[Event]:
        """Events that are held back because they may still grow, as they stand at `time`."""
        return list(self.judge.open_findings())

    def settled_until(self, time: int) -> int:
        """No change of state can still be dated before this. A time-out fires a sample after its date."""
        return min(time - self.judge.slack, self.command_began())

    def command_began(self) -> int:
        """The start of a command in progress whose effects may yet be dated back to it; NEVER if there is none."""
        return NEVER

    def may_use_hindsight(self) -> bool:
        return False

    def hindsight(self) -> str:
        """After `finish`: a hint for `Setup.hindsight` if a second pass would judge better, or nothing."""
        return ""

    def sense(self, time: int) -> None:
        levels = self.wire & self.sensed
        changed = levels ^ self.levels
        if changed:
            self.levels = levels
            self.on_edge(time, changed)

    def assume(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)

    def recognise(self, start: int, end: int, content: str, is_even: bool, is_slight: bool = False) -> None:
        if self.setup.recognising:
            self.commands.append(Command(start, end, content, is_even, is_slight))

    def note(self, kind: str, start: int, end: int, text: str, brief: str) -> None:
        self.events.append(Note(start, end, text, brief, kind))

    def on_start(self, time: int) -> None:
        raise NotImplementedError

    def on_edge(self, time: int, changed: int) -> None:
        raise NotImplementedError

    def on_gap(self, start: int, end: int) -> None:
        self.on_start(end)

    def on_rest(self, time: int) -> None:
        """Cancel the time-outs that must not be inferred after the last change."""

    def on_finish(self, time: int, rests: bool) -> None:
        """Deal with a command that the end of the capture cuts."""
