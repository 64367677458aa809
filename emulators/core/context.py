"""All that a link may know of the chip that it serves."""

from typing import Final, NamedTuple

from .clock import Clock
from .events import Event, Note, NoteKind
from .facts import Chip
from .judging.judge import Judge
from .link import Link
from .settings import Settings, Setup
from .units import format_instant

ON: Final = "on"
OFF: Final = "off"


class Command(NamedTuple):
    """A stretch of the capture that has the shape of this chip's commands, whatever came of it."""

    start_ps: int
    end_ps: int
    content: str
    is_even: bool  # its pulses are as alike as one routine or one clock makes them
    is_slight: bool  # so simple that any line gives it now and then


class Context:
    """The judge, the clock, what is known about the capture, and a place to say things. It has no pins or registers."""

    def __init__(self, chip: Chip, setup: Setup) -> None:
        self.chip = chip
        self.setup = setup
        self.capture = setup.capture
        self.settings = Settings(chip, setup)
        self.detail = setup.detail
        self.events: list[Event] = []
        self.assumptions: list[str] = []
        self.routine_assumptions: list[str] = []  # those of them that are unlikely to change the answer
        self.clock = Clock()
        self.judge = Judge(chip, setup.capture, self.events)
        self.links: list[Link] = []  # each adds itself, after any that it feeds
        self.power: str | None = ON
        self.pulls_low = 0  # the pins that its open drains pull, as a bit mask
        self.sends_unknown = 0  # the pins on which it is sending a bit whose value is not known
        self.why_unknown = ""  # why the latest such bit is not known
        self.is_addressed = False  # whether anything in the capture was meant for this chip
        self.commands: list[Command] = []

    def assume(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)

    def assume_routinely(self, assumption: str) -> None:
        self.assume(assumption)
        self.routine_assumptions.append(assumption)

    def assume_cut(self, time: int, what: str) -> None:
        """`what` names the register or the state that the unfinished command may have changed."""
        self.assume(f"The recording stops inside a command at {format_instant(time)}, so {what} is unknown.")

    def recognise(self, start: int, end: int, content: str, is_even: bool, is_slight: bool = False) -> None:
        """Keep a `Command` as evidence for detecting the chip."""
        if self.setup.recognising:
            self.commands.append(Command(start, end, content, is_even, is_slight))

    def note(self, kind: NoteKind, start: int, end: int, text: str, brief: str) -> None:
        self.events.append(Note(start, end, text, brief, kind))
