"""WS2812, WS2811 and SK6812: a chain of LEDs on one wire. Its link, `links/width`, reads the bits."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.emulator import Silence, Summary
from ...core.errors import UsageError
from ...core.link import Start, Trust
from ...core.settings import Settings, Setup
from ...core.text.colours import Grid
from ...core.units import MS, NEVER, NS, SECOND, format_frequency, format_time, plural
from ...devices.model import Model
from ...devices.pixels.chain import PixelChain, colours_of
from ...devices.pixels.frame_lengths import FrameLengths
from ...devices.pixels.order import AUTO, PixelOrder
from ...links.width.frame import RGB_BITS, Frame
from ...links.width.link import WidthLink
from ...links.width.pace import LEAST_BITS_WITH_A_PACE, may_be_meant_for_a_strip, usual_period
from . import facts as sheet

_PLAUSIBLE_PERIODS: Final = (10 * NS, 1 * MS)  # a wrong time base is off by a factor of 1,000 or more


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
        part = next(part for part in sheet.PARTS if part.id == given.word("part"))
        pixels = int(given.number("pixels")) if "pixels" in given.values else None
        if setup.capture.as_in_0_2:
            part = part._replace(levels=sheet.Levels(), least_one_ps=None)
        chip = sheet.CHIP._replace(rules=sheet.chip_of(part).rules, logic_levels_v=part.levels.at(given.number("vdd")))
        super().__init__(chip, setup)
        self.chosen_part = part
        self.chain = PixelChain(self, pixels, _grid_of(given))
        self.order = PixelOrder(given.word("order"), pixels, setup.capture)
        self.lengths = FrameLengths(self, sheet.LENGTH, pixels)
        half_rate = None
        if part.id in sheet.MAY_BE_HALF_RATE and not setup.capture.as_in_0_2:
            half_rate = sheet.width_facts(sheet.HALF_RATE)
        self.link = WidthLink(self, sheet.width_facts(part), half_rate, self.on_frame, self.chain.forget)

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
        if self.levels:
            self.link.rise(time)
        else:
            self.link.fall(time)

    def on_frame(self, frame: Frame) -> None:
        if frame.may_lack_its_end and frame.trust is Trust.WHOLE and self.lengths.is_cut_short(frame):
            frame.trust = Trust.CUT
            frame.latched_at = NEVER
        if self._is_understood(frame) or self.capture.as_in_0_2:
            self.reached = True
        self._judge_length(frame)
        if not frame.has_its_start:
            self.assume(
                "The capture may start inside a frame, so that one is unknown. If it is whole, give --initial reset."
            )
            return
        colours = colours_of(frame.bits, frame.letters)
        self.chain.read_as(frame.letters)
        is_shown = frame.latched_at != NEVER or self.capture.as_in_0_2
        if is_shown and frame.trust in (Trust.UNDERSAMPLED, Trust.DAMAGED):  # it may reach further than it seems to
            self.chain.forget(min(frame.latched_at, frame.end))
        self.chain.take(frame.number, frame.start, frame.end, frame.latched_at, colours)
        if self.detail:
            self._show_pixels(frame, colours)

    def _is_understood(self, frame: Frame) -> bool:
        if self.link.reader.is_undersampled or (frame.has_idle_high and not frame.has_its_start):
            return False
        return len(frame.bits) >= RGB_BITS and may_be_meant_for_a_strip(frame.pace.usual)

    def _judge_length(self, frame: Frame) -> None:
        is_all_there = frame.has_its_start and frame.trust is Trust.WHOLE and not frame.is_disturbed
        if is_all_there:
            self.lengths.count(frame)
            self.order.weigh(frame.bits)
        frame.letters = self._letters()
        if is_all_there:
            self.lengths.judge_frame(frame)
        elif frame.trust is not Trust.UNDERSAMPLED and not frame.is_disturbed:
            self.lengths.judge_part(frame)

    def _letters(self) -> str:
        return self.order.letters(self.lengths.usual())

    def _part(self) -> sheet.Part:
        """The one that the latest frame was judged for."""
        reader = self.link.reader
        return self.chosen_part if reader.facts is reader.chosen else sheet.HALF_RATE

    def _show_pixels(self, frame: Frame, colours: list[str | None]) -> None:
        size = 8 * len(frame.letters)
        ends = [*frame.rises, frame.end]
        for pixel, colour in enumerate(colours):
            text = f"pixel {pixel}: {colour or 'unknown'}"
            self.note("field", ends[pixel * size], ends[(pixel + 1) * size], text, colour or "?")

    def on_finish(self, time: int) -> None:
        self.lengths.report_pieces()
        if self.is_at_a_gap:
            return
        if self.order.setting == AUTO and self.link.frames and self.reached:
            self._assume_the_order()
        if self._part() is not self.chosen_part:
            self.assume("Bits of 2.5 µs are taken as meant for the 400 kHz WS2811. For another part, give --set part.")
        elif self.chosen_part.id == "any":
            self.assume_routinely(
                "The LEDs may be any of eleven measured parts; a warning names those at risk (--set part)."
            )

    def _assume_the_order(self) -> None:
        bits = self.lengths.usual()
        other = self.order.other_reading(bits)
        doubt = f"a frame may also be {other}" if other else "the wire does not show it"
        taken = f"The colours' order is taken as {self._letters()}, since {self.order.reason(bits)}"
        self.assume(f"{taken}; {doubt} (--set order).")

    def is_at_rest(self) -> bool:
        return not self.lengths.pieces and super().is_at_rest()

    def learned(self) -> CaptureFacts:
        return self.order.learned(self.lengths.learned(super().learned()))

    def silence(self) -> Silence | None:
        rises = self.link.first_rises
        if not rises:
            return None
        reader = self.link.reader
        period = usual_period(rises)
        if reader.frames_at_a_strips_pace and reader.is_undersampled:
            return Silence(f"Samples {format_time(reader.resolution, 3)} apart cannot show a strip's bits.")
        if reader.frames_at_a_strips_pace:
            return Silence("It holds no whole pixel after a low that latches.")
        if len(rises) < LEAST_BITS_WITH_A_PACE:
            return Silence(f"DIN has only {plural(len(rises), 'pulse')}, and a pixel takes 24.", is_foreign=True)
        said = f"The pulses on DIN come about {format_time(period, 3)} apart, and a strip's bits 1.25 µs."
        if not _PLAUSIBLE_PERIODS[0] <= period <= _PLAUSIBLE_PERIODS[1]:
            return Silence(said, is_foreign=True, suspects_the_time_base=True)
        return Silence(f"{said} It is another protocol, or code that is far too slow for a strip.", is_foreign=True)

    def summary(self) -> Summary:
        chain = self.chain
        letters = self._letters()
        pixels = self.lengths.usual() // (8 * len(letters))
        other = self.order.other_reading(self.lengths.usual())
        rate = None
        if chain.frames > 1:
            rate = (chain.frames - 1) * SECOND / (chain.last_start - chain.first_start)
        least, most = [round(ma * chain.brightest / 255, 1) for ma in self._part().full_ma]
        lines = []
        if pixels:
            line = f"{plural(chain.frames, 'frame')} of {plural(pixels, 'pixel')} in {letters} order"
            if other:
                line += f" (or {other})"
            if rate is not None:
                line += f", at {format_frequency(rate, 3)}"
            lines.append(line + ".")
        if self._part() is not self.chosen_part:
            lines.append("The bits come at 400 kHz, for the old WS2811. An 800 kHz strip would misread them.")
        if chain.brightest:
            current = f"{least:,g} mA" if least == most else f"{least:,g} to {most:,g} mA"
            lines.append(f"The brightest, frame {chain.brightest_frame}, lights the LEDs with an estimated {current}.")
        figures = {
            "frames": chain.frames,
            "pixels": pixels or None,
            "order": letters,
            "other_reading": other or None,
            "frame_rate_hz": rate,
            "highest_ma": [least, most] if pixels else None,
        }
        return Summary(lines, {"strip": figures}, self.link.reader.spread_of_highs())
