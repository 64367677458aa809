"""A line that stays low, and the clock pulses with which a host frees the bus."""

from typing import Final

from ....core.context import Context
from ....core.events import Finding
from ....core.facts import UNDECIDED, WARNING
from ....core.units import NO_LIMIT, NOT_YET, format_instant, format_time
from ..frame import NO_VALUE, I2cFrame
from ..pulses import CLOCKS_IN_A_BYTE
from ..rules import STUCK, STUCK_AFTER

_MOST_CLEARING_CLOCKS: Final = 2 * CLOCKS_IN_A_BYTE + 1  # nine are due, some hosts send twice that, and one is a STOP's

BUS_CLEAR: Final = "The clock pulses after it are taken as a bus clear, not as data."
_BLOCKED: Final = "No transfer can get through meanwhile."
_IF_SDA: Final = "A device is probably in the middle of a byte. Send nine clocks and a STOP at start-up, or reset it."
_IF_SCL: Final = "Clock pulses cannot free SCL. Reset the device that stretches it, or the host's I2C peripheral."
_IF_BOTH: Final = "Check the pull-ups and their supply, and the probes."


class Stall:
    """The time for which SCL idles high in one low of SDA. A host may try to send meanwhile, so its pauses add up."""

    def __init__(self, sda_fell: int, start: int, frame: I2cFrame | None) -> None:
        self.sda_fell = sda_fell
        self.start = start
        self.end = start
        self.pauses = 0
        self.length = 0  # of them all
        # How far its frame had come:
        self.clocks_before = 0
        self.data_bytes_before = 0
        if frame is not None:
            self.clocks_before = frame.pulses.count
            self.data_bytes_before = len(frame.data)

    def add_pause(self, start: int, end: int) -> None:
        self.end = end
        self.pauses += 1
        self.length += end - start

    def is_stuck(self) -> bool:
        return self.length > STUCK_AFTER

    def is_cleared_in(self, frame: I2cFrame) -> bool:
        """Whether the clock pulses after it are a bus clear. Otherwise the host only paused, and then went on."""
        clocks_after = frame.pulses.count - self.clocks_before
        if not clocks_after:
            return False
        if not frame.has_device_address():  # no host was sending that
            return True
        if self._is_in_the_address() and not frame.address_ack and _is_zeros_then_ones(frame):
            return True  # that is what a device gives as it lets go
        if frame.is_complete():  # the pulses make whole bytes
            return False
        has_kept_trying = self.pauses > 1
        is_unanswered = self._is_in_the_address() and not frame.address_ack
        return has_kept_trying or is_unanswered or clocks_after <= _MOST_CLEARING_CLOCKS

    def take_clearing_out_of(self, frame: I2cFrame) -> None:
        if self._is_in_the_address() or not frame.has_device_address():
            frame.address = NO_VALUE
        frame.cut_back(self.start, self.data_bytes_before)

    def _is_in_the_address(self) -> bool:
        return self.clocks_before < CLOCKS_IN_A_BYTE


def _is_zeros_then_ones(frame: I2cFrame) -> bool:
    """Of its address byte."""
    byte = frame.address << 1 | int(frame.is_read)
    return (byte & (byte + 1)) == 0


class Stalls:
    """The `stuck` rule. A stall is reported at the next START or STOP, when it is clear what came after it."""

    def __init__(self, owner: Context) -> None:
        self.owner = owner
        self.stats = owner.judge.stats(STUCK)
        self.stall: Stall | None = None  # since the latest START or STOP

    def has_a_stall(self) -> bool:
        return self.stall is not None

    def is_stuck(self) -> bool:
        return self.stall is not None and self.stall.is_stuck()

    def see_pause(self, sda_fell: int, start: int, end: int, frame: I2cFrame | None) -> None:
        """SCL has idled high between these times, with SDA low. There is no frame on a free bus."""
        stall = self.stall
        # Each low of SDA counts anew, but the first that gets stuck is the one to report.
        if stall is None or (stall.sda_fell != sda_fell and not stall.is_stuck()):
            stall = Stall(sda_fell, start, frame)
            self.stall = stall
        if stall.sda_fell == sda_fell:
            stall.add_pause(start, end)
        if frame is not None and stall.is_stuck():
            frame.stalled_at = stall.start

    def end_frame(self, frame: I2cFrame) -> None:
        """Report its stall, and take the pulses that cleared the bus out of it."""
        self.stats.count(1)
        stall = self.stall
        self.stall = None
        if stall is None or not stall.is_stuck():
            return
        frame.stalled_at = NOT_YET  # what came after the stall counts, unless it proves to be a bus clear
        if STUCK_AFTER < frame.pulses.shortest_period < NO_LIMIT:  # the clock itself is that slow
            return
        if stall.is_cleared_in(frame):
            stall.take_clearing_out_of(frame)
            self._report(stall, f"{_BLOCKED} {BUS_CLEAR}")
        else:
            self._report(stall, _BLOCKED)

    def end_free_time(self) -> None:
        """Report a stall outside any frame."""
        stall = self.stall
        if stall is None:
            return
        self.stats.count(1)
        self.stall = None
        if stall.is_stuck():
            self._report(stall, _BLOCKED)

    def _report(self, stall: Stall, effect: str) -> None:
        cause = f"SDA was low for {format_time(stall.length, 3)} while SCL was high"
        self.stats.fail(stall.start, stall.end, cause, effect, remedy=_IF_SDA)

    # At the capture's end.

    def report_sda_low_throughout(self, start: int, end: int, is_scl_too: bool) -> None:
        self.stall = None  # this finding stands for it
        if is_scl_too:
            effect = _BLOCKED + " The supply or the pull-ups may be missing."
            self.stats.fail(start, end, "SCL and SDA were low throughout the capture", effect, remedy=_IF_BOTH)
        else:
            remedy = _IF_SDA + " If that does not free it, check SDA's pull-up and probe."
            self.stats.fail(start, end, "SDA was low throughout the capture", _BLOCKED, remedy=remedy)

    def report_scl_low(self, since: int, end: int, is_sda_too: bool) -> None:
        cause = f"SCL had been low for {format_time(end - since, 3)} when the capture ended"
        effect = _BLOCKED
        if is_sda_too:
            effect += " SDA is low too, so the board may instead have been switched off there."
        self.stats.fail(since, end, cause, effect, remedy=_IF_SCL)

    def assume_switched_off(self, since: int) -> None:
        at = format_instant(since)
        self.owner.assume(f"Both lines are low from {at} on, outside a transfer; the bus is taken as switched off.")


def sda_stuck_so_far(since: int, now: int) -> Finding:
    cause = "SDA has been low for over 35 ms while SCL is high"
    return Finding(since, now, STUCK.symbol, WARNING, cause, _BLOCKED, 1, now)


def scl_stuck_so_far(since: int, now: int) -> Finding:
    """It is undecided, since a stretch that ends is legal at any length."""
    cause = "SCL has been low for over 35 ms"
    effect = "If it never rises, the bus is hung or switched off."
    return Finding(since, now, STUCK.symbol, UNDECIDED, cause, effect, 1, now)
