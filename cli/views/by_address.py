"""The part of a listing that is about some I2C devices, for `decode --address`."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from typing import TypeAlias

from ...emulators.core.events import format_address
from ...harness import Event, Finding, Transfer, UsageError
from ...harness.frontend import Listing, Wiring, find_chip, listing

_Bus: TypeAlias = tuple[object, ...]  # as `Wiring.bus` gives it

_MOST_NAMED = 12  # addresses in a note; a scan tries over a hundred


class _Spans:
    """When some transfers took place. They are added in order."""

    def __init__(self) -> None:
        self.starts = array("q")
        self.ends = array("q")

    def add(self, transfer: Transfer) -> None:
        self.starts.append(transfer.start_ps)
        self.ends.append(transfer.end_ps)

    def overlap(self, finding: Finding) -> bool:
        """With its repeats. The gap between two transfers belongs to the second, whose START ends it."""
        latest = bisect_right(self.starts, finding.last_ps) - 1
        if latest < 0:
            return False
        return finding.start_ps < self.ends[latest] or finding.end_ps <= self.ends[latest]


class AddressFilter:
    """Read each chip's `events` through it, and then ask for the `notes`."""

    def __init__(self, decoded: Listing, addresses: set[int]) -> None:
        self.addresses = addresses
        self.subject = "range" if any(run.replay.is_a_range for run in decoded.runs) else "capture"
        self.bus_rules = {rule.symbol for rule in find_chip("i2c").rules}
        self.wanted: dict[_Bus, _Spans] = {}  # by bus
        self.others: dict[_Bus, _Spans] = {}
        self.present: dict[int, str] = {}  # each address, and how it is written
        self.shared_rules: set[str] = set()  # with a finding whose repeats span other devices' transfers too

        for run in decoded.runs:
            bus = run.session.wiring.bus()
            if bus and bus not in self.wanted:  # the first chip on a bus lists its transfers
                self._find_transfers(bus, decoded.events_of(run))
            for device in run.replay.i2c_devices():
                self.present[device.address] = format_address(device.address, device.is_ten_bit)
        if not self.wanted:
            raise UsageError(
                "--address picks an I2C device, and no I2C bus was found in this capture. "
                "Leave it out, or name the bus: --chip i2c --pin SCL=CHANNEL --pin SDA=CHANNEL."
            )

    def _find_transfers(self, bus: _Bus, events: Iterator[Event]) -> None:
        self.wanted[bus] = _Spans()
        self.others[bus] = _Spans()
        for event in events:
            if isinstance(event, Transfer):
                spans = self.wanted if event.address in self.addresses else self.others
                spans[bus].add(event)

    def is_about(self, wiring: Wiring) -> bool:
        """Whether that chip's assumptions bear on what is listed. Those of a bare bus always do."""
        if not wiring.bus():
            return False
        return wiring.i2c_address is None or wiring.i2c_address in self.addresses

    def events(self, wiring: Wiring, events: Iterator[Event]) -> Iterator[Event]:
        bus = wiring.bus()
        if not bus:
            return
        is_a_wanted_chip = wiring.i2c_address in self.addresses
        for event in events:
            if isinstance(event, Transfer):
                if event.address in self.addresses:
                    yield event
            elif isinstance(event, Finding) and event.rule in self.bus_rules:
                if self.wanted[bus].overlap(event):
                    self._note_if_shared(bus, event)
                    yield event
            elif is_a_wanted_chip:
                yield event

    def _note_if_shared(self, bus: _Bus, finding: Finding) -> None:
        if finding.count > 1 and self.others[bus].overlap(finding):
            self.shared_rules.add(finding.rule)

    def notes(self) -> list[str]:
        notes = [self._lack_of(address) for address in sorted(self.addresses - self.present.keys())]
        if self.shared_rules:
            rules = ", ".join(sorted(self.shared_rules))
            notes.append(f"Repeats are counted up to a STOP, so these may be in other devices' transfers: {rules}.")
        return notes

    def _lack_of(self, address: int) -> str:
        lack = f"The {self.subject} has no transfer to 0x{address:02X}."
        if not self.present:
            return f"{lack} It has none to any other address either."
        names = [self.present[present] for present in sorted(self.present)]
        note = f"{lack} It has {listing(names, _MOST_NAMED)}."
        if address >> 1 in self.present:
            note += f" If 0x{address:02X} includes the read/write bit, give {self.present[address >> 1]}."
        return note
