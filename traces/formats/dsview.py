"""DSView sessions (.dsl): a zip of `header` and one bit stream a channel, with the earliest sample in bit 0."""

import json
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..model import NOTHING, Block, Channel, Overrides, Series, Trace, side_by_side
from ..text import parse_rate
from .archive import Archive

_BLOCK_BYTES = 1 << 14  # that hold a change
_LOGIC_MODE = "0"
_MOST_DIGITS = 19  # of a 64-bit count


class DsviewTrace(Trace):
    format = "dsl"
    stores_channels_apart = True

    def __init__(self, archive: Archive, overrides: Overrides) -> None:
        super().__init__(str(archive.path))
        self.archive = archive
        header = archive.key_file("header").get("header", {})
        is_in_logic_mode = header.get("device mode", _LOGIC_MODE) == _LOGIC_MODE
        has_bit_streams = any(name.startswith("L-") for name in archive.members)  # version 1 has one member for all
        if not is_in_logic_mode or not has_bit_streams:
            raise self.error("it is a scope, analog or version 1 DSView session. Export it from DSView as CSV.")
        self.period_ps = self.use_sample_rate(parse_rate(header.get("samplerate", "")), overrides)
        for key, name in header.items():
            match = re.fullmatch(r"probe(\d{1,8})", key)  # numbered from 0, unlike sigrok's
            if match and f"L-{match[1]}/0" in archive.members:
                self.channels.append(Channel(name, int(match[1])))
        if not 0 < len(self.channels) <= limits.CHANNELS:
            raise self.error(f"it must name 1 to the limit of {limits.CHANNELS} channels. Export it as CSV.")
        # Saving a cursor range still writes the whole capture's count.
        self.samples = min(8 * archive.size(self._members(channel)) for channel in self.channels)
        stated = header.get("total samples", "")
        if stated.isdecimal() and len(stated) <= _MOST_DIGITS:
            self.samples = min(self.samples, int(stated))
        self._read_roles()

    def _members(self, channel: Channel) -> list[str]:
        return self.archive.numbered(f"L-{channel.key}/", 0)

    def _read_roles(self) -> None:
        """The channels that the user gave to DSView's own decoders."""
        if "decoders" not in self.archive.members or self.archive.size(["decoders"]) > limits.METADATA_BYTES:
            return
        names = {channel.key: channel.name for channel in self.channels}
        content = b"".join(self.archive.pieces(["decoders"]))
        try:
            for decoder in json.loads(content):
                for assignment in decoder["channel"]:
                    self.roles.update({pin.upper(): names[index] for pin, index in assignment.items()})
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            self.roles = {}  # only a hint: pins can still be found by behaviour

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        if not channels:
            return iter([Block([], 0, self._time_of(self.samples), 1.0)])
        return side_by_side([self._bit_stream(channel) for channel in channels])

    def _bit_stream(self, channel: Channel) -> Iterator[Block]:
        done = 0  # samples
        last_level = 0
        for piece in self.archive.pieces(self._members(channel)):
            bytes_left = (self.samples - done + 7) // 8
            packed = np.frombuffer(piece, np.uint8)[:bytes_left]
            if not len(packed):
                continue
            end = min(done + 8 * len(packed), self.samples)
            yield from self._blocks_of(packed, done, end, last_level)
            done = end
            last_level = int(packed[-1]) >> 7
        yield Block([NOTHING], 0, self._time_of(done), 1.0)

    def _blocks_of(self, packed: NDArray[np.uint8], first: int, end: int, level_before: int) -> Iterator[Block]:
        """The samples from `first` to `end`. Only the bytes that hold a change are unpacked."""
        # `changes` has a bit set for each sample that differs from the one before.
        last_of_byte_before = np.append(np.uint8(level_before), packed[:-1] >> 7)
        changes = packed ^ ((packed << 1) | last_of_byte_before)
        changes[0] |= 1  # each piece begins with its level
        all_busy_bytes = np.flatnonzero(changes)
        for at in range(0, len(all_busy_bytes), _BLOCK_BYTES):
            busy_bytes = all_busy_bytes[at : at + _BLOCK_BYTES]
            later_bytes = all_busy_bytes[at + _BLOCK_BYTES :]
            changed_bits = np.flatnonzero(np.unpackbits(changes[busy_bytes], bitorder="little"))  # in those bytes alone
            samples = first + 8 * busy_bytes[changed_bits // 8] + changed_bits % 8
            levels = np.unpackbits(packed[busy_bytes], bitorder="little")[changed_bits]
            is_inside = samples < end  # the last byte may be only partly used
            series = Series(self.to_picoseconds(samples[is_inside], self.period_ps), levels[is_inside])
            until = first + 8 * int(later_bytes[0]) if len(later_bytes) else end
            yield Block([series], 0, self._time_of(until), until / self.samples)

    def _time_of(self, sample: int) -> int:
        return self.picosecond(sample, self.period_ps)
