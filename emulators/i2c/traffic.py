"""What went over the bus as a whole: its clock, and each address's transfers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..core.facts import UNDECIDED
from ..core.units import NEVER, plural
from .rules import NACK

if TYPE_CHECKING:
    from ..core.judge import Judge

_PERIOD_BITS: Final = 9  # periods that agree in so many are counted as one
_MOST_NAMED: Final = 4


class Device:
    def __init__(self, address: int, is_ten_bit: bool) -> None:
        self.address = address
        self.is_ten_bit = is_ten_bit
        self.transfers = 0
        self.nacks = 0  # of its address
        self.longest_stretch = 0


class Traffic:
    def __init__(self) -> None:
        self.devices: dict[int, Device] = {}
        self.counts: dict[int, int] = {}  # of the bytes' clock periods, by their leading bits
        self.sums: dict[int, int] = {}
        self.is_answered = False
        self.may_hide_an_answer = False  # the samples are too coarse for some transfer
        self.first_refusal = NEVER
        self.first_refusal_end = NEVER

    def add_period(self, period: int) -> None:
        shift = max(period.bit_length() - _PERIOD_BITS, 0)
        key = period >> shift << shift
        self.counts[key] = self.counts.get(key, 0) + 1
        self.sums[key] = self.sums.get(key, 0) + period

    def median_period(self) -> int:
        """0 with no whole byte."""
        left = sum(self.counts.values()) / 2
        for key in sorted(self.counts):
            left -= self.counts[key]
            if left <= 0:
                return self.sums[key] // self.counts[key]
        return 0

    def add_transfer(self, start: int, end: int, address: int, is_ten_bit: bool, ack: bool | None) -> Device:
        key = address + 1024 if is_ten_bit else address
        device = self.devices.get(key)
        if device is None:
            device = self.devices[key] = Device(address, is_ten_bit)
        device.transfers += 1
        if ack:
            self.is_answered = True
        elif ack is not None:
            device.nacks += 1
            if self.first_refusal == NEVER:
                self.first_refusal, self.first_refusal_end = start, end
        return device

    def judge_answers(self, judge: Judge) -> None:
        if self.devices and not judge.holds(NACK, self.is_answered or self.first_refusal == NEVER):
            names = [f"0x{self.devices[key].address:02X}" for key in sorted(self.devices)]
            tried = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} addresses"
            count = sum([device.nacks for device in self.devices.values()])
            cause = f"no address was ever answered, in {plural(count, 'transfer')} to {tried}"
            effect = "If the capture holds only the host's side, give --host-only."
            severity = UNDECIDED if self.may_hide_an_answer else ""
            judge.fail(NACK, self.first_refusal, self.first_refusal_end, cause, effect, severity)
