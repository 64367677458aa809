"""A link turns the edges on some pins into frames. It owns their timing rules, and all that a capture leaves unsure."""

from enum import Enum
from typing import NamedTuple

from .capture import CaptureFacts
from .units import NEVER, NO_LIMIT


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
    first_low_ps: int = NO_LIMIT  # the length of the enable pin's first low, where that had to be measured


class Link:
    """The chip hands its links their edges, each link by a method of its own. These methods are called in this order:

    1. `begin`, at the start of the capture.
    2. Among the edges, any number of times: `change_undefined`, `on_shutdown` and `on_lockout`.
    3. `on_last_change`, only if the file gives no end time.
    4. `finish`. After a gap in the capture, it all starts again with `begin`.
    5. `learned`.

    `command_began`, `is_at_rest` and `learned` change nothing, and may be asked at any time after `begin`.
    """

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
        """`known`, with what this pass has shown about the capture."""
        return known
