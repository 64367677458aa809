"""Writing to the terminal: colour, tables, progress, narrow encodings and closed pipes."""

import codecs
import errno
import io
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import click

from ...emulators.core.text.colours import on_a_screen
from ...harness.frontend import printable, printable_lines

Progress: TypeAlias = Callable[[float], None]  # is told the share of the work that is done

COLOURS = {"error": "red", "fail": "red", "warning": "yellow", "empty": "yellow", "undecided": "cyan", "pass": "green"}
_PLAIN = dict(zip("µ─┐└┘┌├┤│╥╨×…·²█", "u-++++|||##x~*2#")) | {"Ω": "Ohm", "±": "+/-", "°": " deg"}
_PIXEL = re.compile(r"#[0-9a-f]{6}(?:[0-9a-f]{2})?\b")
_PROGRESS_AFTER_S = 0.5
_NARROWEST, _WIDEST = 60, 120


def prepare() -> None:
    codecs.register_error("ledwire", _spell_out)
    # Python has no stream for a descriptor that was closed. What goes there is dropped, as after a closed pipe.
    if sys.stdout is None:
        sys.stdout = _nowhere()
    if sys.stderr is None:
        sys.stderr = _nowhere()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ledwire")


def _nowhere() -> io.TextIOWrapper:
    return open(os.devnull, "w", encoding="utf-8")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    unprintable = error.object[error.start : error.end]
    return "".join(_PLAIN.get(c) or c.encode("ascii", "backslashreplace").decode() for c in unprintable), error.end


def write(content: str | bytes) -> bool:
    """False once nobody reads any more, which is no error."""
    try:
        if isinstance(content, str):
            sys.stdout.write(content)
        else:
            sys.stdout.buffer.write(content)
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        _discard_output()
        return False
    return True


def _is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL)


def write_lines(lines: Sequence[str]) -> None:
    columns = known_width()
    write("".join(part + "\n" for line in lines for part in fitted(line.rstrip(), columns)))


def write_json(content: Any) -> None:
    import json

    write(json.dumps(content, indent=2) + "\n")


def flush() -> None:
    try:
        sys.stdout.flush()
    except OSError as error:
        _discard_output()
        if not _is_closed_pipe(error):
            complain(f"cannot write the output: {error.strerror}. Make room, or send it elsewhere.")
            sys.exit(2)


def _discard_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def note(message: str) -> None:
    """A command to paste stays on one line."""
    columns = known_width() if sys.stderr.isatty() else 0
    for line in printable_lines(message).split("\n"):
        sys.stderr.write("\n".join(fitted(line, 0 if line.startswith("  ledwire") else columns)) + "\n")


def note_cuts(capture: str, cuts: list[str]) -> None:
    for cut in cuts:
        note(f"note: {capture}: {cut}")


def complain(message: str) -> None:
    note("ledwire: " + message)


def styled(text: str, colour: str | None = None, bold: bool = False, dim: bool = False) -> str:
    return click.style(text, fg=colour, bold=bold or None, dim=dim or None) if has_colour() else text


def with_swatches(text: str) -> str:
    """Each pixel's colour, with a block of it in front."""
    return _PIXEL.sub(lambda match: _swatch(match[0]) + match[0], text) if has_colour() else text


def _swatch(colour: str) -> str:
    red, green, blue = on_a_screen(colour)
    if os.environ.get("COLORTERM") in ("truecolor", "24bit") or "WT_SESSION" in os.environ:
        return click.style("██", fg=(red, green, blue))
    steps = [max(round((value - 55) / 40), int(value > 47)) for value in (red, green, blue)]  # of xterm's colour cube
    return click.style("██", fg=16 + 36 * steps[0] + 6 * steps[1] + steps[2])


def has_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb" and _has_ansi()


def _has_ansi() -> bool:
    return os.name != "nt" or "WT_SESSION" in os.environ or "TERM_PROGRAM" in os.environ


def known_width() -> int:
    """The terminal's, or that of COLUMNS. 0 in a pipe, where a line stays whole for grep."""
    stated = os.environ.get("COLUMNS", "")
    try:
        return max(int(stated) if stated.isdecimal() else os.get_terminal_size().columns or _WIDEST, _NARROWEST)
    except OSError:
        return 0


def width() -> int:
    return min(known_width() or _WIDEST, _WIDEST)


def fitted(line: str, columns: int) -> list[str]:
    """Broken between words where it is too long, with what follows indented."""
    if not columns or len(click.unstyle(line)) <= columns:
        return [line]
    plain = click.unstyle(line)
    indent = " " * min(len(plain) - len(plain.lstrip()) + 2, _NARROWEST // 4)
    parts = [""]
    for word in re.findall(r" *\S*\d \S{1,5}(?= |$)| *\S+", line):  # a number keeps its unit
        if parts[-1].strip() and len(click.unstyle(parts[-1] + word)) > columns:
            parts.append(indent + word.lstrip())
        else:
            parts[-1] += word
    return parts


def wrapped(first: str, text: str, indent: int) -> list[str]:
    """`text` after `first`, with further lines indented. A number keeps its unit."""
    lines, line = [], ""
    for word in text.split(" "):
        is_unit = line[-1:].isdigit() and len(word) <= 5
        if line and indent + len(line) + len(word) >= width() - 5 and not is_unit:
            lines.append(line)
            line = word
        else:
            line = f"{line} {word}" if line else word
    return [(" " * indent if count else first) + part for count, part in enumerate([*lines, line])]


def aligned(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    cells = [
        [cell.rjust(widths[n]) if n in right else cell.ljust(widths[n]) for n, cell in enumerate(row)] for row in rows
    ]
    return [("  " + "  ".join(row)).rstrip() for row in cells]


def table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """The first row is the heading. Where the terminal is too narrow, each row becomes a sentence."""
    heading, *lines = aligned(rows, right)
    if not 0 < known_width() < max(map(len, [heading, *lines])):
        return [styled(heading, dim=True), *lines]
    sentences = ["; ".join(f"{title}: {cell}" for title, cell in zip(rows[0][1:], row[1:]) if cell) for row in rows[1:]]
    return [f"  {styled(row[0], bold=True)}  {sentence}" for row, sentence in zip(rows[1:], sentences)]


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Appears on a terminal once the work has taken a while, and is erased at the end."""
    began = time.monotonic()
    is_watched = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    bar = None

    def show(share: float) -> None:
        nonlocal bar
        if bar is None and is_watched and time.monotonic() - began > _PROGRESS_AFTER_S:
            from .progress import ProgressBar

            bar = ProgressBar(printable(label))
        if bar is not None:
            bar.show(share)

    try:
        yield show
    finally:
        if bar is not None:
            bar.erase()
