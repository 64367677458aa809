"""An I2C bus as a whole: its clock, the mode that it meets, and who was spoken to."""

from typing import NamedTuple

from ...emulators.core.events import address_kind, format_address
from ...emulators.core.units import MS, SECOND, format_frequency, format_time, plural
from ...emulators.links.i2c.clock_rate import tolerated_period
from ...emulators.links.i2c.rules import MODES, bus_rules
from ..replay.replay import Replay

_MOST_LISTED = 8
_SMBUS_TIMEOUT = 25 * MS  # the earliest


class DeviceSummary(NamedTuple):
    address: int
    transfers: int
    nacks: int  # of its address
    longest_stretch_ps: int  # of SCL low, where that outlasts two clock periods
    ten_bit: bool
    data_nacks: int = 0  # of bytes written to it


class BusSummary(NamedTuple):
    mode: str  # that it was judged by
    meets: str | None  # the slowest with no certain miss
    clock_hz: float | None
    capacitance_f: float | None
    devices: list[DeviceSummary]
    is_auto: bool


def summarise_bus(replay: Replay, is_miswired: bool) -> BusSummary | None:
    if replay.bus is None:
        return None
    timing = replay.bus.timing
    if is_miswired:
        return BusSummary(timing.mode, None, None, None, [], timing.lenient)
    period = timing.period()
    devices = [
        DeviceSummary(one.address, one.transfers, one.nacks, one.longest_stretch, one.is_ten_bit, one.data_nacks)
        for one in replay.bus.traffic.devices()
    ]
    return BusSummary(
        mode=timing.mode,
        meets=next((mode for mode in MODES if period and _meets(replay, mode, timing.lenient)), None),
        clock_hz=_hertz(period) if period else None,
        capacitance_f=replay.scope.capacitance_f() if replay.scope else None,
        devices=devices,
        is_auto=timing.lenient,
    )


def _hertz(period: int) -> float:
    return round(SECOND / period, 1) if period < SECOND // 1000 else float(f"{SECOND / period:.5g}")


def _meets(replay: Replay, mode: str, is_auto: bool) -> bool:
    """A data hold over its maximum is harmless while the set-up time holds, so it does not count."""
    judge = replay.emulator.judge
    for rule in bus_rules(mode):
        stats = judge.stats(rule)
        least = tolerated_period(rule.min_ps or 0) if is_auto and rule.symbol == "f_SCL" else rule.min_ps
        if least and stats.shortest + max(stats.resolution, 1) <= least:
            return False
        if rule.symbol in ("t_r", "t_f") and replay.scope and replay.scope.slowest[rule.symbol] > (rule.max_ps or 0):
            return False
    return True


def mode_verdict(bus: BusSummary) -> str:
    """Empty if the bus keeps the mode that it is judged by."""
    if bus.clock_hz is None or (bus.meets and MODES.index(bus.meets) <= MODES.index(bus.mode)):
        return ""
    return f"breaks {bus.mode} mode" + (f", and meets only {bus.meets} timing" if bus.meets else "")


def bus_lines(bus: BusSummary) -> list[str]:
    if bus.clock_hz is None:
        return []
    facts = f"clock {format_frequency(bus.clock_hz, 4)}, judged as {bus.mode} mode"
    lines = [facts + (f"; about {bus.capacitance_f * 1e12:.0f} pF" if bus.capacitance_f else "")]
    busiest = sorted(bus.devices, key=lambda device: (device.nacks == device.transfers, -device.transfers))
    listed = [device for device in busiest if len(busiest) <= _MOST_LISTED or device.nacks < device.transfers]
    listed = listed[:_MOST_LISTED]
    lines += [_device_line(device) for device in bus.devices if device in listed]
    if others := [device for device in bus.devices if device not in listed]:
        transfers, nacks = sum(device.transfers for device in others), sum(device.nacks for device in others)
        name = f"{len(others)} more addresses" if listed else f"{len(others)} addresses"
        lines.append(f"{name}: {plural(transfers, 'transfer')}, {nacks:,} NACKed")
    return lines


def _device_line(device: DeviceSummary) -> str:
    kind = address_kind(device.address, device.ten_bit)
    name = format_address(device.address, device.ten_bit)
    parts = [plural(device.transfers, "transfer")]
    if device.nacks:
        parts.append("never ACKed" if device.nacks == device.transfers else f"{device.nacks:,} NACKed")
    if device.data_nacks:
        parts.append(plural(device.data_nacks, "written byte") + " NACKed")
    if device.longest_stretch_ps:
        parts.append(f"SCL held low for up to {format_time(device.longest_stretch_ps, 3)}")
    if device.longest_stretch_ps >= _SMBUS_TIMEOUT:
        parts.append("long enough to reset an SMBus device (25 to 35 ms)")
    return f"{name}{'' if kind == '7-bit' else f' ({kind})'}: {', '.join(parts)}"
