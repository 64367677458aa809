"""What some pulses look like: a frame, its end, its address alone, a shutdown, or too little to tell."""

from typing import Final

from ...core.context import Context
from ...core.judging.sampling import one_sample_limit
from ...core.units import NS
from ..pwm.detector import is_alike
from .facts import RatioFacts
from .frame import Alignment, Frame

_FINE_SAMPLES: Final = 100 * NS  # with these, a pulse of one sample is a fault on the wire for certain


class Shapes:
    def __init__(self, owner: Context, facts: RatioFacts) -> None:
        self.judge = owner.judge
        self.facts = facts
        self.layout = facts.layout
        self.resolution = owner.judge.resolution
        is_coarse = self.resolution > _FINE_SAMPLES and not owner.capture.rate_is_a_bound
        self.one_sample = one_sample_limit(self.resolution) if is_coarse else 0
        short, long = facts.bits.low_of_1, facts.bits.low_of_0
        self.can_miss_a_pulse = is_coarse and self.resolution > ((short.min_ps or 0) if short else 0)
        self.longest_stretched_low = min(2 * ((long.max_ps if long else None) or facts.off_ps), facts.off_ps // 2)

    def has_address(self, frame: Frame) -> bool:
        return frame.has_address(self.resolution)

    def is_like_bits(self, frame: Frame) -> bool:
        return frame.changes_of_value(self.resolution) > (frame.lows() - 1) // self.layout.lows_a_group

    def continues_evenly(self, frame: Frame, last_rise: int, idle_ps: int) -> bool:
        """Its last low, and any short high before it, are like its bits', as they are in PWM."""
        bit, slack, high = frame.bits()[-1], self.judge.slack, frame.start - frame.rose
        is_high_alike = high > idle_ps or is_alike(high, bit.end - bit.rise, slack)
        return is_high_alike and is_alike(last_rise - frame.end, bit.rise - bit.fall, slack)

    def has_one_sample_pulse(self, frame: Frame) -> bool:
        """So the samples may have missed another, or caught a spike."""
        return self.one_sample > 0 and frame.shortest_pulse() < self.one_sample

    def is_undersampled(self, frame: Frame) -> bool:
        lacks_one = frame.alignment is Alignment.KNOWN and frame.lows() == self.layout.lows - 1
        return (lacks_one and self.can_miss_a_pulse and self.is_like_bits(frame)) or self.has_one_sample_pulse(frame)

    def frame_ending_now(self, frame: Frame) -> Frame | None:
        """Where the count of bits proves nothing, the known bits may still show where a frame ends."""
        layout = self.layout
        may_lack_one = frame.alignment is Alignment.CUT and not layout.weights[0] & (layout.code | layout.ack_request)
        if not layout.is_self_aligning or frame.lows() < layout.lows - int(may_lack_one):
            return None
        tail = frame.tail(layout.lows)
        if (tail.read() ^ layout.fixed_value) & (layout.fixed | layout.reserved) or not self.has_address(tail):
            return None
        is_countable = (layout.ends_in_address and not tail.unseen_bits) or not self.has_one_sample_pulse(tail)
        return tail if is_countable else None

    def ends_in_a_frame(self, frame: Frame, may_dim: bool, surely_dims: bool) -> bool:
        """Of pulses that are over, read back from their end."""
        count, whole = frame.lows(), self.layout.lows
        if self.layout.address is not None:
            is_alone = count == whole and (not may_dim or self.is_like_bits(frame))
            return is_alone or (count >= whole and self.has_address(frame.tail(whole)))
        if surely_dims or frame.alignment is Alignment.KNOWN:
            return count == whole or (count % whole == 0 and self.is_like_bits(frame))
        return count >= whole and (count <= whole + 1 or self.is_like_bits(frame))

    def may_be_a_tail(self, frame: Frame) -> bool:
        """The end of a frame whose beginning is not seen."""
        layout = self.layout
        has_wrong_end = layout.ends_in_address and frame.lows() > 8 and not self.has_address(frame.tail(layout.lows))
        return frame.lows() < layout.lows and not has_wrong_end

    def ends_in_a_lone_address(self, frame: Frame) -> bool:
        """After pulses that were no frame."""
        count, group, whole = frame.lows(), self.layout.lows_a_group, self.layout.lows
        if group == whole or count <= group or (count >= whole - 1 and self.has_address(frame.tail(whole))):
            return False
        return self.has_address(frame.tail(group))

    def is_address_again(self, frame: Frame, pause_ps: int) -> bool:
        """Where its data should be, after a long pause."""
        layout, group = self.layout, self.layout.lows_a_group
        if layout.lows != 2 * group or not ((layout.address or 0) ^ layout.fixed_value) & layout.fixed & 0xFF:
            return False
        return frame.edges[2 * group] - frame.edges[2 * group - 1] > pause_ps and frame.tail(group).has_address(0)

    def begins_with_a_shutdown(self, frame: Frame) -> bool:
        """Its first low is too long for a bit, and what follows does not show it to be a stretched one."""
        edges, facts, judge = frame.edges, self.facts, self.judge
        longest = facts.longest_low_ps if frame.alignment is Alignment.KNOWN else facts.longest_command_low_ps
        low = edges[1] - edges[0] if len(edges) > 1 else 0
        if low < judge.over(longest) or self.has_address(frame):
            return False
        if len(edges) < 4 or low > self.longest_stretched_low:
            return True
        high, next_low = edges[2] - edges[1], edges[3] - edges[2]
        detection = facts.detection
        is_detection = 2 * high >= (detection.delay.min_ps or 0) and 2 * next_low >= (detection.low.min_ps or 0)
        may_be_a_frame = self.layout.address is None and frame.lows() == self.layout.lows
        return is_detection and abs(next_low - low) > low // 8 and not may_be_a_frame
