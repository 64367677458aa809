"""Gives an emulator its edges, with the gaps in the recording and the steps of a captured supply between them."""

import numpy as np

from ...emulators.core.emulator import Emulator
from ...emulators.core.units import NOT_YET
from ...emulators.devices.driver import LedDriver
from ...traces.edges import Levels
from ...traces.model import Times
from .supply import SupplyReader


class Feeder:
    """Call `feed` with each batch, in time order. Then `follow_supply` to the end, where a gap may still be open."""

    def __init__(self, emulator: Emulator, supply: SupplyReader, gap_level: int, resolution_ps: int) -> None:
        """Levels of `gap_level` or more mark a time in which nothing was recorded."""
        self.emulator = emulator
        self.supply = supply
        self.gap_level = gap_level
        self.grid_ps = resolution_ps or 1
        self.gaps: list[tuple[int, int]] = []  # those that have ended
        self.gap_start = NOT_YET

    @property
    def is_in_a_gap(self) -> bool:
        return self.gap_start != NOT_YET

    def feed(self, times: Times, levels: Levels) -> None:
        if self._has_only_edges(levels, int(times[-1])):
            self._feed_at_once(times, levels)
        else:
            self._feed_one_by_one(times.tolist(), levels.tolist())

    def follow_supply(self, until: int) -> None:
        supply = self.supply
        while supply.next_ps <= until and isinstance(self.emulator, LedDriver):
            if self.gap_start == NOT_YET:
                self.emulator.change(supply.next_ps, "vin", supply.next_volts)
            supply.step()

    def end_gap(self, time: int, levels: int) -> None:
        self.emulator.skip(self.gap_start, time, levels)
        self.gaps.append((self.gap_start, time))
        self.gap_start = NOT_YET

    def _has_only_edges(self, levels: Levels, last_ps: int) -> bool:
        """No gap and no step of the supply comes between them."""
        if self.is_in_a_gap or self.supply.next_ps <= last_ps:
            return False
        return bool(levels.max() < self.gap_level)

    def _feed_at_once(self, times: Times, levels: Levels) -> None:
        if levels.itemsize > 1:  # `feed_steps` takes the levels as bytes
            self.emulator.feed(times.tolist(), levels.tolist())
            return
        unit = self.grid_ps
        steps_ps = np.ediff1d(times, to_begin=0)
        steps = steps_ps // unit
        is_on_the_grid = steps.sum() * unit == times[-1] - times[0]
        if not is_on_the_grid:
            steps = steps_ps
            unit = 1
        self.emulator.feed_steps(int(times[0]), unit, steps.tolist(), levels.tobytes())

    def _feed_one_by_one(self, times: list[int], levels: list[int]) -> None:
        for time, level in zip(times, levels):
            self.follow_supply(time)
            if level >= self.gap_level:
                self.gap_start = min(self.gap_start, time)
            elif self.gap_start != NOT_YET:
                self.end_gap(time, level)
            else:
                self.emulator.edge(time, level)
