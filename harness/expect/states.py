"""A chip's state at the times that the user has asked about, both as the mean and as --instant shows it."""

from ...emulators.core.events import Event
from ..replay.replay import Replay
from ..replay.state import StateTracker


class PassStates:
    """Let `means` see the emulator's events, and give each batch as the user sees it to `see_as_shown`."""

    def __init__(self, replay: Replay, times: list[int]) -> None:
        self.uncertainty_ps = max(replay.resolution_ps - 1, 0)
        self.switches = replay.instants is not None  # otherwise the two trackers are one
        self.means = StateTracker(replay.chip, times)
        self.as_shown = self.means
        if self.switches:
            nearby = [near for time in times for near in self.a_sample_from(time)]
            self.as_shown = StateTracker(replay.chip, times + nearby)

    def see_as_shown(self, events: list[Event]) -> None:
        if self.switches:
            for event in events:
                self.as_shown.see(event)

    def a_sample_from(self, time: int) -> tuple[int, int]:
        """An edge that far away may have come on the other side of it."""
        return time - self.uncertainty_ps, time + self.uncertainty_ps
