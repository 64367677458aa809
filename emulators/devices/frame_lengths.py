"""How long a chain's frames are: whether its pixels have white, and which frames are unlike the rest."""

from typing import Final

from ..core.capture import CaptureFacts
from ..core.emulator import Emulator
from ..core.facts import WARNING, Rule
from ..core.units import format_time, plural
from ..links.width.facts import NO_LATCH
from ..links.width.frame import BitPlace, Frame

AUTO: Final = "auto"
_MOST_LENGTHS: Final = 1000
_IF_SPIKE: Final = "Look for ringing or crosstalk on the wire; a series resistor of 100 to 500 Ω helps. "
_IF_SPLIT: Final = "Send each frame with interrupts masked, or by DMA, RMT or PIO."


class FrameLengths:
    def __init__(self, owner: Emulator, rule: Rule, order: str, pixels: int | None) -> None:
        self.judge = owner.judge
        self.rule = rule
        self.order = order
        self.pixels = pixels
        self.known = owner.capture.frame_bits  # from an earlier pass
        self.counts: dict[int, int] = {}
        self.commonest = 0  # so far; of several, the longest
        self.first = 0
        self.pieces: list[Frame] = []  # short frames in a row, not yet reported

    def usual(self) -> int:
        return self.known or self.commonest

    def letters(self) -> str:
        if self.order != AUTO:
            return self.order
        bits = self.usual()
        has_white = bits == 32 * self.pixels if self.pixels and bits % 96 == 0 else bits % 32 == 0 and bits % 24 != 0
        return "GRBW" if has_white else "GRB"

    def count(self, bits: int) -> None:
        """Of a frame that is all there."""
        counts, self.first = self.counts, self.first or bits
        if bits in counts or len(counts) < _MOST_LENGTHS:
            counts[bits] = counts.get(bits, 0) + 1
            if (counts[bits], bits) > (counts.get(self.commonest, 0), self.commonest):
                self.commonest = bits

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return known._replace(frame_bits=self.commonest) if self.first != self.commonest and not self.known else known

    def judge_frame(self, frame: Frame) -> None:
        """A short one waits for the next, since a gap may have split one frame in two."""
        bits, size, wanted = len(frame.bits), 8 * len(frame.letters), self._wanted(frame)
        if self.judge.holds(self.rule, bits % size == 0 and (bits == wanted or wanted % size != 0)):
            self.report_pieces()
            return
        frame.has_wrong_length = bits % size != 0
        if sum([len(piece.bits) for piece in self.pieces]) + bits > wanted:
            self.report_pieces()
        self.pieces.append(frame)
        so_far = sum([len(piece.bits) for piece in self.pieces])
        frame.may_be_a_piece = so_far < wanted
        if so_far == wanted and len(self.pieces) > 1:
            self._report_split()
        elif not frame.may_be_a_piece:
            self.report_pieces()

    def judge_part(self, frame: Frame) -> None:
        """Of a frame that the capture cuts, so it can only be too long."""
        wanted = self._wanted(frame)
        if 0 < 2 * wanted <= len(frame.bits):
            self.judge.stats(self.rule).locate = None
            cause = f"at least {len(frame.bits) // wanted} frames' worth of bits came with no latch"
            self.judge.fail(self.rule, frame.start, frame.end, cause, "", WARNING)
            self.judge.explain(self.rule, "The LEDs are not updated until one comes.", NO_LATCH)

    def report_pieces(self) -> None:
        for frame in self.pieces:
            bits, size, wanted = len(frame.bits), 8 * len(frame.letters), self._wanted(frame)
            place = BitPlace(frame, bits - 1, True) if frame.spike is None else BitPlace(frame, frame.spike)
            others = "the strip has" if self.pixels else "most have"
            cause = f"a frame had {plural(bits // size, 'pixel')}, where {others} {wanted // size}"
            if frame.has_wrong_length:
                cause = f"a frame had {plural(bits, 'bit')}, which is no whole number of pixels"
            self.judge.stats(self.rule).locate = place.locate
            self.judge.fail(self.rule, frame.start, frame.end, cause, "", "" if frame.has_wrong_length else WARNING)
            effect, remedy = self._effect(frame, wanted)
            self.judge.explain(self.rule, effect, remedy)
        self.pieces = []

    def _report_split(self) -> None:
        first, second = self.pieces[:2]
        severity = "" if any(piece.has_wrong_length for piece in self.pieces) else WARNING
        self.judge.stats(self.rule).locate = BitPlace(first, len(first.bits) - 1, True).locate
        self.judge.fail(self.rule, first.end, second.start, "a gap split a frame", "", severity)
        gap = format_time(second.start - first.end, 3)
        self.judge.explain(self.rule, f"It lasted {gap}, so the rest starts again at pixel 0, and flickers.", _IF_SPLIT)
        self.pieces = []

    def _wanted(self, frame: Frame) -> int:
        return self.pixels * 8 * len(frame.letters) if self.pixels else self.usual()

    def _effect(self, frame: Frame, wanted: int) -> tuple[str, str]:
        """And a remedy, where one fits better than the rule's."""
        bits, size = len(frame.bits), 8 * len(frame.letters)
        other_size, other = (32, "RGBW") if size == 24 else (24, "RGB")
        if bits % size and frame.spike is not None:
            effect = "A spike counts as a bit, so every later bit is one place off, and the colours are wrong."
            return effect, _IF_SPIKE + "If only the probe sees it, give --deglitch 100ns."
        if bits % size and bits % other_size == 0 and bits == self.usual():
            effect = f"It would be {plural(bits // other_size, 'pixel')} of {other}; this strip shows shifted colours."
            return effect, "Give the library the strip's own type, RGB or RGBW; or if the strip is right, --set order."
        if bits % size:
            return "If a bit was lost or gained, the colours after it are wrong.", ""
        if bits < wanted:
            return "The later pixels keep their old colours.", ""
        return "The extra pixels show on LEDs further along, if there are any.", ""
