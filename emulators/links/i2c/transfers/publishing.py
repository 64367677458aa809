"""What becomes of a frame that is no noise: it goes to the rules, and as a transfer to the summary and the events."""

from ....core.context import Context
from ....core.events import Transfer
from ....core.judging.sampling import SAMPLING
from ....core.link import Trust
from ..frame import NO_VALUE, RESTART_END, I2cFrame
from ..pulses import ByteClock
from ..undersampling import BusUndersampling
from .handshake import Handshake
from .places import Places
from .recognition import recognise
from .runts import BusRunts
from .traffic import BusTraffic


class Transfers:
    def __init__(self, owner: Context, undersampling: BusUndersampling, runts: BusRunts, has_a_device: bool) -> None:
        self.owner = owner
        self.judge = owner.judge
        self.capture = owner.capture
        self.undersampling = undersampling
        self.runts = runts
        self.has_a_device = has_a_device
        self.is_recognising = owner.setup.recognising
        self.handshake = Handshake(owner)
        self.traffic = BusTraffic(shows_acks=not owner.capture.host_only)
        self.places = Places(owner.judge)
        self.count = 0
        self.well_formed = 0  # of those
        self.undersampled = 0  # frames, since pulses were first seen to be lost

    def are_undersampled(self) -> bool:
        """Whether over a quarter have lost pulses. That may be enough to make the median clock look slow."""
        return 4 * self.undersampled > self.count

    def are_garbled(self) -> bool:
        """Whether no more than half are well formed. That is a judgement between a few faults and wrong wires."""
        return 2 * self.well_formed <= self.count

    def see_start(self, frame: I2cFrame) -> None:
        self.number(frame)
        self.places.add(frame)

    def number(self, frame: I2cFrame) -> None:
        """Make it the next transfer, for the findings in it. Frames that are still waiting may yet come before it."""
        frame.number = self.count + 1

    def publish(self, frame: I2cFrame, latest_clock: ByteClock | None) -> None:
        """`latest_clock` is that of the latest byte on the bus."""
        self.number(frame)
        self.handshake.judge_bits(frame)
        if frame.trust is Trust.UNDERSAMPLED:
            self._see_undersampled(frame)
        if frame.address == NO_VALUE:
            return

        self.count += 1
        if frame.is_complete() and frame.has_device_address():
            self.well_formed += 1
        self.handshake.judge_transfer(frame)
        if latest_clock is not None and latest_clock.start > frame.began and frame.trust is Trust.WHOLE:
            self.runts.follow_clock(latest_clock.period - latest_clock.low, latest_clock.low)
        if self.judge.is_in_range(frame.began, frame.ended) and not frame.begins_high_speed():
            self.traffic.add(frame)
        if self.is_recognising:
            recognise(self.owner, frame)
        self.owner.events.append(_event(frame))

    def report_hidden_start(self, start: int, end: int) -> None:
        self._report_sampling(start, end, "the clock runs after a START that no sample shows")

    def _see_undersampled(self, frame: I2cFrame) -> None:
        if self.undersampling.has_lost_pulses:
            self.undersampled += 1
        # On a bare bus, whole bytes need only their mark, unless the capture is known to lose pulses.
        if self.has_a_device or not frame.is_complete() or self.capture.misses_clocks:
            cause = "SCL is too fast for the samples, and its pulses do not add up"
            self._report_sampling(frame.began, frame.ended, cause)

    def _report_sampling(self, start: int, end: int, cause: str) -> None:
        if self.has_a_device:
            effect = "Bytes may be missing or wrong, so every register is unknown."
        else:
            effect = "Bytes may be missing or wrong."
        self.judge.fail(SAMPLING, start, end, cause, effect)


def _event(frame: I2cFrame) -> Transfer:
    may_be_a_plain_start = frame.end == RESTART_END and frame.may_have_stopped
    end = frame.end if frame.end and not may_be_a_plain_start else None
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
        end,
        frame.trust.value,
    )
