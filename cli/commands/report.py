"""ledwire report"""

import sys
from pathlib import Path
from typing import Any

import click

from ...harness import Result
from ...harness.frontend import Job, board, printable, shell_word
from .. import FAILED, PASSED, options
from ..output import STANDARD_OUTPUT, refuse_to_overwrite, writing
from ..views import check_text, terminal


@options.command("report", "ledwire report capture.sr -o report.html")
@options.capture
@click.option("--output", "-o", required=True, type=options.PATH, help="The HTML file to write, or -.")
@options.checking
def command(capture: Path, output: Path, chip: tuple[str, ...], no_record: bool, **given: Any) -> None:
    """Write what `check` finds as one offline HTML file, with a timeline. Exits as `check` does."""
    job = Job(capture, chip, options.api_options(given), not no_record, every_record=True)
    refuse_to_overwrite(output, [capture, job.capture], ".html")
    with writing(output) as file, terminal.progress_bar(capture.name) as progress:
        result, page = _check_and_draw(job, progress)
        file.write(page.encode())
    if output == STANDARD_OUTPUT:
        terminal.note(f"{result.verdict.upper()}  {board.headline(result)}")
    else:
        terminal.write_lines([check_text.headline(result), f"Wrote {printable(str(output))}"])
    terminal.note_cuts(result.capture, result.cuts)
    sys.exit(PASSED if result.passed else FAILED)


def _check_and_draw(job: Job, progress: terminal.Progress) -> tuple[Result, str]:
    """Two passes: the first judges, and so tells the second where the timeline must keep its detail."""
    from ..views.html.page import render
    from ..views.html.timeline import FirstPass, Timeline

    checked = job.check_each(lambda _: FirstPass(), lambda share: progress(share / 2))
    result = job.result_of(checked)
    results = dict(zip([one.session for one in checked], result.chips.values()))
    first_passes = {one.session: one.observer for one in checked}
    runs = job.board.run(
        lambda session: Timeline(results[session], first_passes[session]), lambda share: progress(0.5 + share / 2)
    )
    command_line = " ".join(map(shell_word, ["ledwire", *sys.argv[1:]]))
    return result, render(result, [run.observer for run in runs], command_line)
