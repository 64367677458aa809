"""ledwire diff"""

import sys
from pathlib import Path
from typing import Any

import click

from ...harness.frontend import compare, printable
from .. import FAILED, PASSED, options, paths
from ..views import diff_text, terminal


@options.command("diff", "ledwire diff good.sr bad.sr", "ledwire diff good.sr bad.sr --durations 10%")
@click.argument(
    "captures", metavar="GOOD BAD", nargs=-1, required=True, type=paths.PATTERN, callback=paths.all_captures
)
@options.emulating
@options.ranging
@options.ignoring
@options.durations
@options.no_record
def command(captures: tuple[Path, ...], chip: tuple[str, ...], no_record: bool, **given: Any) -> None:
    """Show where two captures' behaviour first differs, and which margins moved. Exits 1 if it differs.

    Both are read with the options given here and those of GOOD's record.
    """
    if len(captures) != 2:
        absent = [f" No file matches {printable(str(path))}." for path in captures if not path.exists()]
        raise click.UsageError(f"Name two captures, GOOD and then BAD, not {len(captures)}.{''.join(absent)}")
    good, bad = captures
    comparison = compare(good, bad, chip, options.api_options(given), not no_record)
    terminal.write_lines(diff_text.in_full(comparison))
    terminal.flush()
    any_chip = comparison.chips[0]  # a cut is of the whole file
    for side in (any_chip.good, any_chip.bad):
        terminal.note_cuts(side.capture, side.cuts)
    sys.exit(FAILED if comparison.differs else PASSED)
