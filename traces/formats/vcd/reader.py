"""Value change dumps, from simulators and analyzers alike."""

import math
from collections.abc import Iterator, Sequence

from ...files import File
from ...model import ASK_FOR_TICK, PS_PER_SECOND, Block, Channel, Overrides, Series, Trace
from ...text import TextFile
from .body import VcdBody
from .header import VcdHeader


class VcdTrace(Trace):
    format = "vcd"
    has_scopes = True
    trims_gaps = False

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        self.path = path
        header = VcdHeader(self, TextFile(path))
        self.header = header
        self.starts_at_power_on = header.starts_at_power_on
        self.channels = header.channels
        if not self.channels:
            raise self.error("it declares no signals, so it is empty. Record it again.")
        if header.has_only_ports:
            raise self.error("it is an extended VCD, of port strengths. Dump a plain one, with $dumpvars.")
        tick_ps = overrides.tick_ps or header.tick_ps
        self.tick_ps = tick_ps or self.use_nominal_tick(f"it has no usable $timescale. {ASK_FOR_TICK}")
        if overrides.sample_rate or header.sample_rate:
            period = self.use_sample_rate(header.sample_rate, overrides)
            # sigrok writes 24 MHz in ticks of 100 ps. A tick of half a period or more is too coarse for such rounding.
            is_rounded = period % self.tick_ps != 0 and 2 * self.tick_ps < period < PS_PER_SECOND
            if is_rounded:
                self.rounding_ps = math.ceil(self.tick_ps)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        shift = self.picosecond(self.header.time_zero, self.tick_ps)
        for block in VcdBody(self, self.header, self.tick_ps, channels).blocks(self.path):
            if shift:
                self.check_span(max(abs(block.start_ps + shift), abs(block.end_ps + shift)))
                series = [Series(times + shift, values) for times, values in block.series]
                block = block._replace(series=series, start_ps=block.start_ps + shift, end_ps=block.end_ps + shift)
            yield block
