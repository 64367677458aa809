"""ledwire check"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...harness import Options, Result, Unusable
from ...harness.frontend import Progress, check_one, expand, find_chip, is_pipe, outcomes, setup_of
from .. import INTERRUPTED, options
from ..output import STANDARD_OUTPUT, refuse_to_overwrite, writing
from ..views import check_text, terminal

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_WORKERS = 61  # Windows allows no more
_EXIT_STATUS = {"error": 2, "fail": 1, "empty": 1, "pass": 0}  # worst first


@click.command("check")
@click.argument("captures", nargs=-1, required=True, type=options.PATH)
@options.checking
@click.option("--jobs", "-j", metavar="N", type=click.IntRange(1), default=1, help="Check N captures at a time.")
@click.option("--junit", metavar="FILE", type=options.PATH, help="Also write the outcomes there, as JUnit XML.")
@options.verbose
@options.formats("json", "junit")
def command(
    captures: tuple[Path, ...],
    chip: str | None,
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
    if chip is not None:  # say it once, not for every capture
        setup_of(find_chip(chip), chosen)
    if junit == STANDARD_OUTPUT:
        junit, output_format = None, "junit"
    elif junit is not None:
        refuse_to_overwrite(junit, list(captures), ".xml")
    paths, passed_over = expand(list(captures), chip, chip is not None, not no_record)
    for path in passed_over:
        terminal.note(f"note: {path} has no record, so it is not checked. Run `ledwire record` on it.")
    found = list(_run(paths, chip, chosen, jobs, not no_record))
    verdict = next(verdict for verdict in _EXIT_STATUS if any(outcome.verdict == verdict for outcome in found))
    if output_format == "junit":
        terminal.write(_junit(found, passed_over))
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
            file.write(_junit(found, passed_over).encode())
    sys.exit(_EXIT_STATUS[verdict])


def _run(
    paths: list[Path], chip: str | None, chosen: Options, jobs: int, use_records: bool
) -> Iterator[Result | Unusable]:
    label = paths[0].name if len(paths) == 1 else f"{len(paths)} captures"
    if jobs == 1 or len(paths) == 1 or any(map(is_pipe, paths)):
        with terminal.progress_bar(label) as show:
            for done, path in enumerate(paths):
                progress = Progress(lambda share, done=done: show((done + share) / len(paths)))  # type: ignore[misc]
                yield check_one(path, chip, chosen, use_records, progress)
        return
    with _workers(min(jobs, len(paths), _MOST_WORKERS)) as pool, terminal.progress_bar(label) as show:
        for done, outcome in enumerate(outcomes(paths, chip, chosen, pool, use_records), 1):
            show(done / len(paths))
            yield outcome


@contextmanager
def _workers(count: int) -> Iterator[Executor]:
    """They leave Ctrl-C to this process, which ends them."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import active_children

    with ProcessPoolExecutor(count, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)) as pool:
        try:
            yield pool
        except KeyboardInterrupt:
            sys.stderr.flush()
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())  # the pool's thread would complain
            for worker in active_children():
                worker.terminate()
            os._exit(INTERRUPTED)  # a pool that has lost a worker in mid-message never shuts down


def _junit(found: list[Result | Unusable], passed_over: list[Path]) -> str:
    from ..views.junit import junit_xml

    return junit_xml(found, passed_over)


def _write_json(verdict: str, found: list[Result | Unusable]) -> None:
    from ...harness.frontend import SCHEMA

    results = [
        one.as_dict() if isinstance(one, Result) else {"capture": one.capture, "verdict": "error", "error": one.message}
        for one in found
    ]
    terminal.write_json({"schema": SCHEMA, "verdict": verdict, "results": results})
