"""What coarse samples can hide: a clock pulse, a START or a STOP. The count of a frame's pulses shows if they did."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.judging.sampling import one_sample_limit
from ...core.units import NOT_YET, NS
from .frame import NO_VALUE, I2cFrame
from .pulses import CLOCKS_IN_A_BYTE
from .rules import LONGEST_HIGH, SHORTEST_PULSE

# Where one pulse is a single sample long, another near it may have been missed. Near is the next two bytes.
_SUSPECT_CLOCKS: Final = 2 * CLOCKS_IN_A_BYTE
_FEW_SAMPLES: Final = 12  # in a period; a faster clock that is nearly in step with the samples can look like that
_FEWEST_SAMPLES: Final = 4  # in a period; with more, highs are seldom shorter than a sample
_MOST_DATA_CHANGES: Final = 2  # in one low of SCL: one side lets go of SDA, and the other drives it
_LONGEST_HIDDEN_STOP: Final = 600 * NS  # fast mode's t_SU;STO


def may_hide_a_pulse(resolution: int) -> bool:
    """Whether a legal pulse fits between two samples."""
    return resolution > SHORTEST_PULSE


def may_hide_a_stop(resolution: int) -> bool:
    """Whether SDA rising with SCL may well be a STOP, and no data."""
    return resolution > _LONGEST_HIDDEN_STOP


class BusUndersampling:
    """It marks the frames that may lack a pulse, and learns whether this capture does lose pulses."""

    def __init__(self, capture: CaptureFacts) -> None:
        self.capture = capture
        self.resolution = capture.resolution_ps
        self.is_coarse = may_hide_a_pulse(self.resolution)
        self.one_sample = one_sample_limit(self.resolution)
        self.suspect_clocks = 0  # still to come
        self.has_lost_pulses = capture.misses_clocks  # in this capture, so a count that comes out right may be chance
        self.low_began = NOT_YET  # SCL's latest low with a change of SDA in it
        self.data_changes = 0  # in that low

    def see_one_sample_pulse(self) -> None:
        self.suspect_clocks = _SUSPECT_CLOCKS

    def see_suspect_clock(self, frame: I2cFrame) -> None:
        self.suspect_clocks -= 1
        frame.may_lack_a_pulse = True

    def see_suspect_data_change(self, frame: I2cFrame, low_began: int) -> None:
        """More changes than one low can have show that it is two lows, with a lost high between them."""
        if low_began != self.low_began:
            self.low_began = low_began
            self.data_changes = 0
        self.data_changes += 1
        if self.data_changes > _MOST_DATA_CHANGES and self.is_coarse and not self.capture.as_in_release_0_2:
            frame.may_lack_a_pulse = True
            self.has_lost_pulses = True

    def see_both_fall(self, frame: I2cFrame) -> None:
        """After a byte's first pulse, that may be a repeated START whose hold time fell between two samples."""
        if self.is_coarse and frame.possible_restart == NO_VALUE:
            frame.possible_restart = len(frame.data)

    def see_hidden_start(self) -> None:
        if self.suspect_clocks and not self.capture.as_in_release_0_2:
            self.has_lost_pulses = True

    def see_end(self, frame: I2cFrame) -> None:
        """A frame that may lack a pulse, and then comes out wrong, is taken as proof."""
        if not (frame.may_lack_a_pulse and frame.end):
            return
        if frame.is_miscounted() or self._has_misplaced_acks(frame):
            self.has_lost_pulses = True

    def forget(self) -> None:
        """The pulses so far were noise, which says nothing of the clock."""
        self.suspect_clocks = 0
        self.has_lost_pulses = self.capture.misses_clocks

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        """Samples that lose pulses later in a capture could lose them earlier too."""
        if self.has_lost_pulses and not known.as_in_release_0_2:
            return known._replace(misses_clocks=True)
        return known

    def has_lost_nothing_so_far(self, frame: I2cFrame) -> bool:
        if not frame.may_lack_a_pulse:
            return True
        return frame.pulses.are_even() and not self.has_lost_pulses

    def does_not_add_up(self, frame: I2cFrame) -> bool:
        """At a frame's end: its count of pulses is wrong or cannot be checked, and the samples may be to blame."""
        if not frame.end:
            # With no START or STOP to check the count against, a possible repeated START cannot be ruled out.
            return frame.possible_restart != NO_VALUE and not frame.may_have_stopped and self._has_few_samples(frame)
        if self._has_misplaced_acks(frame):
            return True
        if not frame.is_miscounted():
            return False
        is_known_to_lose_pulses = self.is_coarse and self.capture.misses_clocks
        return is_known_to_lose_pulses or frame.may_be_misread() or self._has_few_samples(frame)

    def _has_few_samples(self, frame: I2cFrame) -> bool:
        return self.is_coarse and frame.pulses.shortest_period < _FEW_SAMPLES * self.resolution

    def _has_misplaced_acks(self, frame: I2cFrame) -> bool:
        """Lost pulses can add up to whole bytes. Data bits then land on the ACKs, and bytes seem to follow a NACK."""
        if not frame.may_lack_a_pulse or self.capture.host_only or self.capture.as_in_release_0_2:
            return False
        if not self.is_coarse or frame.pulses.shortest_period >= _FEWEST_SAMPLES * self.resolution:
            return False
        acks = [frame.address_ack, *frame.acks]
        return False in acks[:-1]


class HiddenStart:
    """A byte's worth of clocks on a free bus means that the samples have hidden a START."""

    def __init__(self) -> None:
        self.began = NOT_YET  # the first of those clocks
        self.clocks = 0
        self.sda_was_low = False  # with SDA high throughout, it is a host that clocks the bus free

    def see_fall(self, time: int, high: int, stopped_at: int) -> None:
        """A START can only hide where the bus was idle: in a long high, or in the high of a STOP."""
        if high > LONGEST_HIGH or stopped_at >= time - high:
            self.began = time
            self.clocks = 0
            self.sda_was_low = False

    def see_rise(self, sda: int) -> None:
        self.clocks += 1
        if not sda:
            self.sda_was_low = True

    def is_certain(self) -> bool:
        return self.began != NOT_YET and self.clocks >= CLOCKS_IN_A_BYTE and self.sda_was_low

    def forget(self) -> None:
        self.began = NOT_YET
