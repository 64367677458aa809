"""What some pulses look like: a frame, its end, its address alone, a shutdown, or too little to tell."""

from typing import Final

from ...core.context import Context
from ...core.judging.sampling import one_sample_limit
from ...core.units import NS
from ..pwm.detector import is_alike
from .facts import RatioFacts
from .frame import Alignment, RatioFrame
from .layout import BYTE
from .mode import is_near_miss

_FINE_SAMPLES: Final = 100 * NS  # with these, a pulse of one sample is under 200 ns, and so a spike for certain


def _longest_stretched_low(facts: RatioFacts) -> int:
    """A low is nearer to a bit's than to a shutdown up to twice the one, or half the other."""
    rule = facts.bits.low_of_0
    if rule is None or not rule.max_ps:
        return facts.off_ps // 2
    return min(2 * rule.max_ps, facts.off_ps // 2)


def _shortest_low(facts: RatioFacts) -> int:
    rule = facts.bits.low_of_1
    if rule is None:
        return 0
    return rule.min_ps or 0


class Shapes:
    def __init__(self, owner: Context, facts: RatioFacts) -> None:
        self.judge = owner.judge
        self.layout = facts.layout
        self.resolution = owner.judge.resolution
        is_coarse = self.resolution > _FINE_SAMPLES and not owner.capture.rate_is_a_bound
        self.one_sample = one_sample_limit(self.resolution) if is_coarse else 0
        self.can_miss_a_pulse = is_coarse and self.resolution > _shortest_low(facts)
        self.longest_bit_low = facts.longest_low_ps
        self.longest_command_low = facts.longest_command_low_ps
        self.longest_stretched_low = _longest_stretched_low(facts)
        self.detection_high = facts.detection.delay.min_ps or 0
        self.detection_low = facts.detection.low.min_ps or 0

    # Bits or PWM.

    def has_address(self, frame: RatioFrame) -> bool:
        return frame.has_address(self.resolution)

    def is_like_bits(self, frame: RatioFrame) -> bool:
        """Its value changes more often than PWM's, which is allowed one change of duty in a group's worth of lows."""
        return frame.changes_of_value(self.resolution) > (frame.lows() - 1) // self.layout.lows_a_group

    def continues_evenly(self, frame: RatioFrame, last_rise: int, idle_ps: int) -> bool:
        """Its last low, and any short high before it, are like its bits', as they are in PWM."""
        bit = frame.bits()[-1]
        high_before = frame.start - frame.rose
        if high_before <= idle_ps and not is_alike(high_before, bit.high(), self.judge.slack):
            return False
        return is_alike(last_rise - frame.end, bit.low(), self.judge.slack)

    # Coarse samples.

    def is_one_sample(self, length: int) -> bool:
        return length < self.one_sample

    def has_one_sample_pulse(self, frame: RatioFrame) -> bool:
        """So the samples may have missed another, or caught a spike."""
        return self.one_sample > 0 and frame.shortest_pulse() < self.one_sample

    def is_undersampled(self, frame: RatioFrame) -> bool:
        lacks_one_low = frame.alignment is Alignment.KNOWN and frame.lows() == self.layout.lows - 1
        if lacks_one_low and self.can_miss_a_pulse and self.is_like_bits(frame):
            return True
        return self.has_one_sample_pulse(frame)

    # Where a frame ends.

    def frame_ending_now(self, frame: RatioFrame) -> RatioFrame | None:
        """Where the count of lows proves nothing, the known bits may still show where a frame ends."""
        layout = self.layout
        if not layout.is_self_aligning or frame.lows() < self._least_lows(frame):
            return None
        tail = frame.tail(layout.lows)
        known_bits = tail.read() & (layout.fixed | layout.reserved)
        if known_bits != layout.fixed_value or not self.has_address(tail):
            return None
        if layout.ends_in_address and not tail.unseen_bits:  # a missed pulse would have shifted the address
            return tail
        return None if self.has_one_sample_pulse(tail) else tail

    def _least_lows(self, frame: RatioFrame) -> int:
        """An analyzer that is triggered by a frame cuts its first bit. That does no harm if the bit sets nothing."""
        layout = self.layout
        first_bit_matters = layout.weights[0] & (layout.code | layout.ack_request) != 0
        if frame.alignment is Alignment.CUT and not first_bit_matters:
            return layout.lows - 1
        return layout.lows

    def ends_in_a_frame(self, frame: RatioFrame, may_dim: bool, surely_dims: bool) -> bool:
        """Of pulses that are over, read back from their end."""
        count = frame.lows()
        whole = self.layout.lows
        if count < whole:
            return False
        if self.layout.address is not None:
            # The right count is enough, whatever the address, unless it may be a short run of PWM.
            if count == whole and (not may_dim or self.is_like_bits(frame)):
                return True
            return self.has_address(frame.tail(whole))
        if surely_dims or frame.alignment is Alignment.KNOWN:  # with no address, only whole frames add up
            return count == whole or (count % whole == 0 and self.is_like_bits(frame))
        # Their beginning is not known, so a detection or a part of a frame may have come first.
        return count <= whole + 1 or self.is_like_bits(frame)

    def may_be_a_tail(self, frame: RatioFrame) -> bool:
        """The end of a frame whose beginning is not seen."""
        layout = self.layout
        if frame.lows() >= layout.lows:
            return False
        must_show_address = layout.ends_in_address and frame.lows() > BYTE
        return not must_show_address or self.has_address(frame.tail(layout.lows))

    # An address that is a group of its own.

    def ends_in_a_lone_address(self, frame: RatioFrame) -> bool:
        """After pulses that were no frame."""
        count = frame.lows()
        group = self.layout.lows_a_group
        whole = self.layout.lows
        if group == whole or count <= group:
            return False
        if count >= whole - 1 and self.has_address(frame.tail(whole)):  # it is data that equals the address
            return False
        return self.has_address(frame.tail(group))

    def is_address_again(self, frame: RatioFrame, pause_ps: int) -> bool:
        """Where its data should be, after a long pause."""
        layout = self.layout
        group = layout.lows_a_group
        if layout.lows != 2 * group:
            return False
        fixed_data_bits = layout.fixed & ~layout.address_mask
        if (layout.address or 0) & fixed_data_bits == layout.fixed_value & fixed_data_bits:  # it is legal as data
            return False
        pause = frame.edges[2 * group] - frame.edges[2 * group - 1]
        return pause > pause_ps and frame.tail(group).has_address(0)

    # A shutdown.

    def begins_with_a_shutdown(self, frame: RatioFrame) -> bool:
        """Its first low is too long for a bit, and what follows does not show it to be a stretched one."""
        low = frame.first_low() if len(frame.edges) > 1 else 0
        longest = self.longest_bit_low if frame.alignment is Alignment.KNOWN else self.longest_command_low
        if low < self.judge.over(longest) or self.has_address(frame):
            return False
        has_second_low = len(frame.edges) >= 4
        if not has_second_low or low > self.longest_stretched_low:
            return True
        if self.layout.address is None and frame.lows() == self.layout.lows:  # the count is all that shows a frame
            return False
        return self._is_followed_by_detection(frame)

    def _is_followed_by_detection(self, frame: RatioFrame) -> bool:
        first_rise, second_fall, second_rise = frame.edges[1:4]
        first_low = frame.first_low()
        second_low = second_rise - second_fall
        # Lows so alike are slow bits, or PWM. An eighth is a judgement: it must cover their jitter.
        if abs(second_low - first_low) <= first_low // 8:
            return False
        high = second_fall - first_rise
        return is_near_miss(high, self.detection_high) and is_near_miss(second_low, self.detection_low)
