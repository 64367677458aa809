"""ledwire decode"""

from pathlib import Path
from typing import Any

import click

from ...harness import Finding, UsageError
from ...harness.frontend import SEVERITIES, Job, Latest, Progress, listed_kinds, pick, without_implied
from .. import options
from ..views import event_list, terminal
from ..views.abridging import Abridger

_KINDS = (*listed_kinds(), *SEVERITIES)
_FORMS = {"text": event_list.as_text, "jsonl": event_list.as_jsonl, "csv": event_list.as_csv}


@click.command("decode")
@options.capture
@options.emulating
@options.ranging
@click.option("--only", metavar="KINDS", multiple=True, help="Kinds of event or severities, like write,finding.")
@options.no_record
@options.verbose
@options.formats("jsonl", "csv", "vcd")
def command(
    capture: Path,
    chip: str | None,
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
    session, latest, abridger = job.session, Latest(), Abridger()
    with terminal.progress_bar(capture.name) as show:
        replay, events = session.events(Progress(show), latest)
    if kinds:
        events = (e for e in events if e.kind in kinds or (isinstance(e, Finding) and e.severity in kinds))
    elif output_format == "text" and not verbose:
        events = abridger.events(without_implied(session.chip, events))
    if output_format == "vcd":
        from ..views.vcd import as_vcd

        pieces = as_vcd(events, session.replay(), latest.by_kind)
    else:
        pieces = _FORMS[output_format](events, session.chip)
    if not all(map(terminal.write, pieces)):
        return
    terminal.flush()
    for note in abridger.notes() + job.notes_on(replay, verbose or output_format != "text"):
        terminal.note(f"note: {note}")
