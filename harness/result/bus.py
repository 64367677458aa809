"""An I2C bus as a whole: its clock, the mode that it meets, and who was spoken to."""

from __future__ import annotations

from typing import NamedTuple

from ...emulators.core.units import SECOND, format_frequency, format_time, plural
from ...emulators.i2c.rules import MODES, bus_rules
from ..replay.replay import Replay

_MOST_LISTED = 8


class DeviceSummary(NamedTuple):
    address: int
    transfers: int
    nacks: int  # of its address
    longest_stretch_ps: int  # of SCL low, where that outlasts two clock periods
    ten_bit: bool


class BusSummary(NamedTuple):
    mode: str  # that it was judged by
    meets: str | None  # the slowest with no certain miss
    clock_hz: float | None
    capacitance_f: float | None
    devices: list[DeviceSummary]
    is_auto: bool


def summarise_bus(replay: Replay) -> BusSummary | None:
    if replay.bus is None:
        return None
    traffic, timing = replay.bus.framer.traffic, replay.bus.timing
    period = traffic.median_period()
    devices = [traffic.devices[key] for key in sorted(traffic.devices)]
    return BusSummary(
        mode=timing.mode,
        meets=next((mode for mode in MODES if period and _meets(replay, mode)), None),
        clock_hz=round(SECOND / period, 1) if period else None,
        capacitance_f=replay.scope.capacitance_f() if replay.scope else None,
        devices=[DeviceSummary(d.address, d.transfers, d.nacks, d.longest_stretch, d.is_ten_bit) for d in devices],
        is_auto=timing.lenient,
    )


def _meets(replay: Replay, mode: str) -> bool:
    """A data hold over its maximum is harmless while the set-up time holds, so it does not count."""
    judge = replay.emulator.judge
    for rule in bus_rules(mode):
        meter = judge.meter(rule)
        if rule.min_ps and meter.shortest + judge.slack <= rule.min_ps:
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
        lines.append(f"{name}: {plural(transfers, 'transfer')}, {nacks:,} not answered")
    return lines


def _device_line(device: DeviceSummary) -> str:
    name = f"0x{device.address:03X} (10-bit)" if device.ten_bit else f"0x{device.address:02X}"
    parts = [plural(device.transfers, "transfer")]
    if device.nacks:
        parts.append("never answered" if device.nacks == device.transfers else f"{device.nacks:,} not answered")
    if device.longest_stretch_ps:
        parts.append(f"SCL held low for up to {format_time(device.longest_stretch_ps, 3)}")
    return f"{name}{' (general call)' if name == '0x00' else ''}: {', '.join(parts)}"
