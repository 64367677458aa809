"""Parsed rows, kept so that a table is parsed once however often it is read."""

import os
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import CaptureError, Times

_MOST_BYTES_IN_MEMORY = 16 << 20


class RowBatch(NamedTuple):
    times: Times
    columns: dict[int, NDArray[Any] | CaptureError]  # a bad cell matters only to one who asks for its column
    progress: float


class _StoredArray(NamedTuple):
    offset: int
    size: int
    kind: np.dtype[Any]


class _StoredBatch(NamedTuple):
    times: _StoredArray
    columns: dict[int, _StoredArray | CaptureError]
    progress: float


class RowSpool:
    """It parses only as far as it is asked. What outgrows memory goes to a temporary file that has no name."""

    def __init__(self, name: str, parsed: Iterator[RowBatch]) -> None:
        self.name = name
        self.parsed = parsed
        self.refusal: CaptureError | None = None
        self.stored: list[_StoredBatch] = []
        self.file = tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def batches(self, keys: Sequence[int]) -> Iterator[RowBatch]:
        count = 0
        while count < len(self.stored) or self._parse_more():
            yield self._load(self.stored[count], keys)
            count += 1

    def _parse_more(self) -> bool:
        if self.refusal is not None:
            raise self.refusal
        try:
            batch = next(self.parsed, None)
            if batch is None:
                return False
            self.stored.append(self._store(batch))
        except OSError as error:
            cause = f"cannot read it, or keep its parsed rows ({error.strerror}). Check it, and that TMPDIR has room."
            self.refusal = CaptureError(f"{self.name}: {cause}")
            raise self.refusal from None
        except BaseException as error:  # the parser cannot go on, and what it gave must not pass for the whole
            self.refusal = error if isinstance(error, CaptureError) else CaptureError(f"{self.name}: load it again.")
            raise
        return True

    def _store(self, batch: RowBatch) -> _StoredBatch:
        columns: dict[int, _StoredArray | CaptureError] = {}
        for key, column in batch.columns.items():
            columns[key] = column if isinstance(column, CaptureError) else self._write(column)
        return _StoredBatch(self._write(batch.times), columns, batch.progress)

    def _load(self, stored: _StoredBatch, keys: Sequence[int]) -> RowBatch:
        columns: dict[int, NDArray[Any] | CaptureError] = {}
        for key in keys:
            column = stored.columns[key]
            columns[key] = column if isinstance(column, CaptureError) else self._read(column)
        return RowBatch(self._read(stored.times), columns, stored.progress)

    def _write(self, values: NDArray[Any]) -> _StoredArray:
        offset = self.file.seek(0, os.SEEK_END)
        size = self.file.write(values.tobytes())
        return _StoredArray(offset, size, values.dtype)

    def _read(self, stored: _StoredArray) -> NDArray[Any]:
        self.file.seek(stored.offset)
        return np.frombuffer(self.file.read(stored.size), stored.kind)
