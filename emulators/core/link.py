"""A link turns the edges on some pins into frames. It owns their timing rules, and every doubt about the capture."""

from enum import Enum
from typing import NamedTuple

from .capture import CaptureFacts
from .units import NEVER


class Trust(Enum):
    """How far a link vouches for a frame that it hands over."""

    WHOLE = "whole"
    CUT = "cut"  # by the end of the capture, or by a gap in it
    UNDERSAMPLED = "undersampled"  # the samples may have hidden some of it
    DAMAGED = "damaged"  # on the wire


class Start(NamedTuple):
    """The start of the capture, or the end of a gap in it."""

    time: int
    levels: int
    is_reset: bool = False  # the chip has just been powered on
    cut_lows: int = 0  # the pins whose first low may be part of a command
    first_low_ps: int = NEVER  # of the enable pin, where it had to be weighed


class Link:
    """The chip hands its links their edges. The emulator tells each of them the rest."""

    def begin(self, start: Start) -> None:
        raise NotImplementedError

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        """As `Emulator.change_undefined`."""

    def on_shutdown(self, time: int) -> None:
        """The chip has turned off."""

    def on_lockout(self) -> None:
        """The supply has failed, so the low that the chip seems to see is not the host's."""

    def on_last_change(self, time: int) -> None:
        """The file stops here, and the pins keep their levels. Cancel the time-outs that must not be inferred."""

    def finish(self, time: int) -> None:
        """Deal with a command that the end of the capture, or a gap in it, cuts."""

    def command_began(self) -> int:
        """The start of a command in progress whose effects may yet be dated back to it; NEVER if there is none."""
        return NEVER

    def is_at_rest(self) -> bool:
        """Whether it is sure that `finish` would find nothing now."""
        return False

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return known
