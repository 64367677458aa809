"""A host and emulated chips on shared wires. Time moves only when the host waits, and every edge is kept."""

from __future__ import annotations

from array import array
from typing import Final

from .core.units import NEVER
from .devices.model import Model

# What the host does to a wire.
LOW: Final = 0
HIGH: Final = 1  # push-pull, so it wins over a chip's open drain
RELEASED: Final = 2

UNKNOWN: Final = -1  # in place of the bits that were read


class Wire:
    def __init__(self, rests_at: int) -> None:
        self.rests_at = rests_at  # where resistors take it while nothing drives it
        self.drive = RELEASED
        self.level = rests_at
        self.first_level = rests_at
        self.toggles = array("q")
        self.taps: list[Tap] = []

    def present_level(self) -> int:
        """With changes of this instant that are not yet in `level`."""
        if self.drive != RELEASED:
            return self.drive
        for tap in self.taps:
            if tap.pulls_low():
                return 0
        return self.rests_at

    def change(self, time: int, level: int) -> None:
        self.level = level
        self.toggles.append(time)
        for tap in self.taps:
            tap.toggle()


class WiredChip:
    def __init__(self, emulator: Model, levels: int) -> None:
        self.emulator = emulator
        self.clock = emulator.clock
        self.levels = levels
        self.has_an_edge = False

    def toggle(self, mask: int) -> None:
        self.levels ^= mask
        self.has_an_edge = True

    def pass_on_edge(self, time: int) -> None:
        if self.has_an_edge:
            self.has_an_edge = False
            self.emulator.edge(time, self.levels)


class Tap:
    """A chip's pin on a wire."""

    def __init__(self, chip: WiredChip, mask: int) -> None:
        self.chip = chip
        self.emulator = chip.emulator
        self.mask = mask

    def pulls_low(self) -> bool:
        return (self.emulator.pulls_low & self.mask) != 0

    def sends_unknown(self) -> bool:
        return (self.emulator.sends_unknown & self.mask) != 0

    def toggle(self) -> None:
        self.chip.toggle(self.mask)


class Step:
    """The host drives a wire, and then waits."""

    def __init__(self, wire: Wire, drive: int, length: int, reads: Wire | None) -> None:
        self.wire = wire
        self.drive = drive
        self.length = length
        self.reads = reads  # the wire that it reads just before, if any


class PwmTimer:
    """An MCU's timer with preload: a new period or high time starts with the next period."""

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.period = 0
        self.high = 0
        self.period_end = NEVER
        self.due = NEVER

    def load(self, now: int, period: int, high: int) -> None:
        self.period = period
        self.high = high
        if self.due == NEVER:
            self._begin_period(now)

    def stop(self) -> None:
        self.due = NEVER

    def fire(self) -> None:
        if self.due == self.period_end:
            self._begin_period(self.due)
        else:
            self.wire.drive = LOW
            self.due = self.period_end

    def _begin_period(self, now: int) -> None:
        self.wire.drive = HIGH if self.high else LOW
        self.period_end = now + self.period
        self.due = now + self.high if 0 < self.high < self.period else NEVER


def _on_grid(length: float, grid: int) -> int:
    return int(length / grid + 0.5) * grid


class Circuit:
    """Set the wires' `drive`, and then `wait`. What changes at one instant reaches a chip as one edge."""

    def __init__(self) -> None:
        self.now = 0
        self.wires: list[Wire] = []
        self.chips: list[WiredChip] = []
        self.timers: list[PwmTimer] = []

    def new_wire(self, rests_at: int) -> Wire:
        wire = Wire(rests_at)
        self.wires.append(wire)
        return wire

    def new_timer(self, wire: Wire) -> PwmTimer:
        timer = PwmTimer(wire)
        self.timers.append(timer)
        return timer

    def connect(self, emulator: Model, wires: list[Wire]) -> None:
        """The wires are in the order of its pins. It has been started, and has had their edges so far."""
        chip = WiredChip(emulator, emulator.wire)
        self.chips.append(chip)
        for bit, wire in enumerate(wires):
            wire.taps.append(Tap(chip, 1 << bit))

    def wait(self, length: int) -> None:
        end = self.now + length
        while self.now < end:
            self.settle()
            self._move_to(max(self._next_due(end), self.now))

    def play(self, steps: list[Step]) -> int:
        """The bits that the steps read, the first on top. It stops with UNKNOWN before one that a chip cannot give."""
        bits = 0
        for step in steps:
            wire = step.reads
            if wire is not None:
                if self.is_unknown(wire):
                    return UNKNOWN
                bits = 2 * bits + wire.present_level()
            step.wire.drive = step.drive
            self.wait(step.length)
        return bits

    def shift_out(self, wire: Wire, data: bytes, bit_ps: float, grid: int) -> None:
        """MSB first. Each edge lies on the grid, and the rounding does not add up."""
        start = self.now
        bits = 8 * len(data)
        for place in range(bits):
            level = data[place >> 3] >> (7 - (place & 7)) & 1
            if level != wire.drive:
                self._wait_until(start + _on_grid(place * bit_ps, grid))
                wire.drive = level
        self._wait_until(start + _on_grid(bits * bit_ps, grid))

    def is_unknown(self, wire: Wire) -> bool:
        """Whether a chip is sending a bit on it whose value its emulator does not know."""
        return any(tap.sends_unknown() for tap in wire.taps)

    def settle(self) -> None:
        """Give the chips the edges of this instant, until none of them answers with another."""
        while self._update_wires():
            for chip in self.chips:
                chip.pass_on_edge(self.now)

    def _wait_until(self, time: int) -> None:
        self.wait(time - self.now)

    def _update_wires(self) -> bool:
        has_changed = False
        for wire in self.wires:
            level = wire.present_level()
            if level != wire.level:
                has_changed = True
                wire.change(self.now, level)
        return has_changed

    def _next_due(self, end: int) -> int:
        due = end
        for chip in self.chips:
            due = min(due, chip.clock.earliest)
        for timer in self.timers:
            due = min(due, timer.due)
        return due

    def _move_to(self, time: int) -> None:
        self.now = time
        for chip in self.chips:
            if chip.clock.earliest <= time:
                chip.emulator.advance(time)
        for timer in self.timers:
            if timer.due == time:
                timer.fire()
