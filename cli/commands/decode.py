"""ledwire decode"""

import re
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
from ..views.by_address import AddressFilter

_KINDS = (*listed_kinds(), *SEVERITIES)
_FORMS = {"text": event_list.as_text, "jsonl": event_list.as_jsonl, "csv": event_list.as_csv}
_HIGHEST_ADDRESS = 0x3FF  # of ten bits


def _read_addresses(context: click.Context, parameter: click.Parameter, typed: tuple[str, ...]) -> set[int]:
    """The 0x is required, since 40 could mean either 0x40 or 0x28."""
    addresses = set()
    for word in (part.strip() for text in typed for part in text.split(",")):
        if not re.fullmatch(r"0x[0-9a-f]+", word.lower()) or int(word, 16) > _HIGHEST_ADDRESS:
            raise UsageError(f"--address: cannot read '{word}'. Give an I2C address in hex, like 0x40.")
        addresses.add(int(word, 16))
    return addresses


@options.command(
    "decode", "ledwire decode capture.sr --only write,finding", "ledwire decode i2c.sr --address 0x40 --format csv"
)
@options.capture
@options.emulating
@options.ranging
@options.instant
@click.option(
    "--address",
    "addresses",
    metavar="ADDRESS",
    multiple=True,
    callback=_read_addresses,
    help="Only this I2C device, like 0x40: its transfers, the findings in them, and what its chip did. Repeatable.",
)
@click.option("--only", metavar="KINDS", multiple=True, help="Kinds of event or severities, like write,finding.")
@options.no_record
@options.verbose
@options.formats("jsonl", "csv", "vcd")
def command(
    capture: Path,
    chip: tuple[str, ...],
    addresses: set[int],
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
    if output_format == "vcd" and (kinds or addresses):
        flag = "--only" if kinds else "--address"
        raise UsageError(f"a VCD holds every signal, and the viewer picks among them. Leave out {flag}.")
    job = Job(capture, chip, options.api_options(given), not no_record)
    with terminal.progress_bar(capture.name) as show, job.blaming_the_record():
        listing = Listing(job.board, show)

    devices = AddressFilter(listing, addresses) if addresses else None
    abridgers = {run.session.name: Abridger(run.session.chip, run.replay.judge.resolution) for run in listing.runs}
    streams = {}
    for run in listing.runs:
        name = run.session.name
        events = listing.events_of(run)
        if devices:
            events = devices.events(run.session.wiring, events)
        if kinds:
            events = _of_kinds(events, kinds)
        elif output_format == "text" and not verbose:
            events = abridgers[name].abridge(without_implied(run.session.chip, events))
        streams[name] = events
    for piece in _pieces(listing, streams, output_format):
        if not terminal.write(piece):
            return
    terminal.flush()

    notes = {}
    for run in listing.runs:
        name = run.session.name
        notes[name] = abridgers[name].notes()
        if devices is None or devices.is_about(run.session.wiring):
            notes[name] += listing.notes_on(run, is_verbose=verbose or output_format != "text")
    left_out = devices.notes() if devices else board.unchecked_lines(job.board.unchecked())
    for note in board.by_chip(notes) + job.notes + left_out:
        terminal.note(f"note: {note}")


def _of_kinds(events: Iterator[Event], kinds: set[str]) -> Iterator[Event]:
    """A severity counts as a kind."""
    for event in events:
        if event.kind in kinds or (isinstance(event, Finding) and event.severity in kinds):
            yield event


def _pieces(listing: Listing, streams: dict[str, Iterator[Event]], output_format: str) -> Iterator[str]:
    chips = {run.session.name: run.session.chip for run in listing.runs}
    if output_format != "vcd":
        return _FORMS[output_format](in_order(streams), chips)
    from ..views.vcd import DumpedChip, as_vcd

    dumped = []
    for run in listing.runs:
        name = run.session.name
        final = run.observer.latest.by_kind
        dumped.append(DumpedChip(name, chips[name], streams[name], run.session.replay(), final))
    return as_vcd(dumped)
