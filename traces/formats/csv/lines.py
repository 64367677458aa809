"""A table's text in pieces of whole lines, and the refusal of a cell by its line."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ... import limits
from ...model import Trace
from ...text import TextFile, decode_name, quoted

_PIECE_BYTES = 1 << 19
_Value = TypeVar("_Value")


class Piece(NamedTuple):
    data: bytes  # whole lines, each with a plain line feed
    is_whole: bool  # false for a last line that has no line end

    def lines(self) -> list[str]:
        return decode_name(self.data).split("\n")[:-1]

    def without_first(self, lines: int) -> "Piece":
        return self._replace(data=self.data.split(b"\n", lines)[-1])


def pieces(trace: Trace, file: TextFile) -> Iterator[Piece]:
    rest = b""  # a line that has not ended
    lines = 0
    for piece in file.pieces(_PIECE_BYTES):
        data = rest + piece
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1  # a CR at the very end may be half of a CRLF
        rest = data[cut:]
        data = data[:cut]
        if b"\r" in data:  # CR CR LF is a CRLF that was written as text on Windows
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        lines += count_of("\n", data)
        if len(rest) > limits.LINE_BYTES:
            raise trace.error("a line is over the limit of 1 MB. Is this really a table?", lines + 1)
        yield Piece(data.replace(b"\0", b""), is_whole=True)
    if last := rest.strip(b"\0\x1a\r"):  # DOS ends a text with 0x1A
        yield Piece(last + b"\n", is_whole=rest.endswith(b"\r"))


def count_of(character: str, data: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def parse_each(
    trace: Trace, column: Sequence[str], lines: Sequence[int], parse: Callable[[str], _Value | None], what: str
) -> list[_Value]:
    """`parse` sees each distinct cell once, and gives None for one that is not `what`."""
    known = {}
    for cell in dict.fromkeys(column):
        value = parse(cell)
        if value is None:
            raise trace.error(f"{quoted(cell)} is not {what}. Mend or remove that line.", lines[column.index(cell)])
        known[cell] = value
    return [known[cell] for cell in column]
