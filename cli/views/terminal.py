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
from .. import UNUSABLE

Progress: TypeAlias = Callable[[float], None]  # is told the share of the work that is done

COLOURS = {"error": "red", "fail": "red", "warning": "yellow", "empty": "yellow", "undecided": "cyan", "pass": "green"}
# For an encoding that lacks them.
_IN_ASCII = dict(zip("µ─┐└┘┌├┤│╥╨×…·²█", "u-++++|||##x~*2#")) | {"Ω": "Ohm", "±": "+/-", "°": " deg"}
_PIXEL = re.compile(r"#[0-9a-f]{6}(?:[0-9a-f]{2})?\b")
_PROGRESS_AFTER_S = 0.5  # for a shorter run, a bar would only flash

# Text is laid out for a width between these, in columns.
_NARROWEST = 60
_WIDEST = 120
_RIGHT_MARGIN = 5
_MOST_INDENT = _NARROWEST // 4  # of a line's continuation
_LONGEST_UNIT = 5  # a word this short that follows a number stays on its line
_ENDS_IN_A_NUMBER = re.compile(r"(?<!\w)\d[\d.,]*(?<=\d)$")  # and not in a name like LED2
_UNBREAKABLE = re.compile(rf" *\S*\d \S{{1,{_LONGEST_UNIT}}}(?= |$)| *\S+")  # a number with its unit, or a word


# The streams.


def prepare() -> None:
    """Call it before anything is written."""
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
    return "".join(map(_in_ascii, unprintable)), error.end


def _in_ascii(character: str) -> str:
    return _IN_ASCII.get(character) or character.encode("ascii", "backslashreplace").decode()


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


def rows_of(lines: Sequence[str]) -> int:
    """How many `write_lines` would write."""
    columns = known_width()
    return sum(len(fitted(line.rstrip(), columns)) for line in lines)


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
            sys.exit(UNUSABLE)


def _discard_output() -> None:
    """Python flushes at exit, and would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def note(message: str) -> None:
    """A command to paste stays on one line."""
    columns = known_width() if sys.stderr.isatty() else 0
    for line in printable_lines(message).split("\n"):
        is_a_command = line.startswith("  ledwire")
        parts = [line] if is_a_command else fitted(line, columns)
        sys.stderr.write("\n".join(parts) + "\n")


def note_cuts(capture: str, cuts: list[str]) -> None:
    for cut in cuts:
        note(f"note: {capture}: {cut}")


def complain(message: str) -> None:
    note("ledwire: " + message)


# Colour.


def styled(text: str, colour: str | None = None, bold: bool = False, dim: bool = False) -> str:
    if not has_colour():
        return text
    return click.style(text, fg=colour, bold=bold or None, dim=dim or None)  # for False, click would send a code too


def with_swatches(text: str) -> str:
    """Each pixel's colour, with a block of it in front."""
    return _PIXEL.sub(lambda match: _swatch(match[0]) + match[0], text) if has_colour() else text


def _swatch(colour: str) -> str:
    rgb = on_a_screen(colour)
    has_true_colour = os.environ.get("COLORTERM") in ("truecolor", "24bit") or _is_windows_terminal()
    return click.style("██", fg=rgb if has_true_colour else _xterm_colour(rgb))


def _xterm_colour(rgb: tuple[int, int, int]) -> int:
    """The nearest in the cube of 6 × 6 × 6 that begins at colour 16."""
    red, green, blue = map(_xterm_step, rgb)
    return 16 + 36 * red + 6 * green + blue


def _xterm_step(value: int) -> int:
    """The cube's steps are 0, and then 95 to 255 by 40."""
    if value < 95 / 2:
        return 0
    return max(round((value - 55) / 40), 1)


def has_colour() -> bool:
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or _is_dumb():
        return False
    # Windows' own console may print the codes as text. Terminals that take them say so in the environment.
    return os.name != "nt" or _is_windows_terminal() or "TERM_PROGRAM" in os.environ


def _is_dumb() -> bool:
    return os.environ.get("TERM") == "dumb"


def _is_windows_terminal() -> bool:
    return "WT_SESSION" in os.environ


# Layout.


def known_width() -> int:
    """The terminal's, or that of COLUMNS. 0 in a pipe, where a line stays whole for grep."""
    stated = os.environ.get("COLUMNS", "")
    if stated.isdecimal():
        return max(int(stated), _NARROWEST)
    try:
        columns = os.get_terminal_size().columns or _WIDEST  # a terminal may give 0 for its size
    except OSError:
        return 0
    return max(columns, _NARROWEST)


def width() -> int:
    return min(known_width() or _WIDEST, _WIDEST)


def fitted(line: str, columns: int) -> list[str]:
    """Broken between words where it is too long, with what follows indented. 0 columns set no limit."""
    if not columns or len(click.unstyle(line)) <= columns:
        return [line]
    plain = click.unstyle(line)
    own_indent = len(plain) - len(plain.lstrip())
    indent = " " * min(own_indent + 2, _MOST_INDENT)
    parts = [""]
    for word in _UNBREAKABLE.findall(line):
        fits_here = len(click.unstyle(parts[-1] + word)) <= columns
        fits_nowhere = len(indent + click.unstyle(word).lstrip()) > columns  # a long path, which stays by its label
        if parts[-1].strip() and not fits_here and not fits_nowhere:
            parts.append(indent + word.lstrip())
        else:
            parts[-1] += word
    return parts


def wrapped(lead: str, text: str, indent: int) -> list[str]:
    """`text` after `lead`, with further lines indented. A number keeps its unit."""
    room = width() - _RIGHT_MARGIN - indent
    lines = [""]
    for word in text.split(" "):
        line = lines[-1]
        is_a_unit = _ENDS_IN_A_NUMBER.search(line) is not None and len(word) <= _LONGEST_UNIT
        if not line:
            lines[-1] = word
        elif is_a_unit or len(line) + len(word) < room:
            lines[-1] = f"{line} {word}"
        else:
            lines.append(word)
    first, *further = lines
    return [lead + first, *(" " * indent + line for line in further)]


def aligned(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """`right` gives the columns that are aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows)]

    def padded(column: int, cell: str) -> str:
        return cell.rjust(widths[column]) if column in right else cell.ljust(widths[column])

    return ["".join("  " + padded(column, cell) for column, cell in enumerate(row)).rstrip() for row in rows]


def table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """The first row is the heading. Where the terminal is too narrow, each row becomes a sentence."""
    heading, *lines = aligned(rows, right)
    is_too_wide = 0 < known_width() < max(map(len, [heading, *lines]))
    if is_too_wide:
        titles, *body = rows
        return [_as_a_sentence(titles, row) for row in body]
    return [styled(heading, dim=True), *lines]


def _as_a_sentence(titles: Sequence[str], row: Sequence[str]) -> str:
    name, *cells = row
    sentence = "; ".join(f"{title}: {cell}" for title, cell in zip(titles[1:], cells) if cell)
    return f"  {styled(name, bold=True)}  {sentence}"


# Progress.


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Appears on a terminal once the work has taken a while, and is erased at the end."""
    began = time.monotonic()
    is_watched = sys.stderr.isatty() and not _is_dumb()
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
