"""Where an emulated device joins the bus: it drives SDA, and is told of each byte that the link can vouch for."""

from collections import deque
from typing import Final, NamedTuple

from ...core.clock import Timer
from ...core.context import Context
from ...core.units import NOT_YET
from .frame import NO_VALUE, STOP_END, I2cFrame
from .framer import UNKNOWN_BIT, BusState, I2cFramer
from .pulses import BITS_IN_A_BYTE
from .rules import LONGEST_HIGH, SDA
from .undersampling import BusUndersampling, may_hide_a_pulse

_FIRST_BIT: Final = 0x80  # of a byte, on the wire


class Target:
    """A device on the bus.

    Its answers cannot wait, so it is asked for them as SCL falls:

    - `acknowledges`, after each byte from the host.
    - `sends`, before each byte of a read; then `why_unknown`, if it had ACKed the address and has no value to send.
    - `pull_sda`, with the level that follows from those.

    It is told of the same bytes once the link trusts them, which may be as late as the transfer's end, or never:

    1. `on_address`.
    2. `on_data`, for each byte.
    3. `on_transfer_end`, after every frame, even if it was told of none of its bytes.

    The other calls may come at any time.
    """

    def timeout_ps(self) -> int:
        """After how long a low it resets its bus interface. 0 if it never does."""
        raise NotImplementedError

    def may_answer(self, address: int) -> bool:
        raise NotImplementedError

    def acknowledges(self, byte: int, is_address: bool) -> bool:
        """Whether to pull SDA low after this byte from the host."""
        raise NotImplementedError

    def sends(self) -> int | None:
        """The byte to send next in a read: None if not sending, NO_VALUE if its value is unknown."""
        raise NotImplementedError

    def why_unknown(self) -> str:
        """Of the byte that `sends` could not give."""
        raise NotImplementedError

    def pull_sda(self, low: bool) -> None:
        """Drive or release SDA until the next falling clock edge."""
        raise NotImplementedError

    def on_address(self, start: int, end: int, address: int, read: bool, ack: bool) -> None:
        """A 7-bit address and its ACK."""
        raise NotImplementedError

    def on_data(self, start: int, end: int, byte: int | None, ack: bool) -> None:
        """Only a byte that is read can be unknown."""
        raise NotImplementedError

    def on_long_low(self, start: int, end: int) -> None:
        """A line has been low for longer than `timeout_ps`, in a transfer to any device."""
        raise NotImplementedError

    def on_missed_bits(self, time: int, cause: str) -> None:
        """The capture does not show what was sent from this time on, or to whom."""
        raise NotImplementedError

    def on_cut(self, time: int) -> None:
        """The capture ends here, or a gap in it begins."""
        raise NotImplementedError

    def on_transfer_end(self, time: int, is_stop: bool) -> None:
        raise NotImplementedError


class WithheldByte(NamedTuple):
    start: int
    end: int
    value: int | None
    is_address: bool
    ack: bool


class Port:
    """Where the samples can hide something, the device is told of the bytes only once the count of pulses is right."""

    def __init__(self, owner: Context, target: Target, framer: I2cFramer, undersampling: BusUndersampling) -> None:
        self.owner = owner
        self.target = target
        self.framer = framer
        self.undersampling = undersampling
        self.is_host_only = owner.capture.host_only  # so the capture lacks the device's bits

        self.is_pulling = False
        self.has_acked_address = False  # in this transfer
        self.sending: int | None = None  # as `Target.sends` gave it

        # Such samples can hide a pulse with no sign of it until the frame ends. A live host cannot wait for that.
        self.always_withholds = may_hide_a_pulse(owner.judge.resolution) and not owner.setup.live
        self.withheld: deque[WithheldByte] = deque()
        self.idle_clock = Timer(owner.clock, self._on_idle_clock)

    def timeout_ps(self) -> int:
        return self.target.timeout_ps()

    # Driving SDA.

    def clock_rise(self, time: int) -> None:
        """Call it before the framer counts the pulse."""
        if self.framer.bits == 0 and self.withheld:
            self.idle_clock.set(time + LONGEST_HIGH)

    def combined_bit(self, hosts_bit: int) -> int:
        """What SDA would be with the device on it."""
        if self.sending == NO_VALUE and self.framer.bits < BITS_IN_A_BYTE:
            return UNKNOWN_BIT
        return 0 if self.is_pulling else hosts_bit

    def clock_fall(self) -> None:
        """Set SDA for the clock pulse that comes next."""
        bits = self.framer.bits
        if bits == BITS_IN_A_BYTE:
            self._answer_byte()
            return
        if bits == 0:
            self._begin_byte()
        # NO_VALUE has every bit set, so an unknown byte leaves SDA alone.
        is_low = self.sending is not None and (self.sending & (_FIRST_BIT >> bits)) == 0
        if is_low != self.is_pulling:
            self._pull(is_low)

    def _begin_byte(self) -> None:
        frame = self.framer.frame
        if not frame.is_read or frame.nacked_at != NOT_YET:  # a NACK ends a read
            self.sending = None
            return
        self.sending = self.target.sends()
        if self.has_acked_address and self.sending in (None, NO_VALUE):
            self.owner.sends_unknown = SDA
            self.owner.why_unknown = self.target.why_unknown()

    def _answer_byte(self) -> None:
        framer = self.framer
        is_address = framer.state is BusState.ADDRESS
        is_from_the_host = framer.state is not BusState.DATA or not framer.frame.is_read
        is_acked = is_from_the_host and self.target.acknowledges(framer.value, is_address)
        if is_address:
            self.has_acked_address = is_acked
        self.owner.sends_unknown = 0
        if is_acked != self.is_pulling:
            self._pull(is_acked)

    def _let_go(self) -> None:
        self.sending = None
        self.owner.sends_unknown = 0
        self._pull(False)

    def _pull(self, is_low: bool) -> None:
        self.is_pulling = is_low
        self.target.pull_sda(is_low)

    # Telling the device.

    def on_ack(self, frame: I2cFrame, time: int, state: BusState, is_transfer: bool) -> None:
        """As `FrameListener.on_ack`. Unless `is_transfer`, the frame may be noise."""
        if frame.undefined_at <= time:
            self._lose_to_an_undefined_bit(frame)
        elif state is BusState.DATA:
            self.withheld.append(WithheldByte(frame.byte_began, time, frame.data[-1], False, bool(frame.acks[-1])))
        elif state is BusState.ADDRESS and not frame.is_ten_bit:
            self.withheld.append(WithheldByte(frame.began, time, frame.address, True, bool(frame.address_ack)))
        if is_transfer and not (self.always_withholds or frame.may_be_misread()):
            self._tell()

    def on_end(self, frame: I2cFrame, is_transfer: bool) -> None:
        if is_transfer or frame.address_ack:
            self._tell()
        if self.withheld and self._may_be_written(frame):
            self.target.on_missed_bits(frame.ended, "a bus clear may have completed a byte")
        self.withheld.clear()
        self._let_go()
        may_be_a_stop = bool(frame.end) and frame.may_have_stopped
        self.target.on_transfer_end(frame.ended, frame.end == STOP_END or may_be_a_stop)

    def on_lost_pulses(self, since: int) -> None:
        self.owner.is_addressed = True  # the transfer may have been for this device
        self._miss(since, "clock pulses may be missing")

    def on_noise(self, until: int) -> None:
        self.target.on_missed_bits(until, "the lines chattered")

    def time_out(self, start: int, end: int) -> None:
        self.settle()
        self._let_go()
        self.target.on_long_low(start, end)

    def cut(self, time: int) -> None:
        self.settle()
        self.target.on_cut(time)

    def settle(self) -> None:
        """Tell the device what was withheld, if that can be trusted before the frame's end."""
        frame = self.framer.frame
        if self.undersampling.has_lost_nothing_so_far(frame) and not _seems_restarted(frame):
            self._tell()

    def _on_idle_clock(self, time: int) -> None:
        """SCL has stopped where a STOP belongs. The samples may have hidden one, and then no end will come."""
        if self.framer.is_in_first_pulse():
            self.settle()

    def _lose_to_an_undefined_bit(self, frame: I2cFrame) -> None:
        self.settle()
        may_be_any_write = frame.address == NO_VALUE and not frame.is_read
        if may_be_any_write or self._may_be_written(frame):
            self._miss(frame.undefined_at, "a bit was undefined")

    def _may_be_written(self, frame: I2cFrame) -> bool:
        return not frame.is_read and self.target.may_answer(frame.address)

    def _miss(self, time: int, cause: str) -> None:
        self.withheld.clear()
        self.target.on_missed_bits(time, cause)

    def _tell(self) -> None:
        """The bytes after a stall stay withheld, since they may be a bus clear."""
        frame = self.framer.frame
        while self.withheld and self.withheld[0].end <= frame.stalled_at:
            byte = self.withheld.popleft()
            if byte.is_address:
                self.target.on_address(byte.start, byte.end, byte.value or 0, frame.is_read, byte.ack)
            else:
                self.target.on_data(byte.start, byte.end, byte.value, byte.ack)


def _seems_restarted(frame: I2cFrame) -> bool:
    """A hidden repeated START shifts the bits after it, so that a data bit lands on an ACK and shows as a NACK."""
    if frame.possible_restart == NO_VALUE or frame.is_read:
        return False
    return False in frame.acks[frame.possible_restart :]
