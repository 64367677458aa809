"""WS2812, WS2811 and SK6812: a chain of LEDs on one wire. Its link, `links/width`, reads the bits."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.emulator import Silence, Summary
from ...core.errors import UsageError
from ...core.link import Start, Trust
from ...core.settings import Settings, Setup
from ...core.text.colours import Grid
from ...core.units import MS, NS, format_frequency, format_time, plural
from ...devices.model import Model
from ...devices.pixels.chain import PixelChain, ShownFrames, colours_of
from ...devices.pixels.frame_lengths import FrameLengths
from ...devices.pixels.order import PixelOrder
from ...links.width.frame import RGB_BITS, StripFrame
from ...links.width.link import WidthLink
from ...links.width.pace import LEAST_BITS_WITH_A_PACE, may_be_meant_for_a_strip, usual_period
from ...links.width.reader import FrameReader
from . import facts as sheet

# Of any protocol's bits. A wrong time base is off by a factor of 1,000 or more, and puts a strip's outside.
_SHORTEST_PLAUSIBLE_PERIOD: Final = 10 * NS
_LONGEST_PLAUSIBLE_PERIOD: Final = 1 * MS


def _part_of(settings: Settings, capture: CaptureFacts) -> sheet.LedPart:
    part = next(part for part in sheet.PARTS if part.id == settings.word("part"))
    if capture.as_in_release_0_2:
        return part._replace(levels=sheet.InputLevels(), least_one_ps=None)
    return part


def _grid_of(settings: Settings) -> Grid | None:
    is_serpentine = settings.word("layout") == "serpentine"
    if "width" not in settings.values:
        if is_serpentine:
            raise UsageError("layout needs the matrix's width. Give it too, like width=16.")
        return None
    width = settings.number("width")
    if width != int(width):
        raise UsageError(f"width cannot be {width:g}. Give the number of pixels in a row.")
    return Grid(int(width), is_serpentine)


class Ws2812(Model):
    def __init__(self, setup: Setup) -> None:
        given = Settings(sheet.CHIP, setup)
        part = _part_of(given, setup.capture)
        logic_levels_v = part.levels.at(given.number("vdd"))
        super().__init__(sheet.CHIP._replace(rules=sheet.chip_of(part).rules, logic_levels_v=logic_levels_v), setup)
        self.chosen_part = part

        pixels = int(given.number("pixels")) if "pixels" in given.values else None
        self.shown_frames = ShownFrames()
        self.chain = PixelChain(self, pixels, _grid_of(given), self.shown_frames)
        self.order = PixelOrder(given.word("order"), pixels, setup.capture)
        self.lengths = FrameLengths(self, sheet.LENGTH, pixels)

        facts = sheet.width_facts(part)
        half_rate = None
        if part.id in sheet.MAY_BE_HALF_RATE and not setup.capture.as_in_release_0_2:
            half_rate = sheet.width_facts(sheet.HALF_RATE)
        self.reader = FrameReader(self, facts, half_rate)
        self.link = WidthLink(self, facts, self.reader, self._on_frame, self.chain.forget)

    def start(self, time: int, levels: int) -> None:
        self.chain.forget(time)
        is_reset = self.capture.initial == "reset" or self.setup.live
        self._begin(Start(time, levels, is_reset))

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.chain.forget(start)
        self._begin(Start(end, levels))

    def _begin(self, start: Start) -> None:
        self.wire = start.levels
        self.levels = start.levels
        self.link.begin(start)

    def on_edge(self, time: int, changed: int) -> None:
        if self.levels:
            self.link.rise(time)
        else:
            self.link.fall(time)

    def on_finish(self, time: int) -> None:
        self.lengths.report_pieces()
        if self.is_at_a_gap:
            return
        if self.order.is_auto and self.link.frames and self.is_addressed:
            self.assume(self.order.assumption(self.lengths.usual()))
        if self.reader.is_at_half_rate():
            self.assume("Bits of 2.5 µs are taken as meant for the 400 kHz WS2811. For another part, give --set part.")
        elif self.chosen_part.id == sheet.ANY.id:
            self.assume_routinely(
                "The LEDs may be any of eleven measured parts; a warning names those at risk (--set part)."
            )

    def is_at_rest(self) -> bool:
        return self.lengths.is_at_rest() and super().is_at_rest()

    def learned(self) -> CaptureFacts:
        known = super().learned()
        known = self.lengths.learned(known)
        return self.order.learned(known)

    # Frames.

    def _on_frame(self, frame: StripFrame) -> None:
        if frame.may_lack_its_end and frame.trust is Trust.WHOLE and self.lengths.is_cut_short(frame):
            frame.take_as_cut()
        if self._is_understood(frame) or self.capture.as_in_release_0_2:
            self.is_addressed = True
        self._judge_length(frame)
        if frame.has_its_start:
            self._take_colours(frame)
        else:
            self.assume(
                "The capture may start inside a frame, so that one is unknown. If it is whole, give --initial reset."
            )

    def _is_understood(self, frame: StripFrame) -> bool:
        if self.reader.is_undersampled:
            return False
        if frame.has_idle_high and not frame.has_its_start:  # any line that idles high gives that
            return False
        return len(frame.bits) >= RGB_BITS and may_be_meant_for_a_strip(frame.pace.usual)

    def _judge_length(self, frame: StripFrame) -> None:
        """The frame first has its say in the usual length and in the order, by which it is then judged."""
        is_all_there = frame.has_its_start and frame.trust is Trust.WHOLE and not frame.is_disturbed
        if is_all_there:
            self.lengths.count(frame)
            self.order.weigh(frame.bits)
        frame.letters = self.order.choose_letters(self.lengths.usual())
        if is_all_there:
            self.lengths.judge_frame(frame)
        elif frame.trust is not Trust.UNDERSAMPLED and not frame.is_disturbed:
            self.lengths.judge_cut_frame(frame)

    def _take_colours(self, frame: StripFrame) -> None:
        colours = colours_of(frame.bits, frame.letters)
        self.chain.read_as(frame.letters)
        is_shown = frame.is_latched() or self.capture.as_in_release_0_2
        if is_shown and frame.trust in (Trust.UNDERSAMPLED, Trust.DAMAGED):  # it may reach further than it seems to
            self.chain.forget(min(frame.latched_at, frame.end))
        self.chain.take(frame, colours)
        if self.detail:
            self._show_pixels(frame, colours)

    def _show_pixels(self, frame: StripFrame, colours: list[str | None]) -> None:
        size = frame.bits_per_pixel()
        borders = [*frame.rises, frame.end]
        for pixel, colour in enumerate(colours):
            text = f"pixel {pixel}: {colour or 'unknown'}"
            self.note("field", borders[pixel * size], borders[(pixel + 1) * size], text, colour or "?")

    # After the capture.

    def silence(self) -> Silence | None:
        rises = self.link.first_rises
        if not rises:
            return None
        if not self.reader.has_seen_a_strips_pace:
            return _silence_of_other_traffic(rises)
        if self.reader.is_undersampled:
            return Silence(f"Samples {format_time(self.judge.resolution, 3)} apart cannot show a strip's bits.")
        return Silence("It holds no whole pixel after a low that latches.")

    def summary(self) -> Summary:
        shown = self.shown_frames
        frame_bits = self.lengths.usual()
        letters = self.order.letters(frame_bits)
        pixels = frame_bits // (8 * len(letters))
        other_reading = self.order.other_reading(frame_bits)
        part = sheet.HALF_RATE if self.reader.is_at_half_rate() else self.chosen_part
        least_ma, most_ma = [shown.highest_ma(full_ma) for full_ma in part.full_ma]

        lines = []
        if pixels:
            lines.append(_line_on_the_frames(shown, pixels, letters, other_reading))
        if self.reader.is_at_half_rate():
            lines.append("The bits come at 400 kHz, for the old WS2811. An 800 kHz strip would misread them.")
        if shown.most_light:
            current = f"{least_ma:,g} mA" if least_ma == most_ma else f"{least_ma:,g} to {most_ma:,g} mA"
            lines.append(f"The brightest, frame {shown.brightest}, lights the LEDs with an estimated {current}.")
        figures = {
            "frames": shown.count,
            "pixels": pixels or None,
            "order": letters,
            "other_reading": other_reading or None,
            "frame_rate_hz": shown.rate_hz(),
            "highest_ma": [least_ma, most_ma] if pixels else None,
        }
        return Summary(lines, {"strip": figures}, self.reader.spread_of_highs())


def _line_on_the_frames(shown: ShownFrames, pixels: int, letters: str, other_reading: str) -> str:
    line = f"{plural(shown.count, 'frame')} of {plural(pixels, 'pixel')} in {letters} order"
    if other_reading:
        line += f" (or {other_reading})"
    rate = shown.rate_hz()
    if rate is not None:
        line += f", at {format_frequency(rate, 3)}"
    return line + "."


def _silence_of_other_traffic(rises: list[int]) -> Silence:
    if len(rises) < LEAST_BITS_WITH_A_PACE:
        return Silence(f"DIN has only {plural(len(rises), 'pulse')}, and a pixel takes 24.", is_foreign=True)
    period = usual_period(rises)
    said = f"The pulses on DIN come about {format_time(period, 3)} apart, and a strip's bits 1.25 µs."
    if not _SHORTEST_PLAUSIBLE_PERIOD <= period <= _LONGEST_PLAUSIBLE_PERIOD:
        return Silence(said, is_foreign=True, suspects_the_time_base=True)
    return Silence(f"{said} It is another protocol, or code that is far too slow for a strip.", is_foreign=True)
