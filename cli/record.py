"""ledwire record"""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

import click

from ..harness._record import record
from ..harness._result import failing
from ..harness._summary import finding_line
from ..harness._text import printable
from . import options, terminal


@click.command("record")
@click.argument("captures", nargs=-1, required=True, type=options.PATH)
@options.emulating
@options.judging
def command(captures: tuple[Path, ...], chip: str | None, **given: Any) -> None:
    """Keep each capture's behaviour in NAME.ledwire.toml, as a regression test for `check` and pytest."""
    for capture in captures:
        result = record(capture, chip, **options.api_options(given))
        terminal.write_lines([f"Recorded {printable(result.capture)} as {result.chip} in {printable(result._record)}"])
        terminal.flush()
        if blamed := failing(result.findings, result.allowed, result._strict):
            flags = " ".join(dict.fromkeys(f"--allow {shlex.quote(finding.rule)}" for finding in blamed))
            lines = "".join(f"\n  {finding_line(result, finding)}" for finding in blamed)
            terminal.note(f"note: `ledwire check` will fail on it. To accept these, record again with {flags}{lines}")
