"""A capture and its chips. One read of the file feeds them all, and also surveys every channel.

    read the beginning --> guess --> one pass, for those chips and the survey --> guess again, from the whole capture
                                                                                    |
    done <-- none is left <-- another pass, for the chips that are new or have learned something

Where the options and the channels' names settle every pin, there is no guess.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ...emulators.core.errors import UsageError
from ...traces.model import CaptureError, Channel, Signal, Trace
from ...traces.shared_read import SharedRead
from ...traces.survey import Surveyor, countable
from ..common.choices import Choice
from ..common.options import FILE_OPTIONS, Options, merged, only, threshold_of
from ..replay.observer import Observer, Progress, run_side_by_side
from ..replay.replay import Replay
from ..result.data import Unchecked
from ..wiring.placing import Placed, place, settled
from .session import Session

if TYPE_CHECKING:
    from ..wiring.trials import Trials

# More channels than this are a simulated design's, whose clocks fill the beginning before its outputs move.
_MOST_GUESSED_EARLY = 64
_SURVEY_OPTIONS = ("threshold", "deglitch", "host_only", "ignore", *FILE_OPTIONS)

Watcher = TypeVar("Watcher", bound=Observer)


class ChipRun(NamedTuple, Generic[Watcher]):
    """A pass that one chip has had."""

    session: Session
    replay: Replay
    observer: Watcher


class Board:
    def __init__(self, trace: Trace, choices: list[Choice], options: Options) -> None:
        if trace.missing_time_base:
            raise trace.error(trace.missing_time_base)
        self.trace = trace
        self.choices = choices
        self.options = options
        # The survey sees the channels as the first chip does.
        self.survey_options = merged(only(choices[0].options, _SURVEY_OPTIONS), options) if choices else options
        self.sessions: list[Session] = []  # after the first `run`
        self.trials: Trials | None = None  # likewise, unless there was nothing to survey
        self._settled = settled(trace, choices, options)
        self._unreadable: list[Channel] = []

    def run(
        self, observer_for: Callable[[Session], Watcher], progress: Progress | None = None
    ) -> list[ChipRun[Watcher]]:
        """A run for each chip. `observer_for` is called before each pass, since one may be dropped for a better one."""
        runs = [] if self.sessions else self._first_runs(observer_for, progress)
        return self.run_chips(self.sessions, observer_for, progress, runs)

    def run_chips(
        self,
        sessions: list[Session],
        observer_for: Callable[[Session], Watcher],
        progress: Progress | None = None,
        runs: Sequence[ChipRun[Watcher]] = (),
        corner: str = "",
    ) -> list[ChipRun[Watcher]]:
        """`runs` are those that some of the sessions have had already."""
        final: dict[Session, ChipRun[Watcher]] = {}
        while True:
            for run in runs:
                needs_another_pass = run.session.learn_from(run.replay)
                if not needs_another_pass:
                    final[run.session] = run
            pending = [session for session in sessions if session not in final]
            if not pending:
                return [final[session] for session in sessions]
            shared = SharedRead(self.trace, _channels_of(pending))
            runs = _one_pass(pending, shared, observer_for, progress, corner)

    def unchecked(self) -> list[Unchecked]:
        """After a run."""
        used = _channels_of(self.sessions)
        analog = [Unchecked(channel.name, "an analog signal") for channel in self._unread_analog_channels(used)]
        unreadable = [Unchecked(channel.name, "nothing that could be read") for channel in self._unreadable]
        return self._surveyed_apart_from(used) + analog + unreadable

    def period_on(self, channel: Channel) -> float | None:
        """After a run: its usual period, as the survey has found it. None if the survey has left it out.

        Where every pin is settled, only the channels that no chip has may be surveyed.
        """
        if self.trials is None or channel.signal not in self._surveyed_signals():
            return None
        return self.trials.activity(channel).period

    def channels_of_other_chips(self) -> list[str]:
        """After a run: those on which a guess would find a chip that this board lacks."""
        if self.trials is None:
            return []
        from ..wiring.guess_board import Guess

        guess = Guess(self.trials.without(_channels_of(self.sessions)).unwired())
        wirings = [*guess.seen.buses, *guess.seen.chips, *guess.pwm_pins()]
        return [channel.name for wiring in wirings for channel in wiring.command_channels()]

    def _surveyed_signals(self) -> set[Signal]:
        if self.trials is None:
            return set()
        return {channel.signal for channel in self.trials.survey.edges}

    def _unread_analog_channels(self, used: list[Channel]) -> list[Channel]:
        read = self._surveyed_signals() | {channel.signal for channel in used}
        return [channel for channel in countable(self.trace) if channel.analog and channel.signal not in read]

    def _surveyed_apart_from(self, used: list[Channel]) -> list[Unchecked]:
        if self.trials is None:
            return []
        rest = self.trials.without(used)
        if not rest.active:
            return []
        from ..wiring.unchecked import carried_on

        return [Unchecked(channel.name, text) for channel, text in carried_on(rest).items()]

    def _first_runs(
        self, observer_for: Callable[[Session], Watcher], progress: Progress | None
    ) -> list[ChipRun[Watcher]]:
        """Finds the sessions and surveys the channels. Returns the runs that the same read has given."""
        if self._settled is None:
            return self._run_while_guessing(observer_for, progress)
        self.sessions = self._sessions_for(self._settled)
        used = {channel.signal for channel in _channels_of(self.sessions)}
        # An analog channel takes a pass of its own to find its levels, which is too much just to say what it carries.
        logic = [channel for channel in countable(self.trace) if not channel.analog]
        others = [channel for channel in logic if channel.signal not in used]
        if not others:
            return []
        surveyed = logic if self.trace.is_a_dump else others
        try:
            return self._run_while_surveying(surveyed, observer_for, progress)
        except CaptureError:  # if the damage is in the chips' own channels, their next pass says so
            self._unreadable = others
            return []

    def _run_while_surveying(
        self, channels: list[Channel], observer_for: Callable[[Session], Watcher], progress: Progress | None
    ) -> list[ChipRun[Watcher]]:
        from ..wiring.trials import Trials

        # Where each channel is stored apart, one read for the chips and the survey saves nothing.
        used = [] if self.trace.stores_channels_apart else _channels_of(self.sessions)
        surveyor = Surveyor(self.trace, None, channels, also_read=used)
        surveyor.spare(used)
        runs = _one_pass(self.sessions, surveyor.read, observer_for, progress) if used else []
        self.trials = Trials(surveyor.whole(), self.survey_options)
        return runs

    def _run_while_guessing(
        self, observer_for: Callable[[Session], Watcher], progress: Progress | None
    ) -> list[ChipRun[Watcher]]:
        from ..wiring.trials import Trials

        surveyor = Surveyor(self.trace, threshold_of(self.survey_options))
        early = Trials(surveyor.beginning(), self.survey_options)
        if early.survey.is_whole:
            self.trials = early
            self.sessions = self._sessions_for(self._place(early))
            return _one_pass(self.sessions, surveyor.read, observer_for, progress)
        runs: list[ChipRun[Watcher]] = []
        if len(surveyor.channels) <= _MOST_GUESSED_EARLY:
            with suppress(UsageError):  # the whole capture may show more
                likely = self._sessions_for(place(early, self.choices, self.options))
                surveyor.spare(_command_channels_of(likely))
                runs = _one_pass(likely, surveyor.read, observer_for, progress)
        self.trials = early.after_a_pass(surveyor.whole(progress), [run.replay for run in runs])
        return self._adopt(self._place(self.trials), runs)

    def _sessions_for(self, board: list[Placed]) -> list[Session]:
        return [Session(self.trace, placed) for placed in board]

    def _place(self, trials: Trials) -> list[Placed]:
        from ..wiring.guess_board import NoAnswer

        try:
            return place(trials, self.choices, self.options)
        except NoAnswer as nothing:
            from ..wiring.asking.no_answer import question

            raise question(nothing) from None

    def _adopt(self, board: list[Placed], runs: list[ChipRun[Watcher]]) -> list[ChipRun[Watcher]]:
        """Makes the final guess the board's sessions. Returns those runs of the early guess that still stand."""
        kept = []
        for placed in board:
            run = next((run for run in runs if run.session.is_the_same_as(placed)), None)
            if run is None:
                self.sessions.append(Session(self.trace, placed))
                continue
            run.session.adopt(placed)
            run.replay.adopt_reasons(placed.wiring)
            self.sessions.append(run.session)
            kept.append(run)
        return kept


def _one_pass(
    sessions: list[Session],
    shared: SharedRead,
    observer_for: Callable[[Session], Watcher],
    progress: Progress | None,
    corner: str = "",
) -> list[ChipRun[Watcher]]:
    runs = []
    for session in sessions:
        observer = observer_for(session)
        runs.append(ChipRun(session, session.replay(shared, corner), observer))
    shared.close_to_newcomers()
    run_side_by_side([(run.replay, run.observer) for run in runs], progress)
    return runs


def _channels_of(sessions: list[Session]) -> list[Channel]:
    return [channel for session in sessions for channel in session.wiring.channels()]


def _command_channels_of(sessions: list[Session]) -> list[Channel]:
    """Apart from plain PWM, which carries no commands."""
    wirings = [session.wiring for session in sessions if session.chip.pins[0].name != "PWM"]
    return [channel for wiring in wirings for channel in wiring.command_channels()]
