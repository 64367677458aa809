"""Whether a frame is a transfer or noise, and how far it can be trusted.

A runt is a pulse that is too short for this bus. A spike is a runt that a device's 50 ns filter certainly drops.
Chatter is many runts close together. While runts may yet prove to be chatter, the gate holds the edges back untimed.

    CLOSED --START--> UNPROVEN
    UNPROVEN --a byte's ninth clock, or the end after an address, unless noise speaks against it--> TRANSFER
    UNPROVEN --the runts that wait, even from before its START, prove to be chatter--> NOISE
    any state --the frame ends--> CLOSED

A frame that ends as NOISE is dropped. One that ends UNPROVEN while noise is suspected waits: it is dropped if that
proves to be chatter, and published otherwise. Any other is published at once.
"""

from enum import Enum
from typing import Final

from ....core.context import Context
from ....core.link import Trust
from ....core.units import NEVER, NOT_YET
from ..frame import NO_END, NO_VALUE, I2cFrame
from ..framer import BusState, FrameListener
from ..port import Port
from ..pulses import ByteClock
from ..timing.gate import TimingGate
from ..timing.intervals import MASTER_CODE
from ..undersampling import BusUndersampling
from .noise import Noise
from .publishing import Transfers
from .runts import BusRunt, BusRunts
from .stalls import Stalls
from .unclocked import UnclockedData

_TELLING_CLOCKS: Final = 4  # with no runt among them; a round figure between the tail of chatter and a whole byte


class FrameStatus(Enum):
    CLOSED = 1
    UNPROVEN = 2
    TRANSFER = 3
    NOISE = 4


class Triage(FrameListener):
    def __init__(
        self, owner: Context, gate: TimingGate, transfers: Transfers, undersampling: BusUndersampling, runts: BusRunts
    ) -> None:
        self.gate = gate
        self.transfers = transfers
        self.undersampling = undersampling
        self.runts = runts
        self.port: Port | None = None
        self.noise = Noise(owner.judge, runts)
        self.stalls = Stalls(owner)
        self.unclocked = UnclockedData(owner.judge)
        self.judges_unclocked_data = not owner.capture.as_in_release_0_2
        self.frame = I2cFrame(NOT_YET)  # the latest
        self.status = FrameStatus.CLOSED  # of that frame
        self.latest_clock: ByteClock | None = None  # of the latest byte

    def attach(self, port: Port) -> None:
        """The port needs the framer, which needs this listener, so the port is made last."""
        self.port = port

    def has_unreported_faults(self) -> bool:
        """Suspected ones count too."""
        return self.noise.is_suspected() or self.unclocked.is_a_fault() or self.stalls.has_a_stall()

    def is_in_noise(self) -> bool:
        """Of the frame that is open at the capture's end."""
        if self.status is not FrameStatus.UNPROVEN:
            return self.status is FrameStatus.NOISE
        has_no_runts = self.noise.last_runt_at <= self.frame.began
        if has_no_runts and self.frame.pulses.count >= _TELLING_CLOCKS:
            return False
        return self.noise.is_chatter(NEVER)  # by all the runts so far

    # From the framer.

    def on_start(self, frame: I2cFrame) -> None:
        if self.noise.is_suspected():
            self._review_noise(frame.began)
        self.frame = frame
        self.status = FrameStatus.UNPROVEN
        self.transfers.see_start(frame)

    def on_ack(self, frame: I2cFrame, time: int, state: BusState, clock: ByteClock | None) -> None:
        if self.status is FrameStatus.UNPROVEN:
            self._try_to_confirm(frame)
        if clock is not None:
            self.latest_clock = clock
            self.gate.see_byte(clock)
        if state is BusState.ADDRESS and frame.is_master_code():
            self.gate.see(MASTER_CODE, time)
        if self.port is not None:
            self.port.on_ack(frame, time, state, self.status is FrameStatus.TRANSFER)

    def on_end(self, frame: I2cFrame) -> None:
        if frame.undefined_at >= frame.pulses.rose_at and frame.spare_clocks == 1:
            frame.undefined_at = NOT_YET  # the pulse of a START or a STOP carries no bit
        self.stalls.end_frame(frame)
        if frame.trust is not Trust.DAMAGED:  # which it is here only if it has stalled
            self._assess_trust(frame)
        if self.status is FrameStatus.UNPROVEN and frame.address_ack is not None:
            self._try_to_confirm(frame)

        if self.port is not None:
            if frame.trust is Trust.UNDERSAMPLED:
                self.port.on_lost_pulses(frame.began)
            self.port.on_end(frame, self.status is FrameStatus.TRANSFER)

        if self.status is FrameStatus.UNPROVEN and self.noise.is_suspected():
            self.noise.see_unproven_frame(frame)
        elif self.status is not FrameStatus.NOISE:
            self.transfers.publish(frame, self.latest_clock)
        self.status = FrameStatus.CLOSED

    # From the wires.

    def see_runt(self, runt: BusRunt) -> None:
        if self.status is not FrameStatus.CLOSED and not self.runts.is_spike(runt):
            self.frame.runts += 1
        if self.status is FrameStatus.TRANSFER:  # so it is no noise
            if runt.is_dropped:
                self.runts.report(runt, is_bus_idle=False)
            return
        if self.noise.is_suspected() and (self.noise.has_died_down(runt.start) or self.noise.is_full()):
            self._review_noise(runt.start)
        self.gate.hold()
        self.noise.see_runt(runt)
        if not self.noise.is_suspected():  # this runt has shown them all to be a faster clock
            self._end_suspicion(runt.start)

    def see_unclocked_edge(self, time: int, clock_edge_at: int, is_clock_high: bool, is_rise: bool) -> None:
        """An edge of SDA that is no data bit."""
        if not self.judges_unclocked_data or self.noise.is_certain():
            return
        self.unclocked.see_edge(time, clock_edge_at, is_clock_high, is_rise)
        if self.unclocked.is_a_fault():
            self.noise.explain_runts_of_sda(self.unclocked.first_fall_at)

    def see_hidden_start(self, start: int, end: int) -> None:
        self.undersampling.see_hidden_start()
        self.transfers.report_hidden_start(start, end)
        if self.port is not None:
            self.port.on_lost_pulses(start)

    def finish(self, time: int) -> None:
        self._end_suspicion(time)
        self.runts.finish()
        self.unclocked.end()

    def _assess_trust(self, frame: I2cFrame) -> None:
        """The samples are blamed first, so that the wire is not blamed for what they may have done."""
        self.undersampling.see_end(frame)
        if self.undersampling.does_not_add_up(frame):
            frame.trust = Trust.UNDERSAMPLED
            if frame.possible_restart != NO_VALUE:
                frame.forget_data_from(frame.possible_restart)
        elif not self.undersampling.has_lost_nothing_so_far(frame):
            frame.trust = Trust.UNDERSAMPLED
        elif frame.undefined_at != NOT_YET or frame.is_broken_off():
            frame.trust = Trust.DAMAGED
        elif frame.end == NO_END:  # neither a STOP nor a repeated START
            frame.trust = Trust.CUT

    def _try_to_confirm(self, frame: I2cFrame) -> None:
        if self.noise.is_suspected():
            if not self.noise.is_transfer(frame):
                return
            self._end_suspicion(frame.began, transfer_began=frame.began)
            self.transfers.number(frame)  # again, since frames that waited may just have gone ahead of it
        self.status = FrameStatus.TRANSFER
        self.noise.see_transfer()

    def _review_noise(self, time: int) -> None:
        if self.noise.has_died_down(time):
            self._end_suspicion(time)
        elif self.noise.is_chatter(time):
            self._drop_as_noise(time)
        elif self.noise.is_full():
            self._end_suspicion(time)

    def _drop_as_noise(self, until: int) -> None:
        """Each stage forgets what the chatter before this time has told it."""
        self.noise.absorb(until)
        self.gate.discard(until)
        self.unclocked.forget()
        if self.status is FrameStatus.UNPROVEN and self.frame.began < until:
            self.status = FrameStatus.NOISE
        if not self.runts.may_be_clock_pulses():
            self.undersampling.forget()
        if self.port is not None:
            self.port.on_noise(until)

    def _end_suspicion(self, until: int, transfer_began: int = NOT_YET) -> None:
        """Report what came before this time if it is noise, and let go of all that still waits."""
        if self.noise.is_chatter(until):
            self._drop_as_noise(until)
            self.noise.report(until)
        for frame in self.noise.release(transfer_began):
            self.transfers.publish(frame, self.latest_clock)
        self.gate.release()
