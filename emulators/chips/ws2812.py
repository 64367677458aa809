"""WS2812, WS2811 and SK6812: a chain of LEDs on one wire. Its link, `links/width`, reads the bits."""

from ..core.capture import CaptureFacts
from ..core.emulator import Emulator, Summary
from ..core.link import Start, Trust
from ..core.settings import Setup
from ..core.units import NEVER, SECOND, format_frequency, plural
from ..devices.frame_lengths import AUTO, FrameLengths
from ..devices.pixel_chain import PixelChain, colours_of
from ..links.width.frame import Frame
from ..links.width.link import WidthLink
from . import ws2812_facts as sheet


class Ws2812(Emulator):
    def __init__(self, setup: Setup) -> None:
        super().__init__(sheet.CHIP, setup)
        settings = self.settings
        pixels = int(settings.number("pixels")) if "pixels" in settings.values else None
        self.part = next(part for part in sheet.PARTS if part.id == settings.word("part"))
        self.link = WidthLink(self, sheet.width_facts(self.part), self.on_frame)
        self.chain = PixelChain(self, pixels)
        self.lengths = FrameLengths(self, sheet.LENGTH, settings.word("order"), pixels)

    def start(self, time: int, levels: int) -> None:
        self.chain.forget(time)
        self._begin(Start(time, levels, self.capture.initial == "reset" or self.setup.live))

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.chain.forget(start)
        self._begin(Start(end, levels))

    def _begin(self, start: Start) -> None:
        self.wire = self.levels = start.levels
        self.link.begin(start)

    def on_edge(self, time: int, changed: int) -> None:
        self.reached = True
        if self.levels:
            self.link.rise(time)
        else:
            self.link.fall(time)

    def on_frame(self, frame: Frame) -> None:
        is_all_there = frame.has_its_start and frame.trust is Trust.WHOLE and not frame.is_disturbed
        if is_all_there:
            self.lengths.count(len(frame.bits))
        frame.letters = self.lengths.letters()
        if is_all_there:
            self.lengths.judge_frame(frame)
        elif frame.trust is not Trust.UNDERSAMPLED and not frame.is_disturbed:
            self.lengths.judge_part(frame)
        if not frame.has_its_start:
            self.assume(
                "The capture may start inside a frame, so that one is unknown. If it is whole, give --initial reset."
            )
            return
        colours = colours_of(frame.bits, frame.letters)
        if frame.trust is Trust.UNDERSAMPLED:
            self.chain.forget(min(frame.latched_at, frame.end))
        self.chain.take(frame.number, frame.start, frame.end, frame.latched_at, colours)
        if self.detail:
            self._show_pixels(frame, colours)

    def _show_pixels(self, frame: Frame, colours: list[str | None]) -> None:
        size, ends = 8 * len(frame.letters), [*frame.rises, frame.end]
        for pixel, colour in enumerate(colours):
            text = f"pixel {pixel}: {colour or 'unknown'}"
            self.note("field", ends[pixel * size], ends[(pixel + 1) * size], text, colour or "?")

    def on_finish(self, time: int) -> None:
        self.lengths.report_pieces()
        if self.settings.word("order") == AUTO and self.link.frames and not self.is_at_a_gap:
            letters = self.lengths.letters()
            why = "the frames are whole only in pixels of 32 bits" if "W" in letters else "that is the usual one"
            self.assume(
                f"The colours' order is taken as {letters}, since {why}; the wire does not show it (--set order)."
            )
        if self.part.id == "any":
            self.assume_routinely(
                "The LEDs may be any of eleven measured parts; a warning names those at risk (--set part)."
            )

    def learned(self) -> CaptureFacts:
        return self.lengths.learned(super().learned())

    def summary(self) -> Summary:
        chain, letters = self.chain, self.lengths.letters()
        pixels, span = self.lengths.usual() // (8 * len(letters)), chain.last_start - chain.first_start
        rate = (chain.frames - 1) * SECOND / span if chain.frames > 1 and span != NEVER else None
        least, most = [round(ma * chain.brightest / 255, 1) for ma in self.part.full_ma]
        figures = {"frames": chain.frames, "pixels": pixels or None, "order": letters, "frame_rate_hz": rate}
        lines = []
        if pixels:
            lines.append(f"{plural(chain.frames, 'frame')} of {plural(pixels, 'pixel')} in {letters} order")
            lines[0] += "." if rate is None else f", at {format_frequency(rate, 3)}."
        if chain.brightest:
            current = f"{least:,g} mA" if least == most else f"{least:,g} to {most:,g} mA"
            lines.append(f"The brightest, frame {chain.brightest_frame}, lights the LEDs with an estimated {current}.")
        highest = [least, most] if pixels else None
        return Summary(lines, {"strip": dict(figures, highest_ma=highest)}, self.link.spread_of_highs())
