"""From frames to transfers: each gets its trust, and unless it is noise goes to the rules, the summary and events."""

from enum import Enum
from typing import Final

from ...core.context import Context
from ...core.events import Transfer
from ...core.judging.sampling import SAMPLING
from ...core.link import Trust
from ...core.units import NEVER
from .frame import NO_VALUE, RESTART_END, Frame
from .framer import Listener, State
from .handshake import Handshake, begins_high_speed
from .noise import Noise, Runt
from .places import Places
from .port import Port
from .pulses import ByteClock
from .recognition import recognise
from .stalls import Stalls
from .timing import MASTER_CODE, BusTiming
from .traffic import Traffic
from .unclocked import Unclocked
from .undersampling import Undersampling

_LOST_PULSES: Final = "clock pulses may be missing"


class Standing(Enum):
    CLOSED = 1
    UNPROVEN = 2
    TRANSFER = 3
    NOISE = 4


class Transfers(Listener):
    def __init__(self, owner: Context, timing: BusTiming) -> None:
        self.owner = owner
        self.timing = timing
        self.port: Port | None = None
        self.undersampling = Undersampling(owner.capture)
        self.noise = Noise(owner.judge)
        self.unclocked = Unclocked(owner.judge)
        self.stalls = Stalls(owner)
        self.handshake = Handshake(owner)
        self.traffic = Traffic()
        self.places = Places()
        self.count = 0
        self.well_formed = 0  # of those
        self.undersampled = 0  # frames, since pulses were first seen to be lost
        self.open = Frame(NEVER)
        self.standing = Standing.CLOSED  # of that frame
        self.clock: ByteClock | None = None  # of the latest byte

    def on_start(self, frame: Frame) -> None:
        if self.noise.is_suspected():
            self._review_noise(frame.began)
        frame.number = self.count + 1
        self.open, self.standing = frame, Standing.UNPROVEN
        self.places.add(frame)

    def on_ack(self, frame: Frame, time: int, state: State, clock: ByteClock | None) -> None:
        if self.standing is Standing.UNPROVEN:
            self._confirm(frame)
        if clock is not None:
            self.clock = clock
            self.timing.see_byte(clock)
        if state is State.ADDRESS and frame.is_master_code():
            self.timing.see(MASTER_CODE, time)
        if self.port is not None:
            self.port.on_ack(frame, time, state, self.standing is Standing.TRANSFER)

    def on_end(self, frame: Frame) -> None:
        if frame.undefined_at >= frame.pulses.rose and frame.spare_clocks == 1:  # the pulse of a START or a STOP
            frame.undefined_at = NEVER
        self.stalls.report(frame)
        self._assess(frame)
        if self.standing is Standing.UNPROVEN and frame.address_ack is not None:
            self._confirm(frame)
        if self.port is not None:
            if frame.trust is Trust.UNDERSAMPLED:
                self.owner.reached = True
                self.port.miss(frame.began, _LOST_PULSES)
            self.port.on_end(frame, self.standing is Standing.TRANSFER)
        if self.standing is Standing.UNPROVEN and self.noise.is_suspected():
            self.noise.waiting_frames.append(frame)
        elif self.standing is not Standing.NOISE:
            self._publish(frame)
        self.standing = Standing.CLOSED

    def see_runt(self, runt: Runt) -> None:
        if self.standing is not Standing.CLOSED and not self.noise.runts.is_spike(runt):
            self.open.runts += 1
        if self.standing is Standing.TRANSFER:
            if runt.is_dropped:
                self.noise.runts.report(runt, False)
            return
        if self.noise.is_suspected() and (self.noise.has_died_down(runt.start) or self.noise.is_full()):
            self._review_noise(runt.start)
        self.timing.hold()
        self.noise.see(runt)
        if not self.noise.is_suspected():
            self._settle(runt.start, NEVER)

    def see_unclocked_edge(self, time: int, clock_edge_at: int, is_clock_high: bool, is_rise: bool) -> None:
        if self.owner.capture.as_in_0_2 or self.noise.began != NEVER:
            return
        self.unclocked.see_edge(time, clock_edge_at, is_clock_high, is_rise)
        if self.unclocked.is_a_fault():
            self.noise.explain_runts_of_sda(self.unclocked.first)  # one finding stands for them

    def is_in_noise(self) -> bool:
        """Of the open frame, at the capture's end."""
        if self.standing is not Standing.UNPROVEN:
            return self.standing is Standing.NOISE
        return self.noise.is_chatter(NEVER) and (self.noise.last_runt > self.open.began or self.open.pulses.count < 4)

    def see_hidden_start(self, start: int, end: int) -> None:
        self.undersampling.see_hidden_start()
        self._report_undersampling(start, end, "the clock runs after a START that no sample shows")
        if self.port is not None:
            self.owner.reached = True
            self.port.miss(start, _LOST_PULSES)

    def finish(self, time: int) -> None:
        self._settle(time, NEVER)
        self.noise.runts.glitches = []
        self.unclocked.report()

    def _assess(self, frame: Frame) -> None:
        if frame.trust is Trust.DAMAGED:
            return
        if self.undersampling.does_not_add_up(frame):
            frame.trust = Trust.UNDERSAMPLED
            if frame.doubts.restart_in_byte != NO_VALUE:
                for index in range(frame.doubts.restart_in_byte, len(frame.data)):
                    frame.data[index] = frame.acks[index] = None
        elif not self.undersampling.has_lost_nothing_so_far(frame):
            frame.trust = Trust.UNDERSAMPLED
        elif frame.undefined_at != NEVER or frame.is_broken_off():
            frame.trust = Trust.DAMAGED
        elif not frame.end:
            frame.trust = Trust.CUT

    def _confirm(self, frame: Frame) -> None:
        if self.noise.is_suspected():
            if not self.noise.is_transfer(frame):
                return
            self._settle(frame.began, frame.began)
            frame.number = self.count + 1
        self.standing = Standing.TRANSFER
        self.noise.see_transfer()

    def _review_noise(self, time: int) -> None:
        if self.noise.has_died_down(time) or (not self._absorb_noise(time) and self.noise.is_full()):
            self._settle(time, NEVER)

    def _absorb_noise(self, until: int) -> bool:
        if not self.noise.absorb(until):
            return False
        self.timing.discard(until)
        self.unclocked.forget()
        if self.standing is Standing.UNPROVEN and self.open.began < until:
            self.standing = Standing.NOISE
        if not self.noise.runts.may_be_clock_pulses():
            self.undersampling.forget()
        if self.port is not None:
            self.port.target.on_missed_bits(until, "the lines chattered")
        return True

    def _settle(self, until: int, transfer_began: int) -> None:
        """Let go of all that waits."""
        self._absorb_noise(until)
        self.noise.report(until)
        for frame in self.noise.release(transfer_began):
            self._publish(frame)
        self.timing.release()

    def _publish(self, frame: Frame) -> None:
        owner = self.owner
        frame.number = self.count + 1
        self.handshake.judge_bits(frame)
        if frame.trust is Trust.UNDERSAMPLED and self.undersampling.has_lost_pulses:
            self.undersampled += 1
        may_be_wrong = self.port is not None or not frame.is_complete() or owner.capture.misses_clocks
        if frame.trust is Trust.UNDERSAMPLED and may_be_wrong:
            cause = "SCL is too fast for the samples, and its pulses do not add up"
            self._report_undersampling(frame.began, frame.ended, cause)
        if frame.address == NO_VALUE:
            return
        self.count += 1
        if frame.is_complete() and frame.has_device_address():
            self.well_formed += 1
        self.handshake.judge_transfer(frame)
        if self.clock is not None and self.clock.start > frame.began and frame.trust is Trust.WHOLE:
            self.noise.runts.follow(self.clock.period - self.clock.low, self.clock.low)
        if owner.judge.judged.touches(frame.began, frame.ended) and not begins_high_speed(frame):
            self.traffic.add(frame, not owner.capture.host_only)
        if owner.setup.recognising:
            recognise(owner, frame)
        owner.events.append(_event(frame))

    def _report_undersampling(self, start: int, end: int, cause: str) -> None:
        effect = "Bytes may be missing or wrong" + ("." if self.port is None else ", so every register is unknown.")
        self.owner.judge.fail(SAMPLING, start, end, cause, effect)


def _event(frame: Frame) -> Transfer:
    is_end_unseen = not frame.end or (frame.end == RESTART_END and frame.doubts.stop)
    return Transfer(
        frame.began,
        frame.ended,
        frame.address,
        frame.is_read,
        frame.address_ack,
        tuple(frame.data),
        frame.is_ten_bit,
        "transfer",
        tuple(frame.acks),
        None if is_end_unseen else frame.end,
        frame.trust.value,
    )
