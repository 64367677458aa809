"""Where an emulated device joins the bus: it drives SDA, and hears of each byte that the link can vouch for."""

from collections import deque
from typing import Final, NamedTuple

from ...core.clock import Timer
from ...core.context import Context
from ...core.units import NEVER
from .frame import NO_VALUE, STOP_END, Frame
from .framer import UNKNOWN_BIT, Framer, State
from .rules import LONGEST_HIGH, SDA
from .undersampling import Undersampling, may_hide_a_pulse

_UNDEFINED: Final = "a bit was undefined"


class Target:
    """A device on the bus.

    As SCL falls it is asked for its answers: `acknowledges` after each byte from the host, and `sends` before each byte
    of a read. It hears of the same bytes afterwards, perhaps much later: `on_address`, then `on_data` for each, and
    `on_transfer_end`. The other calls may come at any time.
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


class Byte(NamedTuple):
    start: int
    end: int
    value: int | None
    is_address: bool
    ack: bool


class Port:
    """Where the samples can hide something, the device hears of the bytes only once the count of pulses is right."""

    def __init__(self, owner: Context, target: Target, framer: Framer, undersampling: Undersampling) -> None:
        self.owner = owner
        self.target = target
        self.framer = framer
        self.undersampling = undersampling
        self.host_only = owner.capture.host_only
        self.always_waits = may_hide_a_pulse(owner.judge.resolution) and not owner.setup.live
        self.withheld: deque[Byte] = deque()
        self.clock_idle = Timer(owner.clock, self._on_idle_clock)
        self.pulling = False
        self.has_answered = False  # this transfer's address
        self.sending: int | None = None

    def clock_rise(self, time: int, sda: int) -> int:
        """The bit that is clocked. A capture of the host's side alone lacks the device's."""
        bits = self.framer.bits
        if bits == 0 and self.withheld:
            self.clock_idle.set(time + LONGEST_HIGH)
        if not self.host_only:
            return sda
        if self.sending == NO_VALUE and bits < 8:
            return UNKNOWN_BIT
        return 0 if self.pulling else sda

    def clock_fall(self) -> None:
        """Set SDA for the clock pulse that comes next."""
        framer, target = self.framer, self.target
        is_read = framer.frame.is_read
        if framer.bits == 8:
            host_has_sent = framer.state is not State.DATA or not is_read
            pulling = host_has_sent and target.acknowledges(framer.shift, framer.state is State.ADDRESS)
            if framer.state is State.ADDRESS:
                self.has_answered = pulling
            self.owner.sends_unknown = 0
        else:
            if framer.bits == 0:
                is_asked = is_read and framer.frame.nacked_at == NEVER  # a NACK ends a read
                self.sending = target.sends() if is_asked else None
                if is_asked and self.has_answered and self.sending in (None, NO_VALUE):
                    self.owner.sends_unknown = SDA
                    self.owner.why_unknown = target.why_unknown()
            sending = self.sending
            pulling = sending is not None and not sending >> (7 - framer.bits) & 1
        if pulling != self.pulling:
            self.pulling = pulling
            target.pull_sda(pulling)

    def on_ack(self, frame: Frame, time: int, state: State, is_confirmed: bool) -> None:
        if frame.undefined_at <= time:
            self._lose_to_an_undefined_bit(frame)
        elif state is State.DATA:
            self.withheld.append(Byte(frame.byte_began, time, frame.data[-1], False, bool(frame.acks[-1])))
        elif state is State.ADDRESS and not frame.is_ten_bit:
            self.withheld.append(Byte(frame.began, time, frame.address, True, bool(frame.address_ack)))
        if is_confirmed and not (self.always_waits or frame.doubts.exist()):
            self._tell()

    def on_end(self, frame: Frame, is_confirmed: bool) -> None:
        if is_confirmed or frame.address_ack:
            self._tell()
        if self.withheld and self.target.may_answer(frame.address) and not frame.is_read:
            self.target.on_missed_bits(frame.ended, "a bus clear may have completed a byte")
        self.withheld.clear()
        self._let_go()
        self.target.on_transfer_end(frame.ended, frame.end == STOP_END or bool(frame.end and frame.doubts.stop))

    def time_out(self, start: int, end: int) -> None:
        self.settle()
        self._let_go()
        self.target.on_long_low(start, end)

    def miss(self, time: int, cause: str) -> None:
        self.withheld.clear()
        self.target.on_missed_bits(time, cause)

    def cut(self, time: int) -> None:
        self.settle()
        self.target.on_cut(time)

    def settle(self) -> None:
        """Tell the device what was withheld, if that can be trusted before the frame's end."""
        frame = self.framer.frame
        restart = frame.doubts.restart_in_byte
        has_shifted_ack = restart != NO_VALUE and not frame.is_read and False in frame.acks[restart:]
        if self.undersampling.has_lost_nothing_so_far(frame) and not has_shifted_ack:
            self._tell()

    def _let_go(self) -> None:
        self.sending = None
        self.owner.sends_unknown = 0
        self.pulling = False
        self.target.pull_sda(False)

    def _on_idle_clock(self, time: int) -> None:
        if self.framer.bits == 1:  # as after a STOP
            self.settle()

    def _lose_to_an_undefined_bit(self, frame: Frame) -> None:
        self.settle()
        if (frame.address == NO_VALUE or self.target.may_answer(frame.address)) and not frame.is_read:
            self.miss(frame.undefined_at, _UNDEFINED)

    def _tell(self) -> None:
        while self.withheld and self.withheld[0].end <= self.framer.frame.stalled_at:
            byte = self.withheld.popleft()
            if byte.is_address:
                self.target.on_address(byte.start, byte.end, byte.value or 0, self.framer.frame.is_read, byte.ack)
            else:
                self.target.on_data(byte.start, byte.end, byte.value, byte.ack)
