"""A session as a trace."""

import json
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ... import limits
from ...model import NOTHING, Block, CaptureError, Channel, Overrides, Series, Trace, side_by_side, without_repeats
from ..archive import Archive
from .member import DigitalMember
from .meta import SessionMeta

EXPORT = "In Logic 2, choose File > Export Raw Data, and export as CSV or binary."


class SalTrace(Trace):
    format = "sal"
    stores_channels_apart = True

    def __init__(self, archive: Archive, overrides: Overrides) -> None:
        super().__init__(str(archive.path))
        self.archive = archive
        found = (re.fullmatch(r"digital-(0|[1-9]\d{0,3})\.bin", name) for name in archive.members)
        numbers = sorted(int(match[1]) for match in found if match)
        if len(numbers) > limits.CHANNELS:
            raise self.error(f"it has more channels than the limit of {limits.CHANNELS}. Save fewer.")
        if not numbers:
            raise self.error(f"it has no digital channel, and a session's analog ones cannot be read. {EXPORT}")
        rates = {self._open(number).header.rate for number in numbers}
        if len(rates) > 1:
            raise self._fails("its channels differ in their sample rates")
        self.period_ps = self.use_sample_rate(Fraction(rates.pop()), overrides)
        meta = self._read_meta()
        names = meta.names()
        self.channels = [Channel(names.get(number) or f"Channel {number}", number) for number in numbers]
        if any(name.startswith("analog-") for name in archive.members):
            self.warn(f"The session's analog channels are not read. {EXPORT}")
        if meta.has_glitch_filter():
            self.warn("The session has a glitch filter, which is not applied here. --deglitch does the like.")

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        read = channels or self.channels[:1]  # only a channel can give the capture's start and end
        blocks = side_by_side([self._stream(channel.key) for channel in read])
        return (block._replace(series=block.series[: len(channels)]) for block in blocks)

    def _read_meta(self) -> SessionMeta:
        content = self.archive.small_member("meta.json")
        try:
            return SessionMeta(json.loads(content))
        except (ValueError, RecursionError):
            raise self._fails("its meta.json is not JSON") from None

    def _fails(self, check: str) -> CaptureError:
        return self.error(f"it is damaged, or a kind of Saleae session that is not known here: {check}. {EXPORT}")

    def _open(self, number: int) -> DigitalMember:
        return DigitalMember(self.archive, number, self._fails)

    def _stream(self, number: int) -> Iterator[Block]:
        member = self._open(number)
        header = member.header
        for runs in member.runs():
            is_kept = (runs.ends > header.first_kept) & (runs.starts <= header.last_kept)
            if not is_kept.any():
                continue
            samples, levels = without_repeats(Series(runs.starts[is_kept], runs.levels[is_kept].astype(np.uint8)))
            times = self.to_picoseconds(np.maximum(samples, header.first_kept), self.period_ps)
            until = self._time_of(min(int(runs.ends[-1]), header.last_kept))
            yield Block([Series(times, levels)], self._time_of(member.first_sample), until, member.progress)
        yield Block([NOTHING], self._time_of(member.first_sample), self._time_of(member.end_sample), 1.0)

    def _time_of(self, sample: int) -> int:
        return self.picosecond(sample, self.period_ps)
