"""What the command line needs beyond the public API. It is private, and the only other door into the harness."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..emulators.core.errors import nearest, pick
    from ..emulators.core.events import HighTimes, repeat_key
    from ..emulators.core.facts import (
        ANALOG,
        ERROR,
        FREQUENCY,
        SEVERITIES,
        TIME,
        UNDECIDED,
        WARNING,
        Chip,
        Register,
        Setting,
    )
    from ..emulators.core.judging.statistics import RuleStatistics
    from ..emulators.core.outputs import PICTURE, PLOT, Output, Outputs, listed_kinds, without_implied
    from ..emulators.core.text.colours import on_a_screen
    from ..emulators.core.text.duties import PinDuty, duty_lines
    from ..emulators.core.text.names import name_ranges
    from ..emulators.core.units import (
        MS,
        SECOND,
        format_current,
        format_frequency,
        format_instant,
        format_resistance,
        format_time,
        plural,
    )
    from ..emulators.registry import is_compiled
    from ..traces.edges import Edges
    from ..traces.files import is_pipe
    from ..traces.formats.detect import CAPTURE_SUFFIXES
    from ..traces.model import Times
    from .behaviour.overall import is_finding
    from .behaviour.steps import Line
    from .common.chips import all_chips, description_text, evidence_sentence, find_chip
    from .common.files import replacing
    from .common.options import setup_of
    from .common.routing import two_channels
    from .common.text import printable, printable_lines, shell_word
    from .records.batch import check_one, expand, names_chips
    from .records.job import Job
    from .records.places import is_record
    from .records.recording import MOVED
    from .records.two_captures import BoardComparison, Comparison, Move, compare
    from .replay.assumptions import Weight
    from .replay.connections import Wiring
    from .replay.observer import Observer, Progress
    from .replay.replay import Replay
    from .replay.scope_probe import HIGH_SHARE, LOW_SHARE, Picture
    from .replay.sketch import Sketch
    from .result import board, summary
    from .result.as_json import SCHEMA, event_json, seconds
    from .result.data import details
    from .result.summary import ACCEPTED, finding_line, finding_style
    from .run.listing import Listing, in_order
    from .run.overview import Overview, overview
    from .run.selection import asked_for
else:

    def __getattr__(name: str) -> object:
        from .common.lazy import exported

        return exported(name, __file__, __package__)
