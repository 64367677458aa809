"""Evidence that some channels carry I2C, for working out the chip and its pins."""

from typing import Final

from ....core.context import Context
from ....core.units import NS
from ..frame import I2cFrame

_SHORTEST_PERIOD: Final = 290 * NS  # of high-speed mode's 3.4 MHz
_ALL_ONES: Final = 0x7F
_TELLING_BYTES: Final = 4  # of data, by which one transfer is told from another


def recognise(owner: Context, frame: I2cFrame) -> None:
    """Count the frame as evidence if it has the shape of a transfer."""
    is_slow_enough = frame.pulses.shortest_period + owner.judge.slack > _SHORTEST_PERIOD
    if is_slow_enough and _has_whole_bytes(frame) and _has_a_likely_address(frame) and _has_likely_acks(frame):
        content = f"{frame.address} {frame.is_read} {frame.data[:_TELLING_BYTES]}"
        owner.recognise(frame.began, frame.ended, content, frame.pulses.are_even())


def _has_whole_bytes(frame: I2cFrame) -> bool:
    if not frame.end:
        # There is no count to check. Any clock gives zeros, each with an ACK, beside a line that stays low.
        return len(frame.data) > 1 and any(frame.data)
    if frame.is_complete():
        return True
    # A faulty host may be one clock pulse off, as with a stray START in the ACK's high.
    is_one_pulse_off = frame.spare_clocks in (0, 2)
    return is_one_pulse_off and len(frame.data) > 0 and frame.pulses.are_even()


def _has_a_likely_address(frame: I2cFrame) -> bool:
    if frame.has_device_address():
        return True
    # Some PCA9685 boards are at 0x7F. A line that idles high gives that address too, but no ACK.
    return frame.address == _ALL_ONES and frame.address_ack is True and len(frame.data) > 0


def _has_likely_acks(frame: I2cFrame) -> bool:
    """No byte follows a NACK."""
    if frame.address_ack is None:
        return False
    acks = [frame.address_ack, *frame.acks]
    if not frame.end and acks[-1] is None:  # the capture ends inside that byte
        acks.pop()
    return False not in acks[:-1]
