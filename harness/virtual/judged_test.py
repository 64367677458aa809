"""What a virtual board has to say about the test that ran on it."""

from collections.abc import Callable
from pathlib import Path

from ...emulators.core.errors import UsageError
from ...emulators.core.units import SECOND
from ..result.board import summary_text
from ..result.data import details
from ..result.result import Result
from .board import VirtualBoard, parts_of, refusals_of

_SETTLING_S = 0.1  # longer than any chip waits for the rest of a command
_MARGIN_S = 1e-6


class JudgedTest:
    """Call `judge` after a test that passes, and again if it `has_gone_on_since_passing`; or else `describe`."""

    def __init__(self, make_folder: Callable[[], Path]) -> None:
        self.board = VirtualBoard()
        self.make_folder = make_folder
        self.is_judged = False
        self.passed_at: float | None = None

    def judge(self) -> str:
        """Why the test fails, or nothing."""
        self.is_judged = True
        refusals = refusals_of(self.board)
        if refusals:
            return f"An error was raised and caught: {refusals[0]}\n{self.describe()}"
        self._let_it_settle()
        try:
            if parts_of(self.board) and _is_broken(self.board.check()):
                return self.describe()
        except UsageError as error:  # such as a misspelt rule in `allow`
            return str(error)
        self.passed_at = self.board.now
        return ""

    def has_gone_on_since_passing(self) -> bool:
        return self.passed_at is not None and self.board.now > self.passed_at

    def describe(self) -> str:
        if not parts_of(self.board):
            return ""
        try:
            result = self.board.check()
            command = self.board.save(self.make_folder() / "run.vcd")
        except UsageError as error:  # it must not hide the test's own failure
            return str(error)
        report = command.replace("ledwire check", "ledwire report -o run.html", 1)
        return f"{summary_text(result)}\nTo see the waveforms: {report}"

    def _let_it_settle(self) -> None:
        """Most drivers return at their last edge, and a short command shows only when no more of it comes."""
        now = self.board.now
        settling = _SETTLING_S
        for part in parts_of(self.board):
            for time_ps in part.times_of_changes():
                if time_ps / SECOND > now:  # the test has not waited for this change of a setting, so stop before it
                    settling = min(settling, time_ps / SECOND - now - _MARGIN_S)
        self.board.sleep(max(settling, 0))


def _is_broken(result: Result) -> bool:
    """A chip that the test leaves alone is no fault, but one that is driven with something else is."""
    for chip in result.chips.values():
        checked = details(chip)
        # On I2C, the traffic may be for another chip.
        is_garbled = chip.verdict == "empty" and checked.reasons and not checked.chip.speaks_i2c
        if is_garbled or chip.failing:
            return True
    return False
