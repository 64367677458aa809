"""ledwire decode"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ...emulators.core.errors import pick
from ...emulators.core.facts import SEVERITIES
from ...emulators.core.outputs import listed_kinds, without_implied
from ...harness import Event, Finding, UsageError
from ...harness.frontend import Job, Listing, board, in_order
from .. import options
from ..views import event_list, terminal
from ..views.abridging import Abridger

_KINDS = (*listed_kinds(), *SEVERITIES)
_FORMS = {"text": event_list.as_text, "jsonl": event_list.as_jsonl, "csv": event_list.as_csv}


@click.command("decode")
@options.capture
@options.emulating
@options.ranging
@options.instant
@click.option("--only", metavar="KINDS", multiple=True, help="Kinds of event or severities, like write,finding.")
@options.no_record
@options.verbose
@options.formats("jsonl", "csv", "vcd")
def command(
    capture: Path,
    chip: tuple[str, ...],
    only: tuple[str, ...],
    no_record: bool,
    verbose: bool,
    output_format: str,
    **given: Any,
) -> None:
    """List what happened, in order: commands, registers, currents and findings.

    `--format vcd` gives the pins with the LED currents and registers beside them, for GTKWave.
    """
    kinds = {pick("kind", kind.strip(), _KINDS, "--only") for text in only for kind in text.split(",")}
    if kinds and output_format == "vcd":
        raise UsageError("a VCD holds every signal, and the viewer picks among them. Leave out --only.")
    job = Job(capture, chip, options.api_options(given), not no_record)
    with terminal.progress_bar(capture.name) as show, job.blaming_the_record():
        listing = Listing(job.board, show)
    is_abridged = output_format == "text" and not (verbose or kinds)
    abridgers = {run.session.name: Abridger() for run in listing.runs}
    streams = {}
    for run in listing.runs:
        events = listing.events_of(run)
        if kinds:
            events = (e for e in events if e.kind in kinds or (isinstance(e, Finding) and e.severity in kinds))
        elif is_abridged:
            events = abridgers[run.session.name].events(without_implied(run.session.chip, events))
        streams[run.session.name] = events
    if not all(map(terminal.write, _pieces(listing, streams, output_format))):
        return
    terminal.flush()
    notes = {}
    for run in listing.runs:
        assumed = listing.notes_on(run, is_verbose=verbose or output_format != "text")
        notes[run.session.name] = abridgers[run.session.name].notes() + assumed
    for note in board.by_chip(notes) + job.notes + board.unchecked_lines(job.board.unchecked()):
        terminal.note(f"note: {note}")


def _pieces(listing: Listing, streams: dict[str, Iterator[Event]], output_format: str) -> Iterator[str]:
    if output_format != "vcd":
        chips = {run.session.name: run.session.chip for run in listing.runs}
        return _FORMS[output_format](in_order(streams), chips)
    from ..views.vcd import Part, as_vcd

    parts = []
    for session, _, kept in listing.runs:
        parts.append(Part(session.name, streams[session.name], session.replay(), kept.latest.by_kind))
    return as_vcd(parts)
