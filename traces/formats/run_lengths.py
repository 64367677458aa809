"""The run lengths of a Saleae session.

Each is its length less one, most significant group first. Its first byte has bit 7 clear, bit 6 for "more", and six
bits of value. A later byte has bit 7 for "more", and seven.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model import Times

_SLICE_BYTES = 1 << 16
_MOST_BYTES = 8  # of one run: 55 bits


class Runs(NamedTuple):
    lengths: Times
    offsets: Times  # in the payload, just after each


def decode_runs(payload: bytes) -> Iterator[Runs | None]:
    """In slices. None where the bytes are no runs."""
    done = 0
    while done < len(payload):
        data = np.frombuffer(payload[done : done + _SLICE_BYTES], np.uint8)
        lasts = _last_bytes(data)
        firsts = np.concatenate([[0], lasts[:-1] + 1])
        if not len(lasts) or data[firsts].max() >= 0x80 or (lasts - firsts).max() >= _MOST_BYTES:
            yield None
            return
        values = (data[: lasts[-1] + 1] & 0x7F).astype(np.int64)
        values[firsts] &= 0x3F
        places = np.repeat(lasts, lasts - firsts + 1) - np.arange(len(values))
        yield Runs(np.add.reduceat(values << 7 * places, firsts) + 1, lasts + done + 1)
        done += len(values)


def _last_bytes(data: np.ndarray) -> Times:
    """Only a byte with bit 7 clear begins or ends a run. In a row of those with bit 6 set, they do so by turns."""
    candidates = np.flatnonzero(data < 0x80)
    has_bit_6 = data[candidates] >= 0x40
    order = np.arange(len(candidates))
    place_in_row = order - np.maximum.accumulate(np.where(has_bit_6, -1, order))
    lasts: Times = candidates[place_in_row % 2 == 0]
    return lasts
