"""What a virtual board has to say about the test that ran on it."""

from collections.abc import Callable
from pathlib import Path

from ...emulators.core.errors import UsageError
from ..result.board import summary_text
from ..result.data import details
from ..result.result import Result
from .board import VirtualBoard, parts_of, refusals_of


class JudgedTest:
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
        if parts_of(self.board) and self._is_broken(self.board.check()):
            return self.describe()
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

    def _is_broken(self, result: Result) -> bool:
        """A chip that the test leaves alone is no fault, but one that is driven with something else is."""
        for chip in result.chips.values():
            is_garbled = chip.verdict == "empty" and details(chip).reasons and not details(chip).chip.speaks_i2c
            if is_garbled or chip.failing:
                return True
        return False
