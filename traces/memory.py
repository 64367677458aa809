"""A trace held in memory: built from edges, generated, or read whole by a library."""

from collections.abc import Iterator, Sequence

from .model import Block, Channel, Series, Trace, split_each

_BLOCK_VALUES = 1 << 16  # of the busiest channel


class MemoryTrace(Trace):
    format = "edges"

    def __init__(self, name: str, start_ps: int, end_ps: int, open_ended: bool = False) -> None:
        super().__init__(name)
        self.start_ps = start_ps
        self.end_ps = end_ps
        self.open_ended = open_ended
        self.series: list[Series] = []

    def add(self, name: str, series: Series) -> None:
        self.channels.append(Channel(name, len(self.series)))
        self.series.append(series)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        series = [self.series[channel.key] for channel in channels]
        return in_blocks(series, self.start_ps, self.end_ps, self.open_ended)


def in_blocks(series: list[Series], start_ps: int, end_ps: int, open_ended: bool) -> Iterator[Block]:
    cuts = sorted({int(time) for one in series for time in one.times[_BLOCK_VALUES::_BLOCK_VALUES]})
    for count, cut in enumerate(cuts, 1):
        before, series = split_each(series, cut)
        yield Block(before, start_ps, cut, count / (len(cuts) + 1))
    yield Block(series, start_ps, end_ps, 1.0, open_ended)
