"""In which transfer, byte and bit something happened, and who drove SDA there."""

from __future__ import annotations

from bisect import bisect_right
from typing import Final

from ..core.judge import Place

CLOCKS_IN_A_BYTE: Final = 9
_KEPT_PHASES: Final = 40  # the timing is judged up to 32 clocks late
_KEPT_RISES: Final = 256
_AT_THE_START: Final = ("t_HD;STA", "t_SU;STA", "t_BUF")
_OF_DATA: Final = ("t_HD;DAT", "t_SU;DAT")


class Phase:
    """From a START to the next condition."""

    def __init__(self, number: int, began: int) -> None:
        self.number = number
        self.began = began
        self.rises: list[int] = []  # the latest
        self.earlier_rises = 0
        self.address = -1  # until it is known
        self.is_read = False
        self.ended_by = ""

    def name(self) -> str:
        target = f" ({'read from' if self.is_read else 'write to'} 0x{self.address:02X})"
        return f"First in transfer {self.number}" + (target if self.address >= 0 else "")

    def clocks(self) -> int:
        return self.earlier_rises + len(self.rises)

    def forget_old_rises(self) -> None:
        if len(self.rises) > 2 * _KEPT_RISES:
            self.earlier_rises += _KEPT_RISES
            del self.rises[:_KEPT_RISES]

    def driver(self, clock: int) -> str:
        """Of SDA, in the clock of this number from 0."""
        is_answer = clock % CLOCKS_IN_A_BYTE == CLOCKS_IN_A_BYTE - 1
        device_sends = self.is_read and clock >= CLOCKS_IN_A_BYTE
        return "the device" if is_answer != device_sends else "the host"


class BusPlace(Place):
    def __init__(self, phase: Phase, rule: str, clock: int) -> None:
        self.phase = phase
        self.rule = rule
        self.clock = clock

    def describe(self) -> str:
        phase, clock = self.phase, self.clock
        transfer = phase.name()
        if self.rule in _AT_THE_START or clock < 0:
            return transfer + ", at the host's START."
        if self.rule == "t_SU;STO" or (phase.ended_by and clock == phase.clocks() - 1):
            return f"{transfer}, at the host's {phase.ended_by or 'STOP'}."
        byte, bit = divmod(clock, CLOCKS_IN_A_BYTE)
        where = ("the address" if byte == 0 else f"data byte {byte}") + (
            ", ACK bit" if bit == 8 else f", bit {7 - bit}"
        )
        driver, before = phase.driver(clock), phase.driver(max(clock - 1, 0))
        if self.rule in _OF_DATA and before != driver:
            return f"{transfer}, {where}, where SDA passes from {before} to {driver}."
        return f"{transfer}, {where}, where {driver} drives SDA."


class Places:
    def __init__(self) -> None:
        self.current = Phase(0, 0)
        self.recent: list[Phase] = []

    def start(self, number: int, time: int) -> None:
        self.current = Phase(number, time)
        self.recent.append(self.current)
        if len(self.recent) > 2 * _KEPT_PHASES:
            del self.recent[:_KEPT_PHASES]

    def locate(self, rule: str, time: int) -> Place | None:
        for phase in reversed(self.recent):
            if phase.began <= time:
                clock = phase.earlier_rises + bisect_right(phase.rises, time) - 1
                is_before_its_clock = rule == "t_HD;DAT" and time not in phase.rises
                return BusPlace(phase, rule, clock + 1 if is_before_its_clock else clock)
        return None
