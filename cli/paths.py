"""Paths as they are typed. On Windows the shell leaves wildcards and ~ to the program."""

import glob
import os
import re
from pathlib import Path
from typing import Any

import click

from ..harness import UsageError
from ..harness.frontend import is_record
from .views import terminal

_SHELL_EXPANDS = os.name != "nt"
_HOME_OR_VARIABLE = re.compile(r"^~(?=[\\/]|$)|%[^%]+%|\$\w+|\$\{\w+\}")


def in_full(typed: str) -> str:
    """With ~ and %VARIABLES% filled in, unless there is a file of just that name."""
    if _SHELL_EXPANDS or os.path.lexists(typed):
        return typed
    return _HOME_OR_VARIABLE.sub(lambda found: os.path.expandvars(os.path.expanduser(found[0])), typed)


def _matches(typed: str) -> list[Path]:
    """A pattern that matches nothing stays as it is, for the reader to say so."""
    if _SHELL_EXPANDS or os.path.lexists(typed):
        return [Path(typed)]
    with_plain_brackets = typed.replace("[", "[[]")  # they are legal in a name, unlike * and ?
    found = glob.glob(with_plain_brackets, recursive=True) or _with_brackets_as_a_pattern(typed)
    return sorted(map(Path, found or [typed]))


def _with_brackets_as_a_pattern(typed: str) -> list[str]:
    found = glob.glob(typed, recursive=True)
    if found:
        terminal.note(f"note: there is no {typed}, so its brackets are taken as a pattern, which matches {found[0]}.")
    return found


def all_captures(context: click.Context, parameter: click.Parameter, typed: tuple[str, ...]) -> tuple[Path, ...]:
    return tuple(path for pattern in typed for path in _matches(pattern))


def one_capture(context: click.Context, parameter: click.Parameter, typed: str) -> Path:
    first, *others = sorted(_matches(typed), key=is_record)  # so that the message suggests a capture
    if others:
        raise UsageError(f"{typed}: {1 + len(others)} files match it, and one is needed here. Name one, like {first}.")
    return first


class TypedPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(in_full(os.fspath(value)), param, ctx)


PATTERN = TypedPath(readable=False)  # stays text, since a Path would drop the last separator of runs\*\.
