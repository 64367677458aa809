"""One chip's behaviour, as lines that hold no times, so that jitter and the start time do not matter.

These lines are stored in users' records: their form is part of the record format.
"""

from __future__ import annotations

import heapq
from array import array
from collections.abc import Iterable, Iterator
from operator import attrgetter

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Current, Duty, Event, Finding, Transfer, Write
from ...emulators.core.facts import Chip
from ...emulators.core.units import NEVER, format_instant
from ...emulators.registry import entry_of
from ..common.options import Options
from ..replay.observer import Observer
from ..replay.replay import Replay
from ..run.session import Session
from .comparing import Differences, Leeway, Sides, TrackComparison, are_alike
from .ignored import DITHER, ENDS, Ignored, durations_of
from .older import LAST_OLDER_VERSION, DecodedAnew
from .overall import PREFIXES as OVERALL
from .overall import Overall
from .steps import UNTIMED, Line, Steps
from .tracks.commands import Commands
from .tracks.frame_lines import CONTINUED, OUTPUTS, STRIP, is_a_whole_strip_on_one_line
from .tracks.frames import OutputFrames, StripFrames
from .tracks.level_lines import PREFIXES as LEVELS
from .tracks.levels import Reading, reading_of, spans_of, without_cut_periods
from .tracks.light import FADES_SINCE, LightTrack
from .tracks.transfers import Patterns, without_ignored

_MOST_CHANGES_AS_LEVELS = 64  # version 3 lists every output in every line, which serves a short run


class Recorded:
    """A record's lines, or another capture's, sorted into their tracks."""

    def __init__(self, lines: Iterable[Line], commands: Commands) -> None:
        self.overall: dict[str, int] = {}
        self.commands = Steps()
        self.outputs = Steps()
        for time, text in _with_frames_joined(lines):
            if text.startswith((STRIP, OUTPUTS, *LEVELS)):
                self.outputs.add_recorded(time, text)
            elif text.startswith(OVERALL):
                self.overall[text] = time
            else:
                commands.add_recorded(self.commands, time, text)


class Behaviour(Observer):
    """After the pass, ask it for its `lines`, or for its `differences` from others."""

    def __init__(self, options: Options, version: int, keeps_warnings: bool, keeps_levels: bool) -> None:
        """With `keeps_levels`, a register chip's outputs are kept as levels, for lines that have them so."""
        self.options = options
        self.version = version
        self.keeps_warnings = keeps_warnings
        self.keeps_levels = keeps_levels
        self.ignored = Ignored(options)
        self.durations = durations_of(options)

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        emulator = replay.emulator
        self.resolution_ps = emulator.judge.resolution
        chip: Chip = replay.wiring.chip
        address = emulator.chip.i2c_address
        if address in self.ignored.addresses:
            raise UsageError(f"--ignore: 0x{address:02X} is the {chip.name} itself. Try read-data.")
        self.overall = Overall(replay, self.options, self.version, self.keeps_warnings)
        self.commands = Commands(chip, self.version, self.ignored)
        self.strip = StripFrames() if "strip" in chip.outputs else None
        is_a_table = chip.file_content is None and entry_of(chip).register_chip is not None
        self.frames = OutputFrames() if is_a_table and not self.keeps_levels else None
        self.readings: list[Reading] = []  # beside `frames`, only from the first PWM on a dimming pin on
        self.command_times = array("q")
        self.decoded_anew = DecodedAnew() if self.version <= LAST_OLDER_VERSION else None

    def events(self, events: list[Event]) -> None:
        for event in events:
            if self.decoded_anew is not None:
                self.decoded_anew.see(event)
            if isinstance(event, Current | Duty):
                self._see_level(event)
            elif isinstance(event, Write | Transfer):
                self._see_command(event)
            elif isinstance(event, Finding) or event.kind in self.overall.usual:
                self.overall.see(event)
            elif self.strip is not None:
                self.strip.see(event)
            elif event.kind != "registers":  # the most common event, and implied by the writes
                self.commands.see(event)

    def _see_level(self, event: Current | Duty) -> None:
        if self.frames is not None:
            self.frames.see_output(event)
        if self.frames is None or self.readings or event.mean is not None:
            self.readings.append(reading_of(event))

    def _see_command(self, event: Write | Transfer) -> None:
        self.commands.see(event)
        self.command_times.append(event.end_ps)
        if self.frames is not None:
            self.frames.see_command(event)

    # Its lines.

    def lines(self, stored: list[str]) -> Iterator[Line]:
        """In time order, and in the words of the stored lines where those still hold."""
        recorded = self.read(stored)
        has_frames = self.lists_changes()
        if self.strip is not None:
            outputs = self.strip.states(self.ignored.dither)
        elif self.frames is not None and has_frames:
            outputs = self.frames.steps
        else:
            outputs = self.light().renewed(recorded.outputs) if stored else self.light().steps()
        timed = iter(outputs) if self.durations is None else outputs.with_durations(recorded.outputs, self.durations)
        commands = self.commands.lines(recorded.commands, joins_bursts=has_frames)
        yield from self.overall.lines(recorded.overall)
        for time, text in heapq.merge(self.overall.finding_lines(), commands, timed, key=attrgetter("time_ps")):
            yield from (Line(time, line) for line in text.split("\n"))

    def lists_changes(self) -> bool:
        """Whether a register chip's outputs are written as frames. PWM on its dimming pin needs levels."""
        if self.frames is None:
            return False
        self.frames.flush()
        return not self.readings and (self.ignored.ends or len(self.frames.steps) > _MOST_CHANGES_AS_LEVELS)

    def needs_version_4(self) -> bool:
        if self.strip is not None and not all(map(is_a_whole_strip_on_one_line, self.strip.steps.texts)):
            return True
        return self.lists_changes() or self.ignored.ends or self.ignored.dither or self.durations is not None

    def has_a_fade_beyond_its_version(self) -> bool:
        return self.version < FADES_SINCE and self.light().has_a_fade()

    def light(self) -> LightTrack:
        readings = self.readings
        if self.frames is not None:
            self.frames.flush()
            pwm_from = readings[0].start_ps if readings else NEVER
            readings = [*self.frames.readings(until=pwm_from), *readings]
        spans = spans_of(readings, self.replay.end_ps, allows_for_sampling=self.version >= FADES_SINCE)
        if self.ignored.ends:
            spans = without_cut_periods(spans)
        return LightTrack(spans, sorted(self.command_times) if spans else [], self.replay.end_ps, self.version)

    # Its differences.

    def read(self, stored: list[str]) -> Recorded:
        return self.sorted_into_tracks(Line(UNTIMED, text) for text in stored)

    def sorted_into_tracks(self, lines: Iterable[Line]) -> Recorded:
        return Recorded(lines, self.commands)

    def adopt_record(self, stored: list[str]) -> Recorded:
        """A record must outlive the release that wrote it."""
        if self.decoded_anew is not None:
            commands = without_ignored(self.commands.steps, self.ignored, Patterns(stored))
            stored = self.decoded_anew.applied(stored, list(commands), list(self.overall.findings))
        recorded = self.read(stored)
        self.overall.forgive(recorded.overall)
        return recorded

    def differences(self, recorded: Recorded, also_ignored: str = "") -> Differences:
        has_open_ends = self.ignored.ends or also_ignored == ENDS
        allows_dither = self.ignored.dither or also_ignored == DITHER
        found = self.overall.differences(recorded.overall, has_open_ends)
        commands = self.commands.sides(recorded.commands, has_open_ends)
        outputs = self._output_sides(recorded.outputs, has_open_ends, allows_dither)
        leeway = Leeway(has_open_ends, self.durations)
        found.join(TrackComparison(commands, leeway, self.replay.end_ps).differences())
        leeway = leeway._replace(sampling_ps=2 * self.resolution_ps)  # a sample at either end of a state
        found.join(TrackComparison(outputs, leeway, self.replay.end_ps).differences())
        return found

    def shortfall(self) -> str:
        """If the capture lacks most of a range, that it shows no change there says little."""
        replay = self.replay
        to_ps = replay.judged.to_ps
        has_half = 2 * (replay.end_ps - replay.start_ps) >= to_ps - replay.start_ps
        if to_ps == NEVER or replay.is_open_ended or has_half:
            return ""
        return f"the capture ends before half of the range up to {format_instant(to_ps)} has passed"

    def excuse(self, recorded: Recorded) -> str:
        """Of one that differs: how to make it pass, if it is only a matter of what is compared."""
        if self.strip is not None and not self.ignored.dither and not self.differences(recorded, DITHER):
            return "No colour is off by more than 2. If the firmware dithers, give --ignore dither."
        if self.ignored.ends or self._differs_only_in_durations(recorded):
            return ""
        if not self.differences(recorded, ENDS):
            return "They agree where they overlap. If the firmware keeps running, give --ignore ends."
        return ""

    def _differs_only_in_durations(self, recorded: Recorded) -> bool:
        """The same states from end to end leave the ends nothing to explain, though some overlap may agree."""
        if self.durations is None:
            return False
        outputs = self._output_sides(recorded.outputs, has_open_ends=False, allows_dither=self.ignored.dither)
        return are_alike(outputs) and are_alike(self.commands.sides(recorded.commands, has_open_ends=False))

    def _output_sides(self, recorded: Steps, has_open_ends: bool, allows_dither: bool) -> Sides:
        if self.strip is not None:
            return self.strip.sides(recorded, has_open_ends, allows_dither)
        if self.frames is not None:
            self.frames.flush()
            return self.frames.sides(recorded, has_open_ends)
        return self.light().sides(recorded, has_open_ends)


def behaviour_of(session: Session, version: int, keeps_levels: bool = False) -> Behaviour:
    """The warnings of PWM that nobody named fail nothing, so they are no part of it."""
    keeps_warnings = not session.placed.is_only_measured
    return Behaviour(session.judged_options, version, keeps_warnings, keeps_levels or version <= LAST_OLDER_VERSION)


def lists_changes(lines: list[str]) -> bool:
    return any(line.startswith(OUTPUTS) for line in lines)


def _with_frames_joined(lines: Iterable[Line]) -> Iterator[Line]:
    began = 0
    parts: list[str] = []
    for time, text in lines:
        if parts and text.startswith(CONTINUED):
            parts.append(text)
            continue
        if parts:
            yield Line(began, "\n".join(parts))
        began = time
        parts = [text]
    if parts:
        yield Line(began, "\n".join(parts))
