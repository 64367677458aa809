"""ledwire check"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import click

from ...harness import Options, Result, Unusable
from ...harness.frontend import asked_for, check_one, expand, names_chips
from ...traces.files import is_pipe
from .. import options
from ..output import STANDARD_OUTPUT, refuse_to_overwrite, writing
from ..views import check_text, terminal

Timed: TypeAlias = tuple[Result | Unusable, float]  # and the seconds that it took
_EXIT_STATUS = {"error": 2, "fail": 1, "empty": 1, "pass": 0}  # worst first


@click.command("check")
@options.captures
@options.checking
@click.option("--jobs", "-j", metavar="N", type=click.IntRange(1), default=1, help="Check N captures at a time.")
@click.option("--junit", metavar="FILE", type=options.PATH, help="Also write the outcomes there, as JUnit XML.")
@options.verbose
@options.formats("json", "junit")
def command(
    captures: tuple[Path, ...],
    chip: tuple[str, ...],
    no_record: bool,
    jobs: int,
    junit: Path | None,
    verbose: bool,
    output_format: str,
    **given: Any,
) -> None:
    """Judge captures against the datasheet, and against their records.

    CAPTURES are files, .ledwire.toml records, or folders of them. - is standard input.
    """
    chosen = options.api_options(given)
    asked_for(chip, chosen)  # a mistake in these is said once, and not for every capture
    if junit == STANDARD_OUTPUT:
        junit, output_format = None, "junit"
    elif junit is not None:
        refuse_to_overwrite(junit, list(captures), ".xml")
    paths, passed_over = expand(list(captures), chip, chosen, names_chips(chip, chosen), not no_record)
    for path in passed_over:
        terminal.note(f"note: {path} has no record, so it is not checked. Run `ledwire record` on it.")
    timed = _run(paths, partial(_timed_check, chip, chosen, not no_record), jobs)
    found = [outcome for outcome, _ in timed]
    verdict = next(verdict for verdict in _EXIT_STATUS if any(outcome.verdict == verdict for outcome in found))
    if output_format == "junit":
        terminal.write(_junit(timed, passed_over))
    elif output_format == "json":
        _write_json(verdict, found)
    elif len(found) > 1 and not verbose:
        terminal.write_lines(check_text.in_brief(verdict, found))
    else:
        texts = [check_text.in_full(one, verbose) for one in found if isinstance(one, Result)]
        terminal.write_lines([line for text in texts for line in ["", *text]][1:])
    terminal.flush()
    for outcome in found:
        if isinstance(outcome, Unusable):
            terminal.complain(outcome.message)
        else:
            terminal.note_cuts(outcome.capture, outcome.cuts)
    if junit is not None:
        with writing(junit) as file:
            file.write(_junit(timed, passed_over).encode())
    sys.exit(_EXIT_STATUS[verdict])


def _run(paths: list[Path], check: Callable[..., Timed], jobs: int) -> list[Timed]:
    found: dict[int, Timed] = {}
    with terminal.progress_bar(paths[0].name if len(paths) == 1 else f"{len(paths)} captures") as show:
        if jobs == 1 or len(paths) == 1 or any(map(is_pipe, paths)):  # another process cannot read our pipe
            for position, path in enumerate(paths):
                found[position] = check(path, lambda share: show((len(found) + share) / len(paths)))
        else:
            from ..workers import in_parallel

            with closing(in_parallel(check, paths, jobs)) as answers:
                for position, timed in answers:
                    found[position] = timed
                    show(len(found) / len(paths))
    return [found[position] for position in sorted(found)]


def _timed_check(
    chips: tuple[str, ...], chosen: Options, use_record: bool, path: Path, progress: terminal.Progress | None = None
) -> Timed:
    began = time.perf_counter()
    outcome = check_one(path, chips, chosen, use_record, progress)
    return outcome, time.perf_counter() - began


def _junit(timed: list[Timed], passed_over: list[Path]) -> str:
    from ..views.junit import junit_xml

    return junit_xml(timed, passed_over)


def _write_json(verdict: str, found: list[Result | Unusable]) -> None:
    from ...harness.frontend import SCHEMA

    results = [
        one.as_dict() if isinstance(one, Result) else {"capture": one.capture, "verdict": "error", "error": one.message}
        for one in found
    ]
    terminal.write_json({"schema": SCHEMA, "verdict": verdict, "results": results})
