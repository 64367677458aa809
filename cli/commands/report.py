"""ledwire report"""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import Any

import click

from ...emulators.core.errors import UsageError
from ...harness.common.files import replacing
from ...harness.common.text import printable
from ...harness.records.batch import CAPTURE_SUFFIXES
from ...harness.records.file import SUFFIX
from ...harness.records.job import Job
from ...harness.replay.observer import Progress
from .. import options
from ..views import check_text, terminal


@click.command("report")
@click.argument("capture", type=options.PATH)
@click.option("--output", "-o", required=True, type=options.PATH, help="The HTML file to write.")
@options.checking
def command(capture: Path, output: Path, chip: str | None, no_record: bool, **given: Any) -> None:
    """Write what `check` finds as one offline HTML file, with a timeline. Exits as `check` does."""
    from ..views.html.page import render
    from ..views.html.timeline import Census, Timeline

    job = Job(capture, chip, options.api_options(given), not no_record)
    if output.exists() and any(path.exists() and output.samefile(path) for path in (capture, job.capture)):
        raise UsageError(f"{output}: that is the capture itself. Choose another name for the report.")
    if output.exists() and output.name.lower().endswith((*CAPTURE_SUFFIXES, SUFFIX)):
        raise UsageError(f"{output}: that is a capture or a record. Choose a name that ends in .html.")
    with replacing(output) as file, terminal.progress_bar(capture.name) as show:
        census = Census()
        result = job.check(census, Progress(lambda share: show(share / 2)))
        timeline = Timeline(result, census)
        setup = job.session.setup._replace(hindsight=census.hindsight)
        job.session.watch(setup, timeline, Progress(lambda share: show(0.5 + share / 2)))
        file.write(render(result, timeline, shlex.join(["ledwire", *sys.argv[1:]])).encode())
    terminal.write_lines([check_text.headline(result), f"Wrote {printable(str(output))}"])
    terminal.note_cuts(result.capture, result.cuts)
    sys.exit(0 if result.passed else 1)
