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

from ...harness import Options, Result, Unusable, UsageError
from ...harness.frontend import asked_for, check_one, expand, names_chips
from ...traces.files import is_pipe
from .. import FAILED, PASSED, UNUSABLE, options
from ..output import STANDARD_OUTPUT, refuse_to_overwrite, writing
from ..views import check_text, terminal

Timed: TypeAlias = tuple[Result | Unusable, float]  # and the seconds that it took
_EXIT_STATUS = {"error": UNUSABLE, "fail": FAILED, "empty": FAILED, "pass": PASSED}  # worst first


@options.command("check", "ledwire check capture.sr", "ledwire check capture.sr --chip w5636 --expect LEDA1=20mA")
@options.captures
@options.checking
@click.option("--jobs", "-j", metavar="N", type=click.IntRange(1), default=1, help="Check N captures at a time.")
@click.option("--junit", metavar="FILE", type=options.PATH, help="Also write the outcomes there, as JUnit XML.")
@click.option("--quiet", "-q", is_flag=True, help="Print only one line for each capture.")
@options.verbose
@options.formats("json", "junit")
def command(
    captures: tuple[Path, ...],
    chip: tuple[str, ...],
    no_record: bool,
    jobs: int,
    junit: Path | None,
    quiet: bool,
    verbose: bool,
    output_format: str,
    **given: Any,
) -> None:
    """Judge captures against the datasheet, and against their records.

    CAPTURES are files, .ledwire.toml records, or folders of them. - is standard input.
    """
    if quiet:
        _refuse_other_forms(verbose, output_format, junit)
    chosen = options.api_options(given)
    asked_for(chip, chosen)  # a mistake in these is said once, and not for every capture
    if junit == STANDARD_OUTPUT:
        junit = None
        output_format = "junit"
    elif junit is not None:
        refuse_to_overwrite(junit, list(captures), ".xml")
    use_record = not no_record
    paths, passed_over = expand(list(captures), chip, chosen, names_chips(chip, chosen), use_record)
    for path in passed_over:
        terminal.note(f"note: {path} has no record, so it is not checked. Run `ledwire record` on it.")

    timed = _check_all(paths, partial(_timed_check, chip, chosen, use_record), jobs)
    outcomes = [outcome for outcome, _ in timed]
    verdict = _worst_verdict(outcomes)

    if output_format == "junit":
        terminal.write(_junit(timed, passed_over))
    elif output_format == "json":
        _write_json(verdict, outcomes)
    elif quiet:
        terminal.write("".join(check_text.in_one_line(outcome) + "\n" for outcome in outcomes))
    else:
        _write_text(verdict, outcomes, verbose)
    terminal.flush()
    _note_problems(outcomes)
    if junit is not None:
        with writing(junit) as file:
            file.write(_junit(timed, passed_over).encode())
    sys.exit(_EXIT_STATUS[verdict])


def _refuse_other_forms(verbose: bool, output_format: str, junit: Path | None) -> None:
    """For --quiet."""
    if verbose:
        other = "--verbose"
    elif output_format != "text":
        other = f"--format {output_format}"
    elif junit == STANDARD_OUTPUT:
        other = "--junit -"
    else:
        return
    raise UsageError(f"--quiet prints one line of text for each capture, so it cannot go with {other}. Leave one out.")


def _check_all(paths: list[Path], check: Callable[..., Timed], jobs: int) -> list[Timed]:
    label = paths[0].name if len(paths) == 1 else f"{len(paths)} captures"
    with terminal.progress_bar(label) as progress:
        if jobs == 1 or len(paths) == 1 or any(map(is_pipe, paths)):  # another process cannot read our pipe
            return _check_in_turn(paths, check, progress)
        return _check_in_parallel(paths, check, jobs, progress)


def _check_in_turn(paths: list[Path], check: Callable[..., Timed], progress: terminal.Progress) -> list[Timed]:
    done: list[Timed] = []
    for path in paths:
        done.append(check(path, lambda share: progress((len(done) + share) / len(paths))))
    return done


def _check_in_parallel(
    paths: list[Path], check: Callable[..., Timed], jobs: int, progress: terminal.Progress
) -> list[Timed]:
    from ..workers import in_parallel

    done: dict[int, Timed] = {}
    with closing(in_parallel(check, paths, jobs)) as answers:
        for position, timed in answers:
            done[position] = timed
            progress(len(done) / len(paths))
    return [done[position] for position in sorted(done)]


def _timed_check(
    chips: tuple[str, ...], chosen: Options, use_record: bool, path: Path, progress: terminal.Progress | None = None
) -> Timed:
    began = time.perf_counter()
    outcome = check_one(path, chips, chosen, use_record, progress)
    return outcome, time.perf_counter() - began


def _worst_verdict(outcomes: list[Result | Unusable]) -> str:
    verdicts = {outcome.verdict for outcome in outcomes}
    return next(verdict for verdict in _EXIT_STATUS if verdict in verdicts)


def _junit(timed: list[Timed], passed_over: list[Path]) -> str:
    from ..views.junit import junit_xml

    return junit_xml(timed, passed_over)


def _write_json(verdict: str, outcomes: list[Result | Unusable]) -> None:
    from ...harness.frontend import SCHEMA

    terminal.write_json({"schema": SCHEMA, "verdict": verdict, "results": [_json(outcome) for outcome in outcomes]})


def _json(outcome: Result | Unusable) -> dict[str, Any]:
    if isinstance(outcome, Unusable):
        return {"capture": outcome.capture, "verdict": "error", "error": outcome.message}
    return outcome.as_dict()


def _write_text(verdict: str, outcomes: list[Result | Unusable], is_verbose: bool) -> None:
    if len(outcomes) > 1 and not is_verbose:
        terminal.write_lines(check_text.in_brief(verdict, outcomes))
        return
    lines: list[str] = []
    for result in outcomes:
        if isinstance(result, Result):
            if lines:
                lines.append("")
            lines += check_text.in_full(result, is_verbose)
    terminal.write_lines(lines)


def _note_problems(outcomes: list[Result | Unusable]) -> None:
    for outcome in outcomes:
        if isinstance(outcome, Unusable):
            terminal.complain(outcome.message)
        else:
            terminal.note_cuts(outcome.capture, outcome.cuts)
