"""What the command line needs beyond the public API. It is private, and the only other door into the harness.

Each name loads on first use, so that a command imports only what it runs.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..emulators.registry import is_compiled
    from .behaviour.overall import is_finding
    from .behaviour.steps import Line
    from .common.chips import all_chips, description_text, evidence_sentence, find_chip
    from .common.files import replacing
    from .common.routing import two_channels
    from .common.text import printable, printable_lines, shell_word
    from .records.batch import check_one, expand, names_chips
    from .records.job import Job
    from .records.places import is_record
    from .records.recording import MOVED
    from .records.two_captures import BoardComparison, Comparison, compare
    from .replay.assumptions import Weight
    from .replay.connections import Wiring
    from .replay.observer import Observer
    from .replay.replay import Replay
    from .replay.scope_probe import HIGH_SHARE, LOW_SHARE, Picture
    from .replay.sketch import Sketch
    from .result import board, summary
    from .result.as_json import SCHEMA, event_json, seconds
    from .result.data import details
    from .run.listing import Listing, in_order
    from .run.overview import Overview, overview
    from .run.selection import asked_for

# The imports above, for run time.
_MODULE_OF = {
    "is_compiled": "..emulators.registry",
    "is_finding": ".behaviour.overall",
    "Line": ".behaviour.steps",
    "all_chips": ".common.chips",
    "description_text": ".common.chips",
    "evidence_sentence": ".common.chips",
    "find_chip": ".common.chips",
    "replacing": ".common.files",
    "two_channels": ".common.routing",
    "printable": ".common.text",
    "printable_lines": ".common.text",
    "shell_word": ".common.text",
    "check_one": ".records.batch",
    "expand": ".records.batch",
    "names_chips": ".records.batch",
    "Job": ".records.job",
    "is_record": ".records.places",
    "MOVED": ".records.recording",
    "BoardComparison": ".records.two_captures",
    "Comparison": ".records.two_captures",
    "compare": ".records.two_captures",
    "Weight": ".replay.assumptions",
    "Wiring": ".replay.connections",
    "Observer": ".replay.observer",
    "Replay": ".replay.replay",
    "HIGH_SHARE": ".replay.scope_probe",
    "LOW_SHARE": ".replay.scope_probe",
    "Picture": ".replay.scope_probe",
    "Sketch": ".replay.sketch",
    "board": ".result",
    "summary": ".result",
    "SCHEMA": ".result.as_json",
    "event_json": ".result.as_json",
    "seconds": ".result.as_json",
    "details": ".result.data",
    "Listing": ".run.listing",
    "in_order": ".run.listing",
    "Overview": ".run.overview",
    "overview": ".run.overview",
    "asked_for": ".run.selection",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from .common.lazy import exported

        return exported(name, _MODULE_OF, __package__)
