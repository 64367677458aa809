"""What coarse samples can hide: a clock pulse, a START or a STOP. The count of a frame's pulses shows if they did."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.judging.sampling import one_sample_limit
from ...core.units import NEVER, NS
from .frame import NO_VALUE, Frame
from .pulses import CLOCKS_IN_A_BYTE
from .rules import LONGEST_HIGH, SHORTEST_PULSE

_CLOCKS_IN_DOUBT: Final = 18  # after a pulse of one sample
_FEW_SAMPLES: Final = 12  # in a period; a faster clock that is nearly in step with the samples can look like that
_FEWEST_SAMPLES: Final = 4  # in a period; with more, highs are seldom shorter than a sample
_LONGEST_HIDDEN_STOP: Final = 600 * NS  # fast mode's t_SU;STO


def may_hide_a_pulse(resolution: int) -> bool:
    return resolution > SHORTEST_PULSE


def may_hide_a_stop(resolution: int) -> bool:
    """Whether SDA rising with SCL may well be a STOP, and no data."""
    return resolution > _LONGEST_HIDDEN_STOP


class Undersampling:
    def __init__(self, capture: CaptureFacts) -> None:
        self.capture = capture
        self.resolution = capture.resolution_ps
        self.one_sample = one_sample_limit(self.resolution)
        self.clocks_in_doubt = 0  # still to come
        self.has_lost_pulses = capture.misses_clocks  # in this capture, so a count that comes out right may be chance
        self.low_began = NEVER  # SCL's latest with a change of SDA in it
        self.data_changes = 0  # in that low

    def see_one_sample_pulse(self) -> None:
        self.clocks_in_doubt = _CLOCKS_IN_DOUBT

    def forget(self) -> None:
        """Those pulses were noise."""
        self.clocks_in_doubt = 0
        self.has_lost_pulses = self.capture.misses_clocks

    def see_hidden_start(self) -> None:
        if self.clocks_in_doubt and not self.capture.as_in_0_2:
            self.has_lost_pulses = True

    def see_data_change(self, frame: Frame, low_began: int) -> None:
        """While pulses may be lost. SDA changes twice in a low at most: one side lets go, and the other drives."""
        self.data_changes = self.data_changes + 1 if low_began == self.low_began else 1
        self.low_began = low_began
        if self.data_changes > 2 and may_hide_a_pulse(self.resolution) and not self.capture.as_in_0_2:
            frame.doubts.lost_pulse = True
            self.has_lost_pulses = True

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        """Samples that lose pulses later in a capture could lose them earlier too."""
        if self.has_lost_pulses and not known.as_in_0_2:
            return known._replace(misses_clocks=True)
        return known

    def doubt_clock(self, frame: Frame) -> None:
        self.clocks_in_doubt -= 1
        frame.doubts.lost_pulse = True

    def see_both_fall(self, frame: Frame) -> None:
        """After a byte's first pulse, that may be a repeated START whose hold time fell between two samples."""
        if may_hide_a_pulse(self.resolution) and frame.doubts.restart_in_byte == NO_VALUE:
            frame.doubts.restart_in_byte = len(frame.data)

    def has_lost_nothing_so_far(self, frame: Frame) -> bool:
        return not frame.doubts.lost_pulse or (frame.pulses.are_even() and not self.has_lost_pulses)

    def does_not_add_up(self, frame: Frame) -> bool:
        """At a frame's end: its count of pulses is wrong or cannot be checked, and the samples may be to blame."""
        is_coarse = may_hide_a_pulse(self.resolution) and frame.pulses.shortest_period < _FEW_SAMPLES * self.resolution
        if not frame.end:
            return is_coarse and frame.doubts.restart_in_byte != NO_VALUE and not frame.doubts.stop
        if self._has_misplaced_acks(frame):
            self.has_lost_pulses = True
            return True
        if not frame.is_miscounted():
            return False
        self.has_lost_pulses = self.has_lost_pulses or frame.doubts.lost_pulse
        return is_coarse or frame.doubts.exist() or (self.capture.misses_clocks and may_hide_a_pulse(self.resolution))

    def _has_misplaced_acks(self, frame: Frame) -> bool:
        """Lost pulses can add up to whole bytes. Data bits then land on the ACKs, and bytes seem to follow a NACK."""
        if self.capture.host_only or self.capture.as_in_0_2 or not frame.doubts.lost_pulse:
            return False
        if frame.pulses.shortest_period >= _FEWEST_SAMPLES * self.resolution or not may_hide_a_pulse(self.resolution):
            return False
        return False in [frame.address_ack, *frame.acks][:-1]


class HiddenStart:
    """A byte's worth of clocks on a free bus means that the samples have hidden a START."""

    def __init__(self) -> None:
        self.began = NEVER
        self.clocks = 0
        self.sda_was_low = False  # with SDA high, it is a host clocking the bus free

    def see_fall(self, time: int, high: int, stopped_at: int) -> None:
        if high > LONGEST_HIGH or stopped_at >= time - high:
            self.began, self.clocks, self.sda_was_low = time, 0, False

    def see_rise(self, sda: int) -> bool:
        """Whether it is now clear that one was hidden."""
        self.clocks += 1
        self.sda_was_low = self.sda_was_low or not sda
        return self.began != NEVER and self.clocks >= CLOCKS_IN_A_BYTE and self.sda_was_low
