"""The rules on a frame as a whole: where it ends, and who ACKs what."""

from typing import Final

from ...core.context import Context
from ...core.events import format_address
from ...core.facts import UNDECIDED, Severity
from ...core.link import Trust
from ...core.units import NEVER, format_time, plural
from .frame import RESTART_END, Frame
from .pulses import CLOCKS_IN_A_BYTE
from .rules import DATA_NACK, FRAMING, HIGH_SPEED, LAST_ACK, NO_STOP, NO_STOP_AFTER, UNDEFINED

_IF_ONE_CLOCK_MORE: Final = (
    "The host gave one clock pulse too many. Look at the code that ends a transfer, above all after a NACK; "
    "or for a spike on SCL."
)
_IF_RINGING: Final = "Look for ringing or crosstalk on the lines, and at the probe's ground lead."
_IF_FIRST_BYTE: Final = (
    "That byte usually names a register or a command. Check that it exists, and that the device is not busy."
)
_IF_LATER_BYTE: Final = "The device took the first byte. Check how many may follow, and whether it is write-protected."


class Handshake:
    def __init__(self, owner: Context) -> None:
        judge = owner.judge
        self.slack = judge.slack
        self.shows_acks = not owner.capture.host_only
        self.emulated_address = owner.chip.i2c_address  # that chip's own rules say which bytes it must ACK
        self.framing = judge.stats(FRAMING)
        self.undefined = judge.stats(UNDEFINED)
        self.high_speed = judge.stats(HIGH_SPEED)
        self.data_nack = judge.stats(DATA_NACK)
        self.last_ack = judge.stats(LAST_ACK)
        self.no_stop = judge.stats(NO_STOP)

    def judge_bits(self, frame: Frame) -> None:
        self.framing.measured += frame.pulses.count // CLOCKS_IN_A_BYTE
        self.undefined.measured += 1
        if frame.is_broken_off():
            self._report_cut(frame)
        if frame.undefined_at != NEVER:
            at = frame.undefined_at
            self.undefined.fail(at, at, "a bit was clocked in while a line was undefined (x)", "Its byte is unknown.")

    def judge_transfer(self, frame: Frame) -> None:
        self.high_speed.measured += 1
        if begins_high_speed(frame):
            effect = "The timing is not judged until the STOP."
            severity: Severity | None = UNDECIDED if frame.doubts.exist() else None
            self.high_speed.fail(frame.began, frame.ended, "a master code began high-speed mode", effect, severity)
        elif frame.runts and frame.is_miscounted():
            return  # its ACKs are other bits
        elif frame.data and frame.is_read:
            self._judge_last_ack(frame)
        elif frame.data and frame.address_ack and self.shows_acks:
            self._judge_data_nack(frame)
        is_hosts_own = frame.is_read and len(frame.data) > 0
        if frame.nacked_at != NEVER and frame.pulses.count and (self.shows_acks or is_hosts_own):
            self._judge_stop(frame)

    def _report_cut(self, frame: Frame) -> None:
        condition = "START" if frame.end == RESTART_END else "STOP"
        if frame.spare_clocks:
            cause = f"a {condition} cut a byte after " + plural(frame.spare_clocks - 1, "bit")
            effect = "The byte was dropped."
        else:
            cause, effect = "a STOP came in the clock pulse of a device's ACK", "A clock pulse may be missing."
        severity: Severity | None = UNDECIDED if frame.trust is Trust.UNDERSAMPLED else None
        remedy = _IF_ONE_CLOCK_MORE if frame.spare_clocks == 2 else ""
        if frame.runts and severity != UNDECIDED:
            remedy = _IF_RINGING
            effect += " The transfer has pulses that are too short for this bus; if they are ringing, give --deglitch."
        self.framing.fail(frame.byte_began, frame.ended, cause, effect, severity, remedy)

    def _judge_last_ack(self, frame: Frame) -> None:
        if not frame.is_complete() or frame.trust is Trust.UNDERSAMPLED:
            return
        self.last_ack.measured += 1
        if frame.acks[-1]:
            effect = "The device goes on to send, and with a 0 as its next bit it would block the STOP."
            cause = "the host ACKed the last byte that it read"
            self.last_ack.fail(frame.began, frame.ended, cause, effect, UNDECIDED if frame.doubts.exist() else None)

    def _judge_data_nack(self, frame: Frame) -> None:
        self.data_nack.measured += 1
        if not frame.data_nacks() or (frame.address == self.emulated_address and not frame.is_ten_bit):
            return
        index = frame.acks.index(False)
        byte = frame.data[index]
        device = format_address(frame.address, frame.is_ten_bit)
        which = f"data byte {index + 1}" + ("" if byte is None else f", 0x{byte:02X}")
        effect = f"It was {which}; the device has probably not taken it."
        cause = f"{device} NACKed a byte that was written to it"
        remedy = _IF_FIRST_BYTE if index == 0 else _IF_LATER_BYTE
        self.data_nack.fail(frame.began, frame.ended, cause, effect, self._ack_severity(frame), remedy)

    def _judge_stop(self, frame: Frame) -> None:
        self.no_stop.measured += 1
        wait = frame.ended - frame.nacked_at
        if wait - self.slack < NO_STOP_AFTER or wait < 10 * frame.pulses.shortest_period:
            return
        effect = f"The bus stayed busy for {format_time(wait, 3)}" + ("." if frame.end else ", to the capture's end.")
        severity = UNDECIDED if frame.doubts.stop else self._ack_severity(frame)
        cause = "for over 5 ms after a NACK, the host sent neither a STOP nor a START"
        self.no_stop.fail(frame.nacked_at, frame.ended, cause, effect, severity)

    def _ack_severity(self, frame: Frame) -> Severity | None:
        """At two samples a period, clocks may add up by chance."""
        is_at_the_limit = frame.doubts.lost_pulse and 2 * frame.pulses.shortest_period < 5 * self.slack
        return UNDECIDED if frame.trust is Trust.UNDERSAMPLED or is_at_the_limit else None


def begins_high_speed(frame: Frame) -> bool:
    return frame.end == RESTART_END and frame.is_master_code()
