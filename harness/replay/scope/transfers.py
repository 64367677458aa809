"""The I2C transfers whose samples have yet to be judged, and where in them a time lies."""

import numpy as np

from ....emulators.core.events import Event, Transfer
from ....emulators.links.i2c.frame import I2cFrame
from ....emulators.links.i2c.pulses import CLOCKS_IN_A_BYTE
from ....emulators.links.i2c.transfers.places import BusPlace, transfer_name
from ....traces.model import HIGH, NOTHING, Series, joined, without_repeats
from ....traces.shapes import Rows
from .probe import MOST_WAITING

_AT_THE_START = -1  # in place of a clock's number


class PendingTransfers:
    def __init__(self) -> None:
        self.transfers: list[Transfer] = []
        self.judged_before = 0  # transfers
        self.clock = NOTHING  # the changes of SCL that may yet be needed to place a finding

    def __len__(self) -> int:
        return len(self.transfers)

    @property
    def end_ps(self) -> int:
        return self.transfers[-1].end_ps

    def collect(self, events: list[Event]) -> None:
        self.transfers += [event for event in events if isinstance(event, Transfer)]

    def follow_clock(self, changes: Series) -> None:
        times, levels = without_repeats(joined(self.clock, changes))
        self.clock = Series(times[-MOST_WAITING:], levels[-MOST_WAITING:])

    def clear(self) -> None:
        self.judged_before += len(self.transfers)
        self.transfers = []

    def touching(self, rows: Rows) -> Rows:
        """The pulses or slopes that touch a transfer. None of the rows may start after `end_ps`."""
        starts, ends = np.array([(one.start_ps, one.end_ps) for one in self.transfers], np.int64).T
        next_to_end = np.searchsorted(ends, rows["start"])
        touching: Rows = rows[rows["end"] >= starts[next_to_end]]
        return touching

    def place_of(self, time: int) -> str:
        """In words. Nothing if its transfer, or that transfer's clock, has been dropped."""
        index = next((index for index, transfer in enumerate(self.transfers) if transfer.end_ps >= time), None)
        if index is None:
            return ""
        transfer = self.transfers[index]
        if transfer.start_ps < self.clock.times[0]:
            return ""
        frame = _frame_of(transfer, number=self.judged_before + index + 1)
        rises = self._clock_rises_in(transfer)
        clock = int(np.searchsorted(rises, time))
        # SCL rises once more after the last whole byte, for the STOP or the repeated START.
        has_a_closing_rise = len(rises) % CLOCKS_IN_A_BYTE == 1
        if has_a_closing_rise and clock >= len(rises) - 1:
            return transfer_name(frame) + ", at its end."
        if time <= transfer.start_ps:
            clock = _AT_THE_START
        return BusPlace(frame, "", clock).describe()

    def _clock_rises_in(self, transfer: Transfer) -> Rows:
        rises = self.clock.times[self.clock.values == HIGH]
        inside: Rows = rises[(rises > transfer.start_ps) & (rises <= transfer.end_ps)]
        return inside


def _frame_of(transfer: Transfer, number: int) -> I2cFrame:
    """With as much as it takes to name the transfer."""
    frame = I2cFrame(transfer.start_ps)
    frame.number = number
    frame.address = transfer.address
    frame.is_read = transfer.read
    return frame
