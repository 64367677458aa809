"""A capture's bytes: in a file, or in a copy of what a pipe gave, since a capture is read more than once."""

import os
import struct
import sys
import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, Literal, TypeAlias

from .model import CaptureError

STANDARD_INPUT = Path("-")
STANDARD_INPUT_NAME = "standard input"


class PipeCopy:
    """It has as much of a `Path` as the readers need, under the pipe's name."""

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        import shutil
        import tempfile

        self.name = name
        self.readers: list[BinaryIO] = []
        handle, self.place = tempfile.mkstemp(prefix="ledwire-")
        if os.path.isdir("/proc/self/fd"):  # with no name, it goes even if the process is killed
            os.unlink(self.place)
            self.place = f"/proc/self/fd/{handle}"
            weakref.finalize(self, os.close, handle)
        else:
            os.close(handle)
            weakref.finalize(self, _remove, self.place, self.readers)
        try:
            with open(self.place, "wb") as copy:
                shutil.copyfileobj(stream, copy, 1 << 20)
        except OSError as error:
            remedy = "Set TMPDIR to a folder with room, or save it first."
            raise CaptureError(f"{name}: cannot keep a copy ({error.strerror}). {remedy}") from None

    def open(self, mode: Literal["rb"]) -> BinaryIO:
        self.readers[:] = [reader for reader in self.readers if not reader.closed]
        reader = open(self.place, mode)  # noqa: SIM115 - the caller closes it, or else `_remove`
        self.readers.append(reader)
        return reader

    def stat(self) -> os.stat_result:
        return os.stat(self.place)

    def __fspath__(self) -> str:
        return self.place

    def __str__(self) -> str:
        return self.name


def _remove(place: str, readers: list[BinaryIO]) -> None:
    """Windows removes no file that is open, and a parser that met an error may still hold it."""
    for reader in readers:
        reader.close()
    with suppress(OSError):
        os.unlink(place)


File: TypeAlias = Path | PipeCopy


def is_pipe(path: Path) -> bool:
    return path == STANDARD_INPUT or path.is_fifo() or path.is_socket()


def rereadable(path: Path) -> File:
    if path == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise CaptureError(
                "standard input: nothing is piped in. Write it like: sigrok-cli … -O vcd | ledwire check -"
            )
        return PipeCopy(STANDARD_INPUT_NAME, sys.stdin.buffer)
    if is_pipe(path):
        with path.open("rb") as stream:
            return PipeCopy(str(path), stream)
    if path.exists() and not path.is_file():
        raise CaptureError(f"{path}: it is a device, and may have no end. Pipe a part of it in, or save it first.")
    return path


def why_unreadable(path: Path, error: OSError) -> str:
    import glob

    is_a_pattern = any(wildcard in str(path) for wildcard in "*?") and not os.path.lexists(path)
    if is_a_pattern and not glob.glob(str(path)):
        return f"{path}: no file matches this pattern. Check it, and the folder that you are in."
    cause = error.strerror or "cannot read it"
    return f"{path}: {cause.lower()}. Check the path."


class ByteReader:
    """Fields of a fixed size from a stream of pieces."""

    def __init__(self, pieces: Iterator[bytes], cut_off: Callable[[int], CaptureError]) -> None:
        """`cut_off` makes the error for a stream that ends too early, from the position of its end."""
        self.pieces = pieces
        self.cut_off = cut_off
        self.position = 0
        self.rest = memoryview(b"")  # of the latest piece

    def read(self, size: int) -> bytes:
        parts = []
        while size > 0:
            if self.is_at_end():
                raise self.cut_off(self.position)
            part = self.rest[:size]
            parts.append(part)
            self.rest = self.rest[size:]
            self.position += len(part)
            size -= len(part)
        return b"".join(parts)

    def peek(self, most: int) -> bytes:
        """Some of the next bytes, as far as they are at hand."""
        return b"" if self.is_at_end() else bytes(self.rest[:most])

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(struct.calcsize(layout)))

    def is_at_end(self) -> bool:
        while not self.rest and (piece := next(self.pieces, None)) is not None:
            self.rest = memoryview(piece)
        return not self.rest
