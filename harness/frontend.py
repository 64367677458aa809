"""What the command line needs beyond the public API. It is private, and the only other door into the harness.

Each name loads on first use, so that a command imports only what it runs.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .behaviour.overall import is_finding
    from .behaviour.steps import Line
    from .common.chips import all_chips, chip_file_text, evidence_sentence, find_chip
    from .common.files import replacing
    from .common.routing import two_channels
    from .common.text import listing, printable, printable_lines, shell_word
    from .explain.explanations import Explanation, Statement, explanations, explanations_of
    from .records.batch import check_one, expand, names_chips
    from .records.job import Job
    from .records.places import is_record
    from .records.recording import MOVED
    from .records.two_captures import BoardComparison, Comparison, compare
    from .replay.assumptions import Weight
    from .replay.connections import Wiring
    from .replay.observer import Observer
    from .replay.replay import Replay
    from .replay.scope.probe import HIGH_SHARE, LOW_SHARE, Picture
    from .replay.sketch import Sketch
    from .result import board, summary
    from .result.as_json import SCHEMA, event_json, seconds
    from .result.data import details
    from .run.listing import Listing, in_order
    from .run.overview import Overview, overview
    from .run.selection import asked_for

# The imports above, for run time, by the reason why each is here.
_MODULE_OF = {
    # The steps of `check`, `events` and `record`. The command takes them one by one, to show progress between them, to
    # spread them over processes, and to refuse a mistake before the first capture is read.
    "asked_for": ".run.selection",
    "names_chips": ".records.batch",
    "expand": ".records.batch",
    "check_one": ".records.batch",
    "is_record": ".records.places",
    "two_channels": ".common.routing",
    "Job": ".records.job",
    "Listing": ".run.listing",
    "in_order": ".run.listing",
    "MOVED": ".records.recording",
    # `info` and `diff`, which the API lacks. To export them would be to promise the shape of their answers.
    "overview": ".run.overview",
    "Overview": ".run.overview",
    "Wiring": ".replay.connections",
    "compare": ".records.two_captures",
    "BoardComparison": ".records.two_captures",
    "Comparison": ".records.two_captures",
    "Line": ".behaviour.steps",
    "is_finding": ".behaviour.overall",
    # All of a chip's facts, for `chips` and the decoders. `ChipInfo` promises only a few.
    "all_chips": ".common.chips",
    "find_chip": ".common.chips",
    "chip_file_text": ".common.chips",
    "evidence_sentence": ".common.chips",
    # The rules in words, for `explain`.
    "explanations": ".explain.explanations",
    "explanations_of": ".explain.explanations",
    "Explanation": ".explain.explanations",
    "Statement": ".explain.explanations",
    # A result in words and in JSON. The API gives the same through `Result`, and the command must agree with it.
    "summary": ".result",
    "board": ".result",
    "Weight": ".replay.assumptions",
    "SCHEMA": ".result.as_json",
    "event_json": ".result.as_json",
    "seconds": ".result.as_json",
    # What only a drawing needs: the report's own pass, the VCD's pins, and the edges around a finding.
    "details": ".result.data",
    "Observer": ".replay.observer",
    "Replay": ".replay.replay",
    "Sketch": ".replay.sketch",
    "Picture": ".replay.scope.probe",
    "LOW_SHARE": ".replay.scope.probe",
    "HIGH_SHARE": ".replay.scope.probe",
    # Safe text and files, which the harness needs for its own messages and records.
    "listing": ".common.text",
    "printable": ".common.text",
    "printable_lines": ".common.text",
    "shell_word": ".common.text",
    "replacing": ".common.files",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from .common.lazy import exported

        return exported(name, _MODULE_OF, __package__)
