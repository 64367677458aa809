"""Parsed rows, kept so that a table is parsed once however often it is read."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import CaptureError, Times

_MOST_BYTES_IN_MEMORY = 16 << 20


class Batch(NamedTuple):
    times: Times
    columns: dict[int, NDArray[Any] | CaptureError]  # a bad cell matters only to one who asks for its column
    progress: float


class Stored(NamedTuple):
    offset: int
    size: int
    kind: np.dtype[Any]


class StoredBatch(NamedTuple):
    times: Stored
    columns: dict[int, Stored | CaptureError]
    progress: float


class Spool:
    """It parses only as far as it is asked. What outgrows memory goes to a temporary file that has no name."""

    def __init__(self, name: str, parsed: Iterator[Batch]) -> None:
        self.name = name
        self.parsed = parsed
        self.refusal: CaptureError | None = None
        self.stored: list[StoredBatch] = []
        self.file = tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def batches(self, keys: Sequence[int]) -> Iterator[Batch]:
        count = 0
        while count < len(self.stored) or self._parse_more():
            stored = self.stored[count]
            columns = {key: stored.columns[key] for key in keys}
            yield Batch(
                self._read(stored.times),
                {key: one if isinstance(one, CaptureError) else self._read(one) for key, one in columns.items()},
                stored.progress,
            )
            count += 1

    def _parse_more(self) -> bool:
        if self.refusal is not None:
            raise self.refusal
        try:
            if (batch := next(self.parsed, None)) is None:
                return False
            columns = {
                key: one if isinstance(one, CaptureError) else self._write(one) for key, one in batch.columns.items()
            }
            self.stored.append(StoredBatch(self._write(batch.times), columns, batch.progress))
        except OSError as error:
            cause = f"cannot read it, or keep its parsed rows ({error.strerror}). Check it, and that TMPDIR has room."
            self.refusal = CaptureError(f"{self.name}: {cause}")
            raise self.refusal from None
        except BaseException as error:  # the parser cannot go on, and what it gave must not pass for the whole
            self.refusal = error if isinstance(error, CaptureError) else CaptureError(f"{self.name}: load it again.")
            raise
        return True

    def _write(self, values: NDArray[Any]) -> Stored:
        offset = self.file.seek(0, 2)
        return Stored(offset, self.file.write(values.tobytes()), values.dtype)

    def _read(self, stored: Stored) -> NDArray[Any]:
        self.file.seek(stored.offset)
        return np.frombuffer(self.file.read(stored.size), stored.kind)
