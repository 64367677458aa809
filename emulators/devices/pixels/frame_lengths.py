"""How long a chain's frames are, and which of them are unlike the rest."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.emulator import Emulator
from ...core.facts import ERROR, WARNING, Rule, Severity
from ...core.units import format_time, plural
from ...links.width.facts import NO_LATCH
from ...links.width.frame import BitPlace, Frame
from .length_causes import UNINTERRUPTED, cause_of, difference, nearest_whole

_MOST_LENGTHS: Final = 1000


class FrameLengths:
    def __init__(self, owner: Emulator, rule: Rule, pixels: int | None) -> None:
        self.stats = owner.judge.stats(rule)
        self.pixels = pixels
        self.known = owner.capture.frame_bits  # from an earlier pass
        self.counts: dict[int, int] = {}
        self.commonest = 0  # so far; of several, the longest
        self.first = 0
        self.pieces: list[Frame] = []  # short frames in a row, not yet reported

    def usual(self) -> int:
        return self.known or self.commonest

    def count(self, frame: Frame) -> None:
        """Of a frame that is all there, as it was meant."""
        bits = len(frame.bits) - len(frame.split_bits)
        counts = self.counts
        self.first = self.first or bits
        if bits in counts or len(counts) < _MOST_LENGTHS:
            counts[bits] = counts.get(bits, 0) + 1
            if (counts[bits], bits) > (counts.get(self.commonest, 0), self.commonest):
                self.commonest = bits

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return known._replace(frame_bits=self.commonest) if self.first != self.commonest and not self.known else known

    def is_cut_short(self, frame: Frame) -> bool:
        """Of a frame at whose last edge the file stops. It is whole if it looks so."""
        return not frame.is_whole_pixels() or len(frame.bits) < self.usual()

    def judge_frame(self, frame: Frame) -> None:
        """A short one waits for the next, since a gap may have split one frame in two."""
        bits = len(frame.bits)
        size = 8 * len(frame.letters)
        wanted = self._wanted(frame)
        self.stats.measured += 1
        frame.has_wrong_length = bits % size != 0 or bool(frame.split_bits)
        if not frame.has_wrong_length and (bits == wanted or wanted % size != 0):
            self.report_pieces(frame)
            return
        if self._bits_in_pieces() + bits > wanted:
            self.report_pieces()
        self.pieces.append(frame)
        frame.may_be_a_piece = self._bits_in_pieces() < wanted
        if self._bits_in_pieces() == wanted and len(self.pieces) > 1:
            self._report_split()
        elif not frame.may_be_a_piece:
            self.report_pieces()

    def judge_part(self, frame: Frame) -> None:
        """Of a frame that the capture cuts, so it can only be too long."""
        wanted = self._wanted(frame)
        if 0 < 2 * wanted <= len(frame.bits):
            cause = f"at least {len(frame.bits) // wanted} frames' worth of bits came with no latch"
            self.stats.locate = None
            self.stats.fail(
                frame.start, frame.end, cause, "The LEDs are not updated until one comes.", WARNING, NO_LATCH
            )

    def report_pieces(self, following: Frame | None = None) -> None:
        for frame in self.pieces:
            self._report(frame, following)
        self.pieces = []

    def _report(self, frame: Frame, following: Frame | None) -> None:
        bits = len(frame.bits)
        size = 8 * len(frame.letters)
        wanted = self._wanted(frame)
        if wanted % size:
            wanted = nearest_whole(bits, size)
        pixels = wanted // size
        if frame.has_wrong_length:
            seen = (
                f"a frame had {plural(bits, 'bit')}, which is {difference(bits, wanted)} for {plural(pixels, 'pixel')}"
            )
        else:
            others = "the strip has" if self.pixels else "most have"
            seen = f"a frame had {plural(bits // size, 'pixel')}, where {others} {pixels}"
            seen += f": {difference(bits, wanted)}"
        cause = cause_of(frame, wanted, bits == self.usual(), following)
        self.stats.locate = _place_of_the_fault(frame).locate
        severity: Severity = ERROR if frame.has_wrong_length else WARNING
        self.stats.fail(frame.start, frame.end, seen, cause.effect, severity, cause.remedy)

    def _report_split(self) -> None:
        first, second = self.pieces[:2]
        severity: Severity = ERROR if any(piece.has_wrong_length for piece in self.pieces) else WARNING
        gap = format_time(second.start - first.end, 3)
        effect = f"It lasted {gap}, so the rest starts again at pixel 0, and flickers."
        self.stats.locate = BitPlace(first, len(first.bits) - 1, is_after=True).locate
        self.stats.fail(first.end, second.start, "a gap split a frame", effect, severity, UNINTERRUPTED)
        self.pieces = []

    def _bits_in_pieces(self) -> int:
        return sum([len(piece.bits) for piece in self.pieces])

    def _wanted(self, frame: Frame) -> int:
        return self.pixels * 8 * len(frame.letters) if self.pixels else self.usual()


def _place_of_the_fault(frame: Frame) -> BitPlace:
    if frame.split_bits:
        return BitPlace(frame, frame.split_bits[0])
    if frame.spike is not None:
        return BitPlace(frame, frame.spike)
    return BitPlace(frame, len(frame.bits) - 1, is_after=True)
