"""The rules on a frame as a whole: where it ends, and who ACKs what."""

from typing import Final

from ....core.context import Context
from ....core.events import format_address
from ....core.facts import UNDECIDED, Severity
from ....core.link import Trust
from ....core.units import NOT_YET, format_time, plural
from ..frame import RESTART_END, I2cFrame
from ..pulses import CLOCKS_IN_A_BYTE
from ..rules import DATA_NACK, FRAMING, HIGH_SPEED, LAST_ACK, NO_STOP, NO_STOP_AFTER, UNDEFINED

_PERIODS_TO_STOP: Final = 10  # a STOP takes a period or two, which on a very slow clock is more than NO_STOP_AFTER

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
    """Each frame goes to `judge_bits`, and then, if it has an address, to `judge_transfer`."""

    def __init__(self, owner: Context) -> None:
        judge = owner.judge
        self.slack = judge.slack
        self.shows_device_acks = not owner.capture.host_only
        self.emulated_address = owner.chip.i2c_address
        self.framing = judge.stats(FRAMING)
        self.undefined = judge.stats(UNDEFINED)
        self.high_speed = judge.stats(HIGH_SPEED)
        self.data_nack = judge.stats(DATA_NACK)
        self.last_ack = judge.stats(LAST_ACK)
        self.no_stop = judge.stats(NO_STOP)

    def judge_bits(self, frame: I2cFrame) -> None:
        self.framing.count(frame.pulses.count // CLOCKS_IN_A_BYTE)
        self.undefined.count(1)
        if frame.is_broken_off():
            self._report_framing(frame)
        if frame.undefined_at != NOT_YET:
            at = frame.undefined_at
            self.undefined.fail(at, at, "a bit was clocked in while a line was undefined (x)", "Its byte is unknown.")

    def judge_transfer(self, frame: I2cFrame) -> None:
        self.high_speed.count(1)
        if frame.begins_high_speed():
            self._report_high_speed(frame)
        elif frame.runts and frame.is_miscounted():
            return  # ringing has added or taken a clock pulse, so what stands in its ACKs is other bits
        elif frame.data and frame.is_read:
            self._judge_last_ack(frame)
        elif frame.data and frame.address_ack and self.shows_device_acks:
            self._judge_data_nack(frame)
        if frame.nacked_at != NOT_YET:
            self._judge_stop(frame)

    def _report_framing(self, frame: I2cFrame) -> None:
        remedy = ""
        if frame.spare_clocks:
            condition = "START" if frame.end == RESTART_END else "STOP"
            bits = frame.spare_clocks - 1  # the last pulse is the condition's own
            cause = f"a {condition} cut a byte after {plural(bits, 'bit')}"
            effect = "The byte was dropped."
            if bits == 1:
                remedy = _IF_ONE_CLOCK_MORE
        else:
            cause = "a STOP came in the clock pulse of a device's ACK"
            effect = "A clock pulse may be missing."

        severity: Severity | None = None
        if frame.trust is Trust.UNDERSAMPLED:
            severity = UNDECIDED
        elif frame.runts:
            remedy = _IF_RINGING
            effect += " The transfer has pulses that are too short for this bus; if they are ringing, give --deglitch."
        self.framing.fail(frame.byte_began, frame.ended, cause, effect, severity, remedy)

    def _report_high_speed(self, frame: I2cFrame) -> None:
        effect = "The timing is not judged until the STOP."
        severity: Severity | None = UNDECIDED if frame.may_be_misread() else None
        self.high_speed.fail(frame.began, frame.ended, "a master code began high-speed mode", effect, severity)

    def _judge_last_ack(self, frame: I2cFrame) -> None:
        if not frame.is_complete() or frame.trust is Trust.UNDERSAMPLED:  # its last byte may not be the read's last
            return
        self.last_ack.count(1)
        if frame.acks[-1]:
            cause = "the host ACKed the last byte that it read"
            effect = "The device goes on to send, and with a 0 as its next bit it would block the STOP."
            severity: Severity | None = UNDECIDED if frame.may_be_misread() else None
            self.last_ack.fail(frame.began, frame.ended, cause, effect, severity)

    def _judge_data_nack(self, frame: I2cFrame) -> None:
        self.data_nack.count(1)
        if not frame.data_nacks():
            return
        if frame.address == self.emulated_address and not frame.is_ten_bit:
            return  # that chip's own rules say which bytes it must ACK
        index = frame.acks.index(False)
        byte = frame.data[index]
        which = f"data byte {index + 1}"
        if byte is not None:
            which += f", 0x{byte:02X}"
        cause = f"{format_address(frame.address, frame.is_ten_bit)} NACKed a byte that was written to it"
        effect = f"It was {which}; the device has probably not taken it."
        severity: Severity | None = UNDECIDED if self._may_have_misplaced_acks(frame) else None
        remedy = _IF_FIRST_BYTE if index == 0 else _IF_LATER_BYTE
        self.data_nack.fail(frame.began, frame.ended, cause, effect, severity, remedy)

    def _judge_stop(self, frame: I2cFrame) -> None:
        """Of a frame whose last byte had a NACK."""
        if not frame.pulses.count:  # its bytes were fed whole, with no clock to go by
            return
        if not (self.shows_device_acks or frame.is_last_ack_the_hosts()):  # a missing device always seems to NACK
            return
        self.no_stop.count(1)
        wait = frame.ended - frame.nacked_at
        if wait - self.slack < NO_STOP_AFTER or wait < _PERIODS_TO_STOP * frame.pulses.shortest_period:
            return
        cause = "for over 5 ms after a NACK, the host sent neither a STOP nor a START"
        until = "" if frame.end else ", to the capture's end"
        effect = f"The bus stayed busy for {format_time(wait, 3)}{until}."
        severity: Severity | None = (
            UNDECIDED if frame.may_have_stopped or self._may_have_misplaced_acks(frame) else None
        )
        self.no_stop.fail(frame.nacked_at, frame.ended, cause, effect, severity)

    def _may_have_misplaced_acks(self, frame: I2cFrame) -> bool:
        if frame.trust is Trust.UNDERSAMPLED:
            return True
        # Under 2.5 samples a period, so many pulses can be lost that the rest make whole bytes by chance.
        return frame.may_lack_a_pulse and 2 * frame.pulses.shortest_period < 5 * self.slack
