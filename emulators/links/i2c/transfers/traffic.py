"""What went over the bus as a whole: each address's transfers, NACKs and stretches."""

from typing import Final

from ....core.facts import UNDECIDED, Severity
from ....core.judging.judge import Judge
from ....core.link import Trust
from ....core.units import plural
from ..frame import I2cFrame
from ..rules import NACK

_MOST_NAMED: Final = 4  # addresses in a finding; a scan tries over a hundred
_MOST_WRITES: Final = 256  # a driver's set-up, which shows what chip it is for, comes first
_MOST_BYTES: Final = 71  # a pointer, and every register of a PCA9685
_SINGLE_VALUE: Final = 2  # bytes: a pointer, and one register's value
_AFTER_SEVEN_BITS: Final = 1024  # keeps 10-bit addresses apart from 7-bit ones, and sorts them last


class DeviceTraffic:
    """The transfers to one address."""

    def __init__(self, address: int, is_ten_bit: bool) -> None:
        self.address = address
        self.is_ten_bit = is_ten_bit
        self.transfers = 0
        self.nacks = 0  # of its address
        self.data_nacks = 0
        self.longest_stretch = 0
        self.first_writes: list[list[int | None]] = []  # from which to tell what chip it is

    def add(self, frame: I2cFrame, shows_acks: bool) -> None:
        self.transfers += 1
        self.longest_stretch = max(self.longest_stretch, frame.pulses.longest_stretch())
        if len(self.first_writes) < _MOST_WRITES and frame.data and not frame.is_read:
            self._keep_write(frame.data[:_MOST_BYTES])
        if not shows_acks:
            return
        if frame.address_ack is False:
            self.nacks += 1
        if frame.trust is not Trust.UNDERSAMPLED:
            self.data_nacks += frame.data_nacks()

    def _keep_write(self, data: list[int | None]) -> None:
        """What a loop writes again and again would crowd out the rest. Single values are kept, for their order."""
        if len(data) == _SINGLE_VALUE or data not in self.first_writes:
            self.first_writes.append(data)


class BusTraffic:
    def __init__(self, shows_acks: bool) -> None:
        self.shows_acks = shows_acks  # a capture of the host's side alone does not
        self.by_address: dict[int, DeviceTraffic] = {}
        self.has_ack = False  # for any address
        self.may_hide_an_ack = False  # the samples are too coarse for some transfer
        self.first_nacked: I2cFrame | None = None

    def is_empty(self) -> bool:
        return not self.by_address

    def devices(self) -> list[DeviceTraffic]:
        return [self.by_address[key] for key in sorted(self.by_address)]

    def add(self, frame: I2cFrame) -> None:
        key = frame.address + _AFTER_SEVEN_BITS if frame.is_ten_bit else frame.address
        device = self.by_address.get(key)
        if device is None:
            device = DeviceTraffic(frame.address, frame.is_ten_bit)
            self.by_address[key] = device
        device.add(frame, self.shows_acks)

        if frame.trust is Trust.UNDERSAMPLED or (frame.may_be_misread() and not frame.is_complete()):
            self.may_hide_an_ack = True
        if frame.address_ack:
            self.has_ack = True
        elif frame.address_ack is False and self.first_nacked is None:
            self.first_nacked = frame

    def judge_acks(self, judge: Judge) -> None:
        """At the capture's end. Hosts poll and scan, so a NACK is a fault only if nothing ever answers."""
        if self.is_empty() or not self.shows_acks:
            return
        judge.count(NACK)
        first = self.first_nacked
        if self.has_ack or first is None:
            return
        count = sum([device.nacks for device in self.devices()])
        cause = f"no address was ever ACKed, in {plural(count, 'transfer')} to {self._addresses_tried()}"
        effect = "If the capture holds only the host's side, give --host-only."
        severity: Severity | None = UNDECIDED if self.may_hide_an_ack else None
        judge.fail(NACK, first.began, first.ended, cause, effect, severity)

    def _addresses_tried(self) -> str:
        devices = self.devices()
        if len(devices) > _MOST_NAMED:
            return f"{len(devices)} addresses"
        return ", ".join([f"0x{device.address:02X}" for device in devices])
