"""ledwire report"""

import sys
from pathlib import Path
from typing import Any

import click

from ...harness.frontend import Job, board, printable, shell_word
from .. import options
from ..output import STANDARD_OUTPUT, refuse_to_overwrite, writing
from ..views import check_text, terminal


@click.command("report")
@options.capture
@click.option("--output", "-o", required=True, type=options.PATH, help="The HTML file to write, or -.")
@options.checking
def command(capture: Path, output: Path, chip: tuple[str, ...], no_record: bool, **given: Any) -> None:
    """Write what `check` finds as one offline HTML file, with a timeline. Exits as `check` does."""
    from ..views.html.page import render
    from ..views.html.timeline import Census, Timeline

    job = Job(capture, chip, options.api_options(given), not no_record, every_record=True)
    refuse_to_overwrite(output, [capture, job.capture], ".html")
    with writing(output) as file, terminal.progress_bar(capture.name) as show:
        checked = job.check_each(lambda _: Census(), lambda share: show(share / 2))
        result = job.result_of(checked)
        results = dict(zip([one.session for one in checked], result.chips.values()))
        censuses = {one.session: one.observer for one in checked}
        runs = job.board.run(lambda one: Timeline(results[one], censuses[one]), lambda share: show(0.5 + share / 2))
        command_line = " ".join(map(shell_word, ["ledwire", *sys.argv[1:]]))
        file.write(render(result, [run.observer for run in runs], command_line).encode())
    if output == STANDARD_OUTPUT:
        terminal.note(f"{result.verdict.upper()}  {board.headline(result)}")
    else:
        terminal.write_lines([check_text.headline(result), f"Wrote {printable(str(output))}"])
    terminal.note_cuts(result.capture, result.cuts)
    sys.exit(0 if result.passed else 1)
