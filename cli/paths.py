"""Paths as they are typed. On Windows the shell leaves wildcards and ~ to the program."""

import glob
import os
from pathlib import Path
from typing import Any

import click

from ..harness import UsageError

_SHELL_EXPANDS = os.name != "nt"


def in_full(typed: str) -> str:
    """With ~ and %VARIABLES% filled in, unless there is a file of just that name."""
    return typed if _SHELL_EXPANDS or os.path.lexists(typed) else os.path.expandvars(os.path.expanduser(typed))


def matches(typed: Path) -> list[Path]:
    """A pattern that matches nothing stays as it is, for the reader to say so."""
    if _SHELL_EXPANDS or os.path.lexists(typed):
        return [typed]
    with_plain_brackets = str(typed).replace("[", "[[]")  # they are legal in a name, unlike * and ?
    found = glob.glob(with_plain_brackets, recursive=True) or glob.glob(str(typed), recursive=True)
    return sorted(map(Path, found)) or [typed]


def all_captures(context: click.Context, parameter: click.Parameter, typed: tuple[Path, ...]) -> tuple[Path, ...]:
    return tuple(path for pattern in typed for path in matches(pattern))


def one_capture(context: click.Context, parameter: click.Parameter, typed: Path) -> Path:
    first, *others = matches(typed)
    if others:
        raise UsageError(f"{typed}: {1 + len(others)} files match it, and one is needed here. Name one, like {first}.")
    return first


class TypedPath(click.Path):
    def __init__(self) -> None:
        super().__init__(path_type=Path, readable=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(in_full(os.fspath(value)), param, ctx)
