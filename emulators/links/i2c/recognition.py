"""Evidence that some channels carry I2C, for working out the chip and its pins."""

from typing import Final

from ...core.context import Context
from ...core.units import NS
from .frame import Frame

_SHORTEST_PERIOD: Final = 290 * NS  # high-speed mode's


def recognise(owner: Context, frame: Frame) -> None:
    """Whole bytes for an address that a device can have, with no byte after a NACK."""
    is_whole = _ends_in_place(frame) if frame.end else len(frame.data) > 1 and any(frame.data)
    acks = [frame.address_ack, *frame.acks]
    if not frame.end and acks[-1] is None:
        acks.pop()
    is_acknowledged = frame.address_ack is not None and False not in acks[:-1]
    is_slow_enough = frame.pulses.shortest_period + owner.judge.slack > _SHORTEST_PERIOD
    # Some PCA9685 boards are at 0x7F. A line that idles high gives that address too, but no ACK.
    has_an_address = frame.has_device_address() or (frame.address == 0x7F and bool(frame.address_ack and frame.data))
    if is_whole and has_an_address and is_acknowledged and is_slow_enough:
        content = f"{frame.address} {frame.is_read} {frame.data[:4]}"
        owner.recognise(frame.began, frame.ended, content, frame.pulses.are_even())


def _ends_in_place(frame: Frame) -> bool:
    """A faulty host may be one clock pulse off, as with a stray START in the ACK's high."""
    return frame.is_complete() or (frame.spare_clocks <= 2 and len(frame.data) > 0 and frame.pulses.are_even())
