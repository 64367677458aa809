"""Logic channels written as VCD or as a sigrok session."""

import io
import zipfile
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .memory import MemoryTrace
from .model import POWER_ON_REMARK, PS_PER_SECOND, Times

_MEMBER_SAMPLES = 1 << 22
_MOST_SAMPLES = 1 << 34  # 17 GB to deflate; a judgement of where the rate must be a mistake
_PS_PER_NS = 1000


def write_vcd(trace: MemoryTrace, file: BinaryIO, comment: str) -> None:
    from vcd import VCDWriter

    changes = sorted(
        (time, index, level)
        for index, series in enumerate(trace.series)
        for time, level in zip(series.times.tolist(), series.values.tolist())
    )
    times = chain([trace.start_ps, trace.end_ps], (time for time, _, _ in changes))
    tick = 1 if any(time % _PS_PER_NS for time in times) else _PS_PER_NS
    if trace.start_ps < 0:
        raise trace.error("a VCD cannot hold negative times. Start the edges at 0 or later.")
    if trace.starts_at_power_on:
        comment += f". {POWER_ON_REMARK}"
    text = io.TextIOWrapper(file, "utf-8", newline="\n")
    scale = "1 ps" if tick == 1 else "1 ns"
    writer = VCDWriter(text, scale, date="", comment=comment, version="ledwire", init_timestamp=trace.start_ps // tick)
    wires = [writer.register_var("board", channel.name, "wire", 1) for channel in trace.channels]
    for time, index, level in changes:
        writer.change(wires[index], time // tick, level)
    writer.close(trace.end_ps // tick)
    text.detach()


def write_sr(trace: MemoryTrace, file: BinaryIO, rate: Fraction) -> None:
    if rate.denominator != 1 or len(trace.channels) > 8:
        raise trace.error("a .sr needs a whole sample rate, and is written with at most 8 channels. Write a VCD.")
    total = _first_sample_from(trace.end_ps - trace.start_ps, rate)
    if total > _MOST_SAMPLES:
        raise trace.error(f"that would be {total:,} samples. Lower the sample rate, or write a VCD.")
    starts = [_first_samples(series.times, trace.start_ps, rate) for series in trace.series]
    for channel, places in zip(trace.channels, starts):
        if np.any(np.diff(places) == 0):
            raise trace.error(f"a pulse on {channel.name} would fall between two samples. Raise the sample rate.")
    probes = "".join(f"probe{number}={channel.name}\n" for number, channel in enumerate(trace.channels, 1))
    metadata = (
        "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n"
        f"total probes={len(trace.channels)}\nsamplerate={rate} Hz\ntotal analog=0\n{probes}unitsize=1\n"
    )
    with zipfile.ZipFile(file, "w") as archive:

        def add(name: str, content: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # undated, so runs repeat exactly

        add("version", b"2")
        add("metadata", metadata.encode())
        for number, samples in enumerate(_samples(trace, starts, total), 1):
            add(f"logic-1-{number}", samples.tobytes())


def _first_samples(times: Times, start_ps: int, rate: Fraction) -> Times:
    """The sample that first shows each change."""
    return np.array([_first_sample_from(time - start_ps, rate) for time in times.tolist()], np.int64)


def _first_sample_from(time_ps: int, rate: Fraction) -> int:
    return -(-time_ps * rate.numerator // PS_PER_SECOND)  # rounded up


def _samples(trace: MemoryTrace, starts: list[Times], total: int) -> Iterator[NDArray[np.uint8]]:
    for first in range(0, total, _MEMBER_SAMPLES):
        end = min(first + _MEMBER_SAMPLES, total)
        samples = np.zeros(end - first, np.uint8)
        for bit, (series, places) in enumerate(zip(trace.series, starts)):
            # Each value lasts from one border to the next. Those outside this member get no samples.
            borders = np.concatenate([[first], places[1:].clip(first, end), [end]])
            samples |= np.repeat(series.values << bit, np.diff(borders))
        yield samples
