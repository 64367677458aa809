"""DSView sessions (.dsl): a zip of `header` and one bit stream a channel."""

import json
import re
from collections.abc import Iterator, Sequence

import numpy as np

from .. import limits
from ..model import NOTHING, Block, Channel, Overrides, Series, Trace, side_by_side
from ..text import parse_rate
from .archive import Archive

_BLOCK_BYTES = 1 << 14  # that hold a change


class DsviewTrace(Trace):
    format = "dsl"
    stores_channels_apart = True

    def __init__(self, archive: Archive, overrides: Overrides) -> None:
        super().__init__(str(archive.path))
        self.archive = archive
        header = archive.key_file("header").get("header", {})
        if header.get("device mode", "0") != "0" or not any(name.startswith("L-") for name in archive.members):
            raise self.error("it is a scope, analog or version 1 DSView session. Export it from DSView as CSV.")
        self.period_ps = self.use_sample_rate(parse_rate(header.get("samplerate", "")), overrides)
        for key, name in header.items():
            if (match := re.fullmatch(r"probe(\d{1,8})", key)) and f"L-{match[1]}/0" in archive.members:
                self.channels.append(Channel(name, int(match[1])))
        if not 0 < len(self.channels) <= limits.CHANNELS:
            raise self.error(f"it must name 1 to the limit of {limits.CHANNELS} channels. Export it as CSV.")
        # Saving a cursor range still writes the whole capture's count.
        self.samples = min(8 * archive.size(self._members(channel)) for channel in self.channels)
        stated = header.get("total samples", "")
        if stated.isdecimal() and len(stated) < 20:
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
            return iter([Block([], 0, self.picosecond(self.samples, self.period_ps), 1.0)])
        return side_by_side([self._bit_stream(channel) for channel in channels])

    def _bit_stream(self, channel: Channel) -> Iterator[Block]:
        done = level = 0
        for piece in self.archive.pieces(self._members(channel)):
            packed = np.frombuffer(piece, np.uint8)[: (self.samples - done + 7) // 8]
            if not len(packed):
                continue
            changes = packed ^ (packed << 1 | np.append(np.uint8(level), packed[:-1] >> 7))
            changes[0] |= 1  # each block begins with its level
            busy, end = np.flatnonzero(changes), min(done + 8 * len(packed), self.samples)
            for at in range(0, len(busy), _BLOCK_BYTES):
                part, following = busy[at : at + _BLOCK_BYTES], busy[at + _BLOCK_BYTES :]
                places = np.flatnonzero(np.unpackbits(changes[part], bitorder="little"))
                samples = done + 8 * part[places // 8] + places % 8
                levels = np.unpackbits(packed[part], bitorder="little")[places]
                series = Series(self.to_picoseconds(samples[samples < end], self.period_ps), levels[samples < end])
                until = done + 8 * int(following[0]) if len(following) else end
                yield Block([series], 0, self.picosecond(until, self.period_ps), until / self.samples)
            done, level = end, int(packed[-1]) >> 7
        yield Block([NOTHING], 0, self.picosecond(done, self.period_ps), 1.0)
