"""Stand-ins for the programs that run decoders, each with the habits that a decoder has to live with."""

import sys
import types
from bisect import bisect_right
from typing import NamedTuple

from sessions import edge_times, level_at

ANNOTATIONS, PYTHON, SAMPLE_RATE = 0, 1, 10000
UNCONNECTED = 255


class Drawn(NamedTuple):
    start: int
    end: int
    name: str
    row: str
    texts: list[str]


class Decoder:
    """What `sigrokdecode` gives to a decoder. `host` is set for each run."""

    def register(self, output):
        return output

    def has_channel(self, index):
        return self.host.pins[index] is not None

    def put(self, start, end, output, data):
        assert 0 <= start <= end
        if output == ANNOTATIONS:
            self.host.draw(start, end, *data)

    def wait(self, conditions=()):
        return self.host.wait(conditions)


srd = sys.modules["sigrokdecode"] = types.ModuleType("sigrokdecode")
vars(srd).update(Decoder=Decoder, OUTPUT_ANN=ANNOTATIONS, OUTPUT_PYTHON=PYTHON, SRD_CONF_SAMPLERATE=SAMPLE_RATE)


class EndOfData(BaseException):
    pass


class OldPulseView:
    """0.4.2: the data ends without notice, and what is put after that never shows."""

    def __init__(self, decoder_class, bench, rate, first=0, **options):
        self.decoder = decoder = decoder_class()
        decoder.host, decoder.samplenum = self, first
        decoder.options = {option["id"]: option["default"] for option in decoder.options} | options
        self.rate, self.drawn, self.shows = rate, [], True
        channels = (*decoder.channels, *decoder.optional_channels)
        self.pins = [self._sampled(bench.edges.get(channel["name"])) for channel in channels]
        self.changes = sorted({self._sample(time) for time in edge_times(bench)})
        self.last = self._sample(bench.now) + 1

    def run(self):
        self.decoder.metadata(SAMPLE_RATE, self.rate)
        self.decoder.start()
        try:
            self.decoder.decode()
        except (SystemError, EOFError, EndOfData):
            assert self.has_ended, "the decoder gave up before the end"
        return self.drawn

    def draw(self, start, end, index, texts):
        (row,) = [row for row, _, classes in self.decoder.annotation_rows if index in classes]
        if self.shows:
            self.drawn.append(Drawn(start, end, self.decoder.annotations[index][-2], row, texts))

    def wait(self, conditions):
        now = self.decoder.samplenum
        if conditions:
            conditions = [conditions] if isinstance(conditions, dict) else conditions
            wakes = [now + condition["skip"] for condition in conditions if "skip" in condition]
            if len(wakes) < len(conditions):
                following = bisect_right(self.changes, now)
                wakes += self.changes[following : following + 1]
            now = min(wakes, default=self.last)
        self.has_ended = now >= self.last
        if self.has_ended:
            self.end_data()
        self.decoder.samplenum = now
        return tuple(UNCONNECTED if pin is None else level_at(pin, now) for pin in self.pins)

    def end_data(self):
        self.shows = False
        raise SystemError

    def _sample(self, time):
        return -(-time * self.rate // 10**12)

    def _sampled(self, changes):
        return changes and sorted({self._sample(time): level for time, level in changes}.items())


class NewPulseView(OldPulseView):
    """From git: the end is an EOFError."""

    def run(self):
        srd.OUTPUT_LOGIC = 4
        try:
            return super().run()
        finally:
            del srd.OUTPUT_LOGIC

    def end_data(self):
        self.decoder.samplenum = self.last
        raise EOFError


class DsView(OldPulseView):
    """It calls `end`, and refills one tuple, which nobody else may hold."""

    refilled = None

    def run(self):
        Decoder.printlog = print
        try:
            return super().run()
        finally:
            del Decoder.printlog

    def wait(self, conditions):
        assert self.refilled is None or sys.getrefcount(self.refilled) == 2, "the decoder kept the tuple"
        self.refilled = super().wait(conditions)
        return self.refilled

    def end_data(self):
        self.decoder.last_samplenum = self.last
        self.decoder.end()
        raise EndOfData
