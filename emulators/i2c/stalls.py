"""A line that stays low, and the clock pulses with which a host frees the bus."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, NamedTuple

from ..core.trust import Trust
from ..core.units import NEVER, format_instant, format_time
from .frame import NO_VALUE
from .pulses import CLOCKS_IN_A_BYTE
from .rules import STUCK, STUCK_AFTER

if TYPE_CHECKING:
    from ..core.emulator import Emulator
    from .frame import Frame

_MOST_CLEARING_CLOCKS: Final = 2 * CLOCKS_IN_A_BYTE + 1  # nine are due, and some hosts send twice that
_BLOCKED: Final = "No transfer can get through meanwhile."


class Stall(NamedTuple):
    """SDA low while SCL is high."""

    start: int
    end: int
    clocks: int  # of its frame, before it
    data_bytes: int


class Stalls:
    def __init__(self, owner: Emulator) -> None:
        self.owner = owner
        self.meter = owner.judge.meter(STUCK)
        self.stall: Stall | None = None  # the first since the latest START or STOP

    def see(self, start: int, end: int, frame: Frame | None) -> None:
        if self.stall is None:
            self.stall = Stall(start, end, frame.pulses.count if frame else 0, len(frame.data) if frame else 0)

    def report(self, frame: Frame | None) -> None:
        """At a START, a STOP or the capture's end. The pulses that cleared the bus are taken out of the frame."""
        stall, self.stall = self.stall, None
        self.meter.measured += 1
        if stall is None or (frame is not None and STUCK_AFTER < frame.pulses.shortest_period < NEVER):
            return  # or the clock itself is that slow
        cause, effect = f"SDA was low for {format_time(stall.end - stall.start, 3)} while SCL was high", _BLOCKED
        if frame is not None and _is_cleared(frame, stall):
            effect += " The clock pulses after it are taken as a bus clear, not as data."
            _undo_clearing(frame, stall)
        self.meter.fail(stall.start, stall.end, cause, effect)

    def see_sda_low_throughout(self, start: int, end: int, scl_too: bool) -> None:
        self.stall = None
        if scl_too:
            effect = _BLOCKED + " The supply or the pull-ups may be missing."
            self.meter.fail(start, end, "SCL and SDA were low throughout the capture", effect)
        else:
            self.meter.fail(start, end, "SDA was low throughout the capture", _BLOCKED)

    def see_scl_low_at_the_end(self, since: int, end: int, is_switched_off: bool) -> None:
        if is_switched_off:
            at = format_instant(since)
            self.owner.assume(f"Both lines are low from {at} on, outside a transfer; the bus is taken as switched off.")
        else:
            cause = f"SCL had been low for {format_time(end - since, 3)} when the capture ended"
            self.meter.fail(since, end, cause, _BLOCKED)


def _is_cleared(frame: Frame, stall: Stall) -> bool:
    """Otherwise the host has only paused, and went on with its transfer."""
    clocks = frame.pulses.count - stall.clocks
    if not clocks:
        return False
    if stall.clocks < CLOCKS_IN_A_BYTE and not (frame.address_ack and frame.has_device_address()):
        return True
    return clocks <= _MOST_CLEARING_CLOCKS and not frame.is_complete()


def _undo_clearing(frame: Frame, stall: Stall) -> None:
    if stall.clocks < CLOCKS_IN_A_BYTE:
        frame.address = NO_VALUE
    del frame.data[stall.data_bytes :]
    del frame.acks[stall.data_bytes :]
    frame.ended, frame.end, frame.spare_clocks = stall.start, "", 0
    frame.nacked_at, frame.trust = NEVER, Trust.DAMAGED
