"""What is known about a capture, apart from its edges."""

from typing import Final, NamedTuple

from .units import LONG_AGO, NEVER


class TimeRange:
    """The range of a capture that is judged and shown. What lies outside it is still emulated."""

    def __init__(self, from_ps: int = LONG_AGO, to_ps: int = NEVER) -> None:
        self.from_ps = from_ps
        self.to_ps = to_ps
        self.is_whole = from_ps == LONG_AGO and to_ps == NEVER

    def touches(self, start: int, end: int) -> bool:
        return max(start, end) >= self.from_ps and min(start, end) <= self.to_ps


WHOLE_CAPTURE: Final = TimeRange()


class CaptureFacts(NamedTuple):
    """From the file and the user, and from an earlier pass over it: see `Emulator.learned`."""

    resolution_ps: int = 0  # the sample period; 0 for exact times
    rate_is_a_bound: bool = False  # so a pulse of one sample does not show that others are missing
    host_only: bool = False
    judged: TimeRange = WHOLE_CAPTURE
    initial: str = "auto"  # the chip's state at the start, as the user gives it
    from_power_on: bool = False  # a low enable pin at the start is a chip that is off, even with a sample rate
    as_in_release_0_2: bool = False  # read as that release did, since its record holds what it read

    # What a pass can show:
    was_running: bool = False  # the chip was on, although the capture starts with the enable pin low
    i2c_mode: str = ""
    misses_clocks: bool = False  # the samples have missed clock pulses on an I2C bus
    shares_all_call: bool = False  # the host also uses the chip's own address, or another device has that one
    misses_highs: bool = False  # they have missed highs between the pulses on a pin that counts them
    misses_lows: bool = False  # or the pulses themselves
    usual_highs: tuple[int, int] = (0, 0)  # the shortest 0 and the longest 1 of pulse-width bits, in samples
    high_counts: tuple[tuple[int, int], ...] = ()  # how often each of their lengths occurs
    highs_have_jitter: bool = False
    frame_bits: int = 0  # the length of most frames for a chain of pixels
    pixel_bits: int = 0  # 24 or 32, where the frames' length allows both
