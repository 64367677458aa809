"""sigrok and PulseView sessions (.sr): a zip of `metadata` and raw samples."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from .. import limits
from ..model import NOTHING, Block, Channel, Overrides, Series, reordered, side_by_side
from ..text import parse_rate
from .archive import Archive
from .samples import SampledTrace

_PACKED = (
    "its samples are not in the bits that its channels' numbers name, as in DSView's srzip export with some channels "
    "turned off. In DSView, save the capture as a .dsl instead."
)
_ESCAPES = {"s": " ", "n": "\n", "t": "\t", "r": "\r"}


class SigrokTrace(SampledTrace):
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
        self.named_bits = sum(1 << c.key for c in self.channels if not c.analog and c.key < limits.CHANNELS)
        if stored and self.channels and all(not c.analog and c.key >= stored for c in self.channels):
            raise self.error(_PACKED)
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
        pieces = self.archive.pieces(self.logic_members, self.sample_bytes)
        yield from self.sample_blocks(channels, pieces, self.archive.size(self.logic_members))
        if self.ever_high & ~self.named_bits and not self.ever_high >> self.named_bits.bit_count():
            self.warn(_PACKED.replace("its", "Its", 1))

    def _analog_blocks(self, channel: Channel) -> Iterator[Block]:
        members = self._members(channel)
        done, total = 0, max(self.archive.size(members) // 4, 1)
        for piece in self.archive.pieces(members, 4):
            volts = np.frombuffer(piece, "<f4")
            times = self.to_picoseconds(np.arange(done, done + len(volts)), self.period_ps)
            done += len(volts)
            yield Block([Series(times, volts)], 0, self.picosecond(done, self.period_ps), done / total)
        yield Block([NOTHING], 0, self.picosecond(done, self.period_ps), 1.0)
