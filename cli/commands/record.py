"""ledwire record"""

import sys
from pathlib import Path
from typing import Any

import click

from ...harness import CaptureError, Result, UsageError, record
from ...harness.frontend import expand, finding_line, printable, shell_word
from .. import options
from ..views import terminal


@click.command("record")
@options.captures
@options.emulating
@options.judging
def command(captures: tuple[Path, ...], chip: str | None, **given: Any) -> None:
    """Keep each capture's behaviour in NAME.ledwire.toml, as a regression test for `check` and pytest.

    CAPTURES are files or folders of them.
    """
    chosen, status = options.api_options(given), 0
    for capture in expand(list(captures), chip, every_capture=True)[0]:
        try:
            _announce(record(capture, chip, **chosen))
        except (UsageError, CaptureError) as error:
            terminal.complain(str(error))
            status = 2
    sys.exit(status)


def _announce(result: Result) -> None:
    terminal.write_lines([f"Recorded {printable(result.capture)} as {result.chip} in {printable(str(result.record))}"])
    terminal.flush()
    terminal.note_cuts(result.capture, result.cuts)
    if result.final.led_ma and set(result.final.led_ma.values()) == {None}:
        terminal.note("note: the LED current is unknown at the end, so a change in it would not fail this record.")
    if blamed := result.failing:
        lines = "".join(f"\n  {finding_line(result, finding)}" for finding in blamed)
        rules = dict.fromkeys(finding.rule for finding in blamed if finding.rule != "expect")
        flags = "".join(f" --allow {shell_word(rule)}" for rule in rules)
        advice = f"To accept what is broken, record again with{flags}" if rules else "Give the right --expect."
        terminal.note(f"note: `ledwire check` will fail on it. {advice}{lines}")
