"""One chip of a board, and what the passes so far have shown about its channels."""

from collections.abc import Sequence

from ...emulators.core.capture import CaptureFacts
from ...emulators.core.facts import Chip
from ...emulators.core.settings import Setup
from ...traces.model import Trace
from ...traces.shared_read import SharedRead
from ..common.options import Options, deglitch_of, setup_of, threshold_of
from ..replay.connections import Wiring
from ..replay.replay import Replay, with_setting
from ..wiring.placing import Placed


class Session:
    """Ask it for a `replay`, run that, and let it `learn_from` it, until one teaches it nothing new."""

    def __init__(self, trace: Trace, placed: Placed) -> None:
        self.trace = trace
        self.placed = placed
        self.stored = placed.choice.stored if placed.choice else None
        self.options = placed.options.copy()
        if placed.is_only_measured:  # so its warnings fail nothing
            self.options.pop("fail_on", None)
            self.options.pop("strict", None)
        self.from_power_on = placed.choice is not None and placed.choice.from_power_on
        self._times_at_levels = True
        self._as_in_release_0_2 = False
        self._unjudged: list[str] = []
        self._known: CaptureFacts | None = None  # once a pass has shown more than the options say

    @property
    def name(self) -> str:
        return self.placed.name

    @property
    def wiring(self) -> Wiring:
        return self.placed.wiring

    @property
    def chip(self) -> Chip:
        return self.wiring.chip

    @property
    def was_asked_for(self) -> bool:
        """By an option or a file, and not found by a guess."""
        return self.placed.choice is not None

    @property
    def is_only_measured(self) -> bool:
        """It is PWM that nobody named."""
        return self.placed.is_only_measured

    @property
    def judged_options(self) -> Options:
        return self.options | {"allow": [*self.options.get("allow", ()), *self._unjudged]}

    @property
    def stored_expectations(self) -> Sequence[str]:
        """Those of a record or a board file."""
        choice = self.placed.choice
        return choice.options.get("expect", ()) if choice else ()

    @property
    def setup(self) -> Setup:
        stated: Options = {"initial": "reset"} if self.trace.starts_at_power_on else {}
        setup = setup_of(self.chip, stated | self.options)
        setup = setup.knowing(from_power_on=self.from_power_on, as_in_release_0_2=self._as_in_release_0_2)
        return setup._replace(capture=self._known or setup.capture)

    # For a record, before the first pass.

    def excuse(self, rules: Sequence[str]) -> None:
        """An old record knows nothing of these rules, so they do not fail it."""
        self._unjudged += rules

    def time_edges_midway(self) -> None:
        """Between a scope's own levels, and not at the pin's logic levels, as records before version 3 did."""
        self._times_at_levels = False

    def read_as_in_release_0_2(self) -> None:
        self._as_in_release_0_2 = True

    def only_follow(self) -> None:
        """For `diff`, which judges neither expectations nor corners."""
        self.options |= {"expect": [], "corners": False}

    # The passes.

    def replay(self, shared: SharedRead | None = None, corner: str = "") -> Replay:
        """A pass that has not begun."""
        setup = self.setup
        if corner:
            setup = with_setting(setup, "corner", corner)
        threshold = threshold_of(self.options)
        deglitch = deglitch_of(self.options)
        replay = Replay(self.trace, self.wiring, setup, threshold, deglitch, self._times_at_levels, shared)
        if self.options.get("instant") and not corner:
            replay.follow_the_instant()
        return replay

    def learn_from(self, replay: Replay) -> bool:
        """Keeps what that pass has shown. Returns whether that is so much that another would judge better."""
        learned = replay.new_capture_facts()
        if learned is None:
            return False
        self._known = learned
        return True

    def is_the_same_as(self, placed: Placed) -> bool:
        return _essence_of(self.placed) == _essence_of(placed)

    def adopt(self, placed: Placed) -> None:
        """A later guess has come to the same chip, perhaps under another name."""
        self.placed = placed


def _essence_of(placed: Placed) -> Placed:
    """Without its name and the reasons for its pins, which change nothing in a pass."""
    return placed._replace(name="", wiring=placed.wiring._replace(reasons=[]))
