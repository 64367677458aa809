"""An I2C bus as a whole: its clock, the mode that it meets, and the devices that were addressed."""

from typing import NamedTuple

from ...emulators.core.events import address_kind, format_address
from ...emulators.core.facts import Rule
from ...emulators.core.units import MS, SECOND, format_frequency, format_time, plural
from ...emulators.links.i2c.rules import MODES, bus_rules
from ...emulators.links.i2c.timing.clock_rate import tolerated_period
from ..replay.replay import Replay

_MOST_LISTED = 8  # devices; a scan of the bus addresses over a hundred
_SMBUS_TIMEOUT = 25 * MS  # the earliest at which a device may reset, while SCL is low


class DeviceSummary(NamedTuple):
    address: int
    transfers: int
    nacks: int  # of its address
    longest_stretch_ps: int  # of SCL low, where that outlasts two clock periods
    ten_bit: bool
    data_nacks: int = 0  # of bytes written to it

    @property
    def answers(self) -> bool:
        """Whether it has ever ACKed its address."""
        return self.nacks < self.transfers


class BusSummary(NamedTuple):
    mode: str  # that it was judged by
    meets: str | None  # the slowest with no certain miss
    clock_hz: float | None
    capacitance_f: float | None
    devices: list[DeviceSummary]
    is_auto: bool  # the mode follows from the clock


def summarise_bus(replay: Replay, is_miswired: bool) -> BusSummary | None:
    bus = replay.bus
    if bus is None:
        return None
    if is_miswired:
        return BusSummary(bus.mode(), meets=None, clock_hz=None, capacitance_f=None, devices=[], is_auto=bus.is_auto())
    meets = None
    clock_hz = None
    if period := bus.clock_period():
        meets = _slowest_mode_met(replay)
        clock_hz = _hertz(period)
    devices = [
        DeviceSummary(one.address, one.transfers, one.nacks, one.longest_stretch, one.is_ten_bit, one.data_nacks)
        for one in bus.devices()
    ]
    return BusSummary(
        mode=bus.mode(),
        meets=meets,
        clock_hz=clock_hz,
        capacitance_f=replay.scope.capacitance_f() if replay.scope else None,
        devices=devices,
        is_auto=bus.is_auto(),
    )


def _hertz(period: int) -> float:
    """To 0.1 Hz, but with no fewer than five digits."""
    hz = SECOND / period
    return round(hz, 1) if period < MS else float(f"{hz:.5g}")


def _slowest_mode_met(replay: Replay) -> str | None:
    for mode in MODES:
        if not any(_is_too_short(replay, rule) or _is_too_slow(replay, rule) for rule in bus_rules(mode)):
            return mode
    return None


def _is_too_short(replay: Replay, rule: Rule) -> bool:
    """Whether some interval was certainly under the rule's minimum."""
    least = rule.min_ps or 0
    if replay.has_automatic_mode and rule.symbol == "f_SCL":
        least = tolerated_period(least)
    stats = replay.judge.stats(rule)
    return least != 0 and stats.shortest + max(stats.resolution, 1) <= least


def _is_too_slow(replay: Replay, rule: Rule) -> bool:
    """Only the edges have a maximum that counts. A long data hold is harmless while the set-up time is kept."""
    if replay.scope is None or rule.symbol not in ("t_r", "t_f"):
        return False
    return replay.scope.is_slower_than(rule.symbol, rule.max_ps or 0)


def mode_verdict(bus: BusSummary) -> str:
    """Empty if the bus keeps the mode that it is judged by."""
    if bus.clock_hz is None:
        return ""
    if bus.meets is None:
        return f"breaks {bus.mode} mode"
    if MODES.index(bus.meets) > MODES.index(bus.mode):
        return f"breaks {bus.mode} mode, and meets only {bus.meets} timing"
    return ""


def bus_lines(bus: BusSummary) -> list[str]:
    if bus.clock_hz is None:
        return []
    heading = f"clock {format_frequency(bus.clock_hz, 4)}, judged as {bus.mode} mode"
    if bus.capacitance_f:
        heading += f"; about {bus.capacitance_f * 1e12:.0f} pF"
    listed = _worth_a_line(bus.devices)
    lines = [heading, *map(_device_line, listed)]
    if others := [device for device in bus.devices if device not in listed]:
        name = f"{len(others)} more addresses" if listed else f"{len(others)} addresses"
        transfers = sum(device.transfers for device in others)
        nacks = sum(device.nacks for device in others)
        lines.append(f"{name}: {plural(transfers, 'transfer')}, {nacks:,} NACKed")
    return lines


def _worth_a_line(devices: list[DeviceSummary]) -> list[DeviceSummary]:
    """Of too many, the busiest that answer. They keep their order."""
    if len(devices) <= _MOST_LISTED:
        return devices
    answering = [device for device in devices if device.answers]
    busiest = sorted(answering, key=lambda device: -device.transfers)[:_MOST_LISTED]
    return [device for device in devices if device in busiest]


def _device_line(device: DeviceSummary) -> str:
    name = format_address(device.address, device.ten_bit)
    kind = address_kind(device.address, device.ten_bit)
    if kind != "7-bit":
        name += f" ({kind})"
    facts = [plural(device.transfers, "transfer")]
    if device.nacks:
        facts.append(f"{device.nacks:,} NACKed" if device.answers else "never ACKed")
    if device.data_nacks:
        facts.append(plural(device.data_nacks, "written byte") + " NACKed")
    if device.longest_stretch_ps:
        facts.append(f"SCL held low for up to {format_time(device.longest_stretch_ps, 3)}")
    if device.longest_stretch_ps >= _SMBUS_TIMEOUT:
        facts.append("long enough to reset an SMBus device (25 to 35 ms)")
    return f"{name}: {', '.join(facts)}"
