"""sigrok and PulseView sessions (.sr): a zip of `metadata` and raw samples."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..model import NOTHING, Block, Channel, Overrides, Series, Times, Trace, reordered, side_by_side, without_repeats
from ..read_ahead import read_ahead
from ..text import parse_rate
from .archive import Archive

_BLOCK_CHANGES = 1 << 15
_BLOCK_BYTES = 1 << 25
_ESCAPES = {"s": " ", "n": "\n", "t": "\t", "r": "\r"}


class SigrokTrace(Trace):
    format = "sr"

    def __init__(self, archive: Archive, overrides: Overrides) -> None:
        super().__init__(str(archive.path))
        self.archive = archive
        sections = archive.key_file("metadata")
        device = sections.get("device 1")
        if device is None:
            raise self.error("its metadata has no [device 1] section. Save it again from PulseView.")
        if "device 2" in sections:
            self.warn("The session holds several devices; only the first is read.")
        self.period_ps = self.use_sample_rate(parse_rate(device.get("samplerate", "")), overrides)
        self.logic_members: list[str] = []
        self.sample_bytes = 1
        if "capturefile" in device:
            base, size = device["capturefile"], device.get("unitsize", "")
            self.logic_members = [base] if base in archive.members else archive.numbered(base + "-", 1)
            if not (size.isdecimal() and len(size) < 5 and 0 < int(size) * 8 <= limits.CHANNELS):
                raise self.error(f"its unitsize must be 1 to the limit of {limits.CHANNELS // 8}. Save it again.")
            self.sample_bytes = int(size)
        self._find_channels(device)

    def _find_channels(self, device: dict[str, str]) -> None:
        for key, value in device.items():
            if match := re.fullmatch(r"(probe|analog)([1-9]\d{0,8})", key):
                name = re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), value)
                self.channels.append(Channel(name, int(match[2]) - 1, match[1] == "analog"))
        if len(self.channels) > limits.CHANNELS:
            raise self.error(f"it has more channels than the limit of {limits.CHANNELS}. Save fewer.")
        stored = 8 * self.sample_bytes if self.logic_members else 0
        self.channels = sorted(
            (c for c in self.channels if c.analog or c.key < stored), key=lambda c: (c.analog, c.key)
        )
        if not any(self.archive.size(self._members(channel)) for channel in self.channels):
            raise self.error("it is empty: no channel has any samples. Capture and save it again.")

    def _members(self, channel: Channel) -> list[str]:
        return self.archive.numbered(f"analog-1-{channel.key + 1}-", 1) if channel.analog else self.logic_members

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        logic = [channel for channel in dict.fromkeys(channels) if not channel.analog]
        analog = [channel for channel in dict.fromkeys(channels) if channel.analog]
        streams = [self._logic_blocks(logic)] if logic or not analog else []
        return reordered(side_by_side(streams + [self._analog_blocks(c) for c in analog]), logic + analog, channels)

    def _logic_blocks(self, channels: list[Channel]) -> Iterator[Block]:
        size, total = self.sample_bytes, max(self.archive.size(self.logic_members), 1)
        mask = np.zeros(size, np.uint8)
        for channel in channels:
            mask[channel.key // 8] |= 1 << channel.key % 8
        places: list[Times] = []
        rows: list[NDArray[np.uint8]] = []
        done = changes = block_start = 0
        pieces = self.archive.pieces(self.logic_members, size)
        for piece in read_ahead(pieces) if total > _BLOCK_BYTES else pieces:
            samples = np.frombuffer(piece, np.uint8).reshape(-1, size)
            index = _changed_rows(samples, mask)
            places.append(index + done)
            rows.append(samples.take(index, axis=0))
            done, changes = done + len(samples), changes + len(index)
            if changes >= _BLOCK_CHANGES or (done - block_start) * size >= _BLOCK_BYTES:
                yield from self._split_rows(channels, places, rows, done, done * size / total)
                places, rows, changes, block_start = [], [], 0, done
        yield from self._split_rows(channels, places, rows, done, 1.0)

    def _split_rows(
        self, channels: list[Channel], places: list[Times], rows: list[NDArray[np.uint8]], done: int, progress: float
    ) -> Iterator[Block]:
        end = self.picosecond(done, self.period_ps)
        if not places:
            yield Block([NOTHING] * len(channels), 0, end, progress)
            return
        all_times, all_words = self.to_picoseconds(np.concatenate(places), self.period_ps), np.concatenate(rows)
        step = 2 * _BLOCK_CHANGES
        for at in range(0, len(all_times), step):
            times, words = all_times[at : at + step], all_words[at : at + step]
            series = [without_repeats(Series(times, words[:, c.key // 8] >> c.key % 8 & 1)) for c in channels]
            yield Block(series, 0, int(all_times[at + step]) if at + step < len(all_times) else end, progress)

    def _analog_blocks(self, channel: Channel) -> Iterator[Block]:
        members = self._members(channel)
        done, total = 0, max(self.archive.size(members) // 4, 1)
        for piece in self.archive.pieces(members, 4):
            volts = np.frombuffer(piece, "<f4")
            times = self.to_picoseconds(np.arange(done, done + len(volts)), self.period_ps)
            done += len(volts)
            yield Block([Series(times, volts)], 0, self.picosecond(done, self.period_ps), done / total)
        yield Block([NOTHING], 0, self.picosecond(done, self.period_ps), 1.0)


def _changed_rows(samples: NDArray[np.uint8], mask: NDArray[np.uint8]) -> Times:
    """Row 0, and at least every row where a masked bit differs from the row before."""
    size = samples.shape[1]
    stride = 1 if size in (1, 2, 4, 8) else size  # whole samples where numpy has a type for them
    kind = f"<u{size // stride}"
    words = samples.reshape(-1).view(kind)
    differs = np.empty(len(words), bool)
    differs[:stride] = True
    np.not_equal(words[stride:], words[:-stride], out=differs[stride:])
    if stride == 1 and np.count_nonzero(differs[:4096]) > 256:  # a busy channel that was not asked for, perhaps
        words = words & mask.view(kind)[0]
        np.not_equal(words[1:], words[:-1], out=differs[1:])
    index = np.flatnonzero(differs)
    return index if stride == 1 else index // size
