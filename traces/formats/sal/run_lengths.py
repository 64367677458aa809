"""The run lengths of a Saleae session.

Each is its length less one, most significant group first. Its first byte has bit 7 clear, bit 6 for "more", and six
bits of value. A later byte has bit 7 for "more", and seven.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model import Times

_SLICE_BYTES = 1 << 16
_MOST_BYTES = 8  # of one run: 55 bits
_BIT_7 = 0x80
_BIT_6 = 0x40


class RunLengths(NamedTuple):
    lengths: Times
    offsets: Times  # in the payload, just after each


def decode_runs(payload: bytes) -> Iterator[RunLengths | None]:
    """In slices. None where the bytes are no runs."""
    done = 0
    while done < len(payload):
        data = np.frombuffer(payload[done : done + _SLICE_BYTES], np.uint8)
        # For each run that ends in this slice, the index of its last byte and of its first.
        lasts = _last_bytes(data)
        firsts = np.concatenate([[0], lasts[:-1] + 1])
        later_bytes = lasts - firsts
        if not len(lasts) or data[firsts].max() >= _BIT_7 or later_bytes.max() >= _MOST_BYTES:
            yield None
            return
        # For each byte, its bits of value, and how many bytes of its run follow it.
        groups = (data[: lasts[-1] + 1] & 0x7F).astype(np.int64)
        groups[firsts] &= 0x3F
        following = np.repeat(lasts, later_bytes + 1) - np.arange(len(groups))
        lengths = np.add.reduceat(groups << (7 * following), firsts) + 1
        yield RunLengths(lengths, offsets=lasts + done + 1)
        done += len(groups)


def _last_bytes(data: np.ndarray) -> Times:
    """Only a byte with bit 7 clear begins or ends a run.

    One with bit 6 clear too always ends a run, which may be that byte alone. After it, those with bit 6 set begin and
    end one by turns.
    """
    candidates = np.flatnonzero(data < _BIT_7)
    has_bit_6 = data[candidates] >= _BIT_6
    order = np.arange(len(candidates))
    latest_sure_end = np.maximum.accumulate(np.where(has_bit_6, -1, order))
    lasts: Times = candidates[(order - latest_sure_end) % 2 == 0]
    return lasts
