"""One chip of a board, and what the passes so far have shown about its part of the capture."""

from collections.abc import Sequence

from ...emulators.core.capture import CaptureFacts
from ...emulators.core.facts import Chip
from ...emulators.core.settings import Setup
from ...traces.model import Trace
from ...traces.shared_read import SharedRead
from ..common.options import Options, deglitch_of, setup_of, threshold_of
from ..replay.replay import Replay
from ..wiring.placing import Placed


class Session:
    def __init__(self, trace: Trace, placed: Placed) -> None:
        self.trace = trace
        self.placed = placed
        self.stored = placed.choice.stored if placed.choice else None
        self.options = placed.options.copy()
        if placed.is_only_measured:  # so its warnings fail nothing
            self.options.pop("fail_on", None)
            self.options.pop("strict", None)
        self.from_power_on = placed.choice is not None and placed.choice.from_power_on
        self.times_at_levels = True
        self.as_in_0_2 = False  # for a record of that release
        self.unjudged: list[str] = []  # the rules that an old record knows nothing of
        self._known: CaptureFacts | None = None  # once a pass has shown more than the options say

    @property
    def name(self) -> str:
        return self.placed.name

    @property
    def chip(self) -> Chip:
        return self.placed.wiring.chip

    @property
    def judged_options(self) -> Options:
        return self.options | {"allow": [*self.options.get("allow", ()), *self.unjudged]}

    @property
    def stored_expectations(self) -> Sequence[str]:
        """Those of a record or a board file."""
        return self.placed.choice.options.get("expect", ()) if self.placed.choice else ()

    @property
    def setup(self) -> Setup:
        stated: Options = {"initial": "reset"} if self.trace.starts_at_power_on else {}
        setup = setup_of(self.chip, stated | self.options)
        setup = setup.knowing(from_power_on=self.from_power_on, as_in_0_2=self.as_in_0_2)
        return setup._replace(capture=self._known or setup.capture)

    def replay(self, shared: SharedRead | None = None, corner: str = "") -> Replay:
        """A pass that has not begun."""
        setup = self.setup
        if corner:
            setup = setup._replace(given=(*setup.given, ("corner", corner)))
        threshold = threshold_of(self.options)
        deglitch = deglitch_of(self.options)
        replay = Replay(self.trace, self.placed.wiring, setup, threshold, deglitch, self.times_at_levels, shared)
        if self.options.get("instant") and not corner:
            replay.follow_the_instant()
        return replay

    def learn_from(self, replay: Replay) -> bool:
        """Whether that pass has shown so much that another would judge better."""
        learned = replay.emulator.learned()
        if learned == replay.emulator.capture:
            return False
        self._known = learned
        return True

    def is_the_same_as(self, placed: Placed) -> bool:
        """Apart from its name and the reasons for its pins, which change nothing in a pass."""
        ours = self.placed._replace(name="", wiring=self.placed.wiring._replace(reasons=[]))
        return ours == placed._replace(name="", wiring=placed.wiring._replace(reasons=[]))
