"""Buffers as CircuitPython and MicroPython take them."""

from array import array
from typing import Any, TypeAlias

Writable: TypeAlias = "bytearray | memoryview | array[Any]"
Readable: TypeAlias = "bytes | str | Writable"


def bytes_of(buffer: Readable, start: int = 0, end: int | None = None) -> bytes:
    """There, text is a buffer too."""
    data = buffer.encode() if isinstance(buffer, str) else buffer
    return bytes(data[start:end])


def room_in(buffer: Writable, start: int = 0, end: int | None = None) -> memoryview:
    room = memoryview(buffer)[start:end].cast("B")
    if room.readonly:
        raise TypeError("cannot read into a read-only buffer. Give a bytearray.")
    return room
