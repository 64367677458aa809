"""A chip's supply over time, where the user has given it."""

from collections.abc import Iterator

from ...emulators.core.units import NEVER

Steps = Iterator[tuple[int, float]]  # the volts from each time on, in order


class SupplyReader:
    """Ask it about spans in time order."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.volts = next(steps)[1]
        self.next_step = next(steps, (NEVER, 0.0))

    def highest_between(self, start: int, end: int) -> float:
        while self.next_step[0] <= start:
            self._step()
        highest = self.volts
        while self.next_step[0] < end:
            self._step()
            highest = max(highest, self.volts)
        return highest

    def _step(self) -> None:
        self.volts = self.next_step[1]
        self.next_step = next(self.steps, (NEVER, 0.0))
