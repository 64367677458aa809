"""One read of a file, for several readers that each want some of its channels."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

from .model import Block, Channel, Signal, Trace


class _SharingReader:
    def __init__(self, places: list[int]) -> None:
        self.places = places  # of its channels, among those that are read
        self.waiting: deque[Block] = deque()

    def offer(self, block: Block) -> None:
        self.waiting.append(block._replace(series=[block.series[place] for place in self.places]))


class SharedRead:
    """Readers join with `blocks`, then comes `close_to_newcomers`, then they read, and last comes `finish`.

    A block is kept until every reader has had it, so the readers must take turns.
    """

    def __init__(self, trace: Trace, channels: Sequence[Channel], watch: Callable[[Block], None] | None = None) -> None:
        """`watch` sees each block once, with the series in the order of `channels`, less their repeats."""
        distinct: dict[Signal, Channel] = {}
        for channel in channels:
            distinct.setdefault(channel.signal, channel)
        self.trace = trace
        self.places = {signal: place for place, signal in enumerate(distinct)}
        self.source = trace.blocks(list(distinct.values()))
        self.watch = watch
        self.for_newcomers: list[Block] | None = []  # every block so far; None once no reader can join
        self.readers: list[_SharingReader] = []

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        """From the start of the capture. A reader that comes too late, or wants another channel, reads by itself."""
        if self.for_newcomers is None or any(channel.signal not in self.places for channel in channels):
            return self.trace.blocks(channels)
        reader = _SharingReader([self.places[channel.signal] for channel in channels])
        for block in self.for_newcomers:
            reader.offer(block)
        self.readers.append(reader)
        return self._blocks_for(reader)

    def read_block(self) -> Block | None:
        """None at the end of the file."""
        block = next(self.source, None)
        if block is None:
            return None
        if self.watch:
            self.watch(block)
        if self.for_newcomers is not None:
            self.for_newcomers.append(block)
        for reader in self.readers:
            reader.offer(block)
        return block

    def close_to_newcomers(self) -> None:
        self.for_newcomers = None

    def finish(self, progress: Callable[[float], None] | None = None) -> None:
        """Read whatever is left, for `watch` alone."""
        self.close_to_newcomers()
        self.readers = []
        while block := self.read_block():
            if progress:
                progress(block.progress)

    def _blocks_for(self, reader: _SharingReader) -> Iterator[Block]:
        while reader.waiting or self.read_block():
            yield reader.waiting.popleft()
