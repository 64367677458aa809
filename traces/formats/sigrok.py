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
_ESCAPES = {"s": " ", "n": "\n", "t": "\t", "r": "\r"}  # of a GLib key file
_ANALOG = np.dtype("<f4")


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
            self._find_logic_members(device["capturefile"], device.get("unitsize", ""))
        self._find_channels(device)

    def _find_logic_members(self, base: str, unit_size: str) -> None:
        """Version 1 has one member and version 2 numbered ones, but not always, so the version is not asked."""
        self.logic_members = [base] if base in self.archive.members else self.archive.numbered(base + "-", 1)
        is_a_small_number = unit_size.isdecimal() and len(unit_size) < 5
        if not (is_a_small_number and 0 < int(unit_size) * 8 <= limits.CHANNELS):
            raise self.error(f"its unitsize must be 1 to the limit of {limits.CHANNELS // 8}. Save it again.")
        self.sample_bytes = int(unit_size)

    def _find_channels(self, device: dict[str, str]) -> None:
        named = _named_channels(device)
        if len(named) > limits.CHANNELS:
            raise self.error(f"it has more channels than the limit of {limits.CHANNELS}. Save fewer.")
        probes = [channel for channel in named if not channel.analog]
        self.named_bits = sum(1 << probe.key for probe in probes if probe.key < limits.CHANNELS)
        # A real file may name more probes than a sample holds.
        stored_bits = 8 * self.sample_bytes if self.logic_members else 0
        stored = [channel for channel in named if channel.analog or channel.key < stored_bits]
        if stored_bits and named and not stored:
            raise self.error(_PACKED)
        self.channels = sorted(stored, key=lambda channel: (channel.analog, channel.key))
        if not any(self.archive.size(self._members(channel)) for channel in self.channels):
            raise self.error("it is empty: no channel has any samples. Capture and save it again.")

    def _members(self, channel: Channel) -> list[str]:
        return self.archive.numbered(f"analog-1-{channel.key + 1}-", 1) if channel.analog else self.logic_members

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        logic = [channel for channel in dict.fromkeys(channels) if not channel.analog]
        analog = [channel for channel in dict.fromkeys(channels) if channel.analog]
        streams = [self._analog_blocks(channel) for channel in analog]
        if logic or not analog:  # with no channel at all, the logic samples still give the capture's end
            streams.insert(0, self._logic_blocks(logic))
        return reordered(side_by_side(streams), logic + analog, channels)

    def _logic_blocks(self, channels: list[Channel]) -> Iterator[Block]:
        pieces = self.archive.pieces(self.logic_members, self.sample_bytes)
        yield from self.sample_blocks(channels, pieces, self.archive.size(self.logic_members))
        if self._seems_packed():
            self.warn(_PACKED.replace("its", "Its", 1))

    def _seems_packed(self) -> bool:
        """DSView names its probes by their real numbers, but packs the n that are turned on into the lowest n bits."""
        uses_unnamed_bits = self.ever_high & ~self.named_bits != 0
        uses_only_lowest_bits = self.ever_high >> self.named_bits.bit_count() == 0
        return uses_unnamed_bits and uses_only_lowest_bits

    def _analog_blocks(self, channel: Channel) -> Iterator[Block]:
        members = self._members(channel)
        total = max(self.archive.size(members) // _ANALOG.itemsize, 1)
        done = 0
        for piece in self.archive.pieces(members, _ANALOG.itemsize):
            volts = np.frombuffer(piece, _ANALOG)
            times = self.to_picoseconds(np.arange(done, done + len(volts)), self.period_ps)
            done += len(volts)
            yield Block([Series(times, volts)], 0, self.picosecond(done, self.period_ps), done / total)
        yield Block([NOTHING], 0, self.picosecond(done, self.period_ps), 1.0)


def _named_channels(device: dict[str, str]) -> list[Channel]:
    """`probeN` is bit N - 1, even where lower probes are turned off and so have no key."""
    channels = []
    for key, value in device.items():
        if match := re.fullmatch(r"(probe|analog)([1-9]\d{0,8})", key):
            name = re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), value)
            channels.append(Channel(name, int(match[2]) - 1, analog=match[1] == "analog"))
    return channels
