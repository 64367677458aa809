"""A line that stays low, and the clock pulses with which a host frees the bus."""

from typing import Final

from ...core.context import Context
from ...core.link import Trust
from ...core.units import NEVER, format_instant, format_time
from .frame import NO_VALUE, Frame
from .pulses import CLOCKS_IN_A_BYTE
from .rules import STUCK, STUCK_AFTER

_MOST_CLEARING_CLOCKS: Final = 2 * CLOCKS_IN_A_BYTE + 1  # nine are due, and some hosts send twice that
BUS_CLEAR: Final = "The clock pulses after it are taken as a bus clear, not as data."
_BLOCKED: Final = "No transfer can get through meanwhile."
_IF_SDA: Final = "A device is probably in the middle of a byte. Send nine clocks and a STOP at start-up, or reset it."
_IF_SCL: Final = "Clock pulses cannot free SCL. Reset the device that stretches it, or the host's I2C peripheral."
_IF_BOTH: Final = "Check the pull-ups and their supply, and the probes."


class Stall:
    """The time for which SCL idles high while SDA stays low. A host may try to send meanwhile."""

    def __init__(self, sda_fell: int, start: int, frame: Frame | None) -> None:
        self.sda_fell = sda_fell
        self.start = self.end = start
        self.length = 0
        self.idle_times = 0
        self.clocks = frame.pulses.count if frame else 0  # of its frame, before it
        self.data_bytes = len(frame.data) if frame else 0

    def is_stuck(self) -> bool:
        return self.length > STUCK_AFTER


class Stalls:
    def __init__(self, owner: Context) -> None:
        self.owner = owner
        self.stats = owner.judge.stats(STUCK)
        self.stall: Stall | None = None  # since the latest START or STOP

    def see_idle_clock(self, sda_fell: int, start: int, end: int, frame: Frame | None) -> bool:
        """Whether the bus is stuck by now."""
        stall = self.stall
        if stall is None or (stall.sda_fell != sda_fell and not stall.is_stuck()):
            stall = self.stall = Stall(sda_fell, start, frame)
        if stall.sda_fell == sda_fell:
            stall.end, stall.length, stall.idle_times = end, stall.length + end - start, stall.idle_times + 1
        if frame is not None and stall.is_stuck():
            frame.stalled_at = stall.start
        return stall.is_stuck()

    def report(self, frame: Frame | None) -> None:
        """At a START, a STOP or the capture's end. The pulses that cleared the bus are taken out of the frame."""
        stall, self.stall = self.stall, None
        self.stats.measured += 1
        if stall is None or not stall.is_stuck():
            return
        if frame is not None:
            frame.stalled_at = NEVER
        if frame is not None and STUCK_AFTER < frame.pulses.shortest_period < NEVER:
            return  # the clock itself is that slow
        cause, effect = f"SDA was low for {format_time(stall.length, 3)} while SCL was high", _BLOCKED
        if frame is not None and _is_cleared(frame, stall):
            effect += " " + BUS_CLEAR
            _undo_clearing(frame, stall)
        self.stats.fail(stall.start, stall.end, cause, effect, remedy=_IF_SDA)

    def see_sda_low_throughout(self, start: int, end: int, scl_too: bool) -> None:
        self.stall = None
        if scl_too:
            effect = _BLOCKED + " The supply or the pull-ups may be missing."
            self.stats.fail(start, end, "SCL and SDA were low throughout the capture", effect, remedy=_IF_BOTH)
        else:
            remedy = _IF_SDA + " If that does not free it, check SDA's pull-up and probe."
            self.stats.fail(start, end, "SDA was low throughout the capture", _BLOCKED, remedy=remedy)

    def see_scl_low_at_the_end(self, since: int, end: int, is_switched_off: bool, sda_too: bool) -> None:
        if is_switched_off:
            at = format_instant(since)
            self.owner.assume(f"Both lines are low from {at} on, outside a transfer; the bus is taken as switched off.")
        else:
            cause = f"SCL had been low for {format_time(end - since, 3)} when the capture ended"
            effect = " SDA is low too, so the board may instead have been switched off there." if sda_too else ""
            self.stats.fail(since, end, cause, _BLOCKED + effect, remedy=_IF_SCL)


def _is_cleared(frame: Frame, stall: Stall) -> bool:
    """Otherwise the host has only paused, and went on with its transfer."""
    clocks = frame.pulses.count - stall.clocks
    if not clocks:
        return False
    if not frame.has_device_address() or (stall.idle_times > 1 and not frame.is_complete()):
        return True
    if stall.clocks < CLOCKS_IN_A_BYTE and not frame.address_ack:
        bits = frame.address << 1 | frame.is_read
        return bits & (bits + 1) == 0 or not frame.is_complete()  # a device that lets go gives zeros, then ones
    return clocks <= _MOST_CLEARING_CLOCKS and not frame.is_complete()


def _undo_clearing(frame: Frame, stall: Stall) -> None:
    if stall.clocks < CLOCKS_IN_A_BYTE or not frame.has_device_address():
        frame.address = NO_VALUE
    del frame.data[stall.data_bytes :]
    del frame.acks[stall.data_bytes :]
    frame.ended, frame.end, frame.spare_clocks = stall.start, "", 0
    frame.stalled_at, frame.nacked_at, frame.trust = stall.start, NEVER, Trust.DAMAGED
