"""What went over the bus as a whole: each address's transfers, NACKs and stretches."""

from typing import Final

from ...core.facts import UNDECIDED
from ...core.judging.judge import Judge
from ...core.link import Trust
from ...core.units import NEVER, plural
from .frame import Frame
from .rules import NACK

_MOST_NAMED: Final = 4
_MOST_WRITES: Final = 256
_MOST_BYTES: Final = 71  # a pointer, and every register of a PCA9685
_AFTER_SEVEN_BITS: Final = 1024  # sorts 10-bit addresses last


class Device:
    def __init__(self, address: int, is_ten_bit: bool) -> None:
        self.address = address
        self.is_ten_bit = is_ten_bit
        self.transfers = 0
        self.nacks = 0  # of its address
        self.data_nacks = 0
        self.longest_stretch = 0
        self.first_writes: list[list[int | None]] = []  # from which to tell what chip it is

    def note_write(self, data: list[int | None]) -> None:
        """What a loop writes again and again would crowd out the rest. Single values are kept, for their order."""
        if len(data) == 2 or data not in self.first_writes:
            self.first_writes.append(data)


class Traffic:
    def __init__(self) -> None:
        self.by_address: dict[int, Device] = {}
        self.has_ack = False
        self.may_hide_an_ack = False  # the samples are too coarse for some transfer
        self.first_nack = (NEVER, NEVER)

    def devices(self) -> list[Device]:
        return [self.by_address[key] for key in sorted(self.by_address)]

    def add(self, frame: Frame, shows_acks: bool) -> None:
        key = frame.address + _AFTER_SEVEN_BITS if frame.is_ten_bit else frame.address
        device = self.by_address.get(key)
        if device is None:
            device = self.by_address[key] = Device(frame.address, frame.is_ten_bit)
        device.transfers += 1
        device.longest_stretch = max(device.longest_stretch, frame.pulses.longest_stretch())
        if frame.trust is Trust.UNDERSAMPLED or (frame.doubts.exist() and not frame.is_complete()):
            self.may_hide_an_ack = True
        if len(device.first_writes) < _MOST_WRITES and frame.data and not frame.is_read:
            device.note_write(frame.data[:_MOST_BYTES])
        if not shows_acks:
            return
        if frame.trust is not Trust.UNDERSAMPLED:
            device.data_nacks += frame.data_nacks()
        if frame.address_ack:
            self.has_ack = True
        elif frame.address_ack is not None:
            device.nacks += 1
            if self.first_nack[0] == NEVER:
                self.first_nack = (frame.began, frame.ended)

    def judge_acks(self, judge: Judge) -> None:
        start, end = self.first_nack
        if self.by_address and not judge.holds(NACK, self.has_ack or start == NEVER):
            names = [f"0x{device.address:02X}" for device in self.devices()]
            tried = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} addresses"
            count = sum([device.nacks for device in self.devices()])
            cause = f"no address was ever ACKed, in {plural(count, 'transfer')} to {tried}"
            effect = "If the capture holds only the host's side, give --host-only."
            judge.fail(NACK, start, end, cause, effect, UNDECIDED if self.may_hide_an_ack else None)
