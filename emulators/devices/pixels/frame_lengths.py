"""How long a chain's frames are, and which of them are unlike the rest."""

from typing import Final

from ...core.capture import CaptureFacts
from ...core.context import Context
from ...core.facts import ERROR, WARNING, Rule, Severity
from ...core.units import format_time, plural
from ...links.width.facts import NO_LATCH
from ...links.width.frame import BitPlace, StripFrame
from .length_causes import UNINTERRUPTED, cause_of, difference, nearest_whole

_MOST_LENGTHS: Final = 1000  # so that memory does not grow with the capture


class FrameLengths:
    """For a frame that is all there, call `count` and then `judge_frame`. Call `report_pieces` at the capture's end."""

    def __init__(self, owner: Context, rule: Rule, pixels: int | None) -> None:
        """`pixels` is the strip's length, if the user has given it."""
        self.judge = owner.judge
        self.rule = rule
        self.stats = self.judge.stats(rule)
        self.pixels = pixels
        # Lengths in bits, or 0:
        self.known = owner.capture.frame_bits  # from an earlier pass
        self.first = 0
        self.commonest = 0  # so far; of several, the longest
        self.counts: dict[int, int] = {}
        self.pieces: list[StripFrame] = []  # short frames in a row, not yet reported

    def usual(self) -> int:
        return self.known or self.commonest

    def is_at_rest(self) -> bool:
        return not self.pieces

    def is_cut_short(self, frame: StripFrame) -> bool:
        """Of a frame at whose last edge the file stops. It is whole if it looks so."""
        return not frame.is_whole_pixels() or len(frame.bits) < self.usual()

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        """The first frames were compared with the first. If that was an odd one, they must be judged again."""
        if self.known or self.first == self.commonest:
            return known
        return known._replace(frame_bits=self.commonest)

    def count(self, frame: StripFrame) -> None:
        """Count its length as it was meant."""
        bits = len(frame.bits) - len(frame.split_bits)
        if not self.first:
            self.first = bits
        if bits not in self.counts and len(self.counts) >= _MOST_LENGTHS:
            return
        count = self.counts.get(bits, 0) + 1
        self.counts[bits] = count
        most = self.counts.get(self.commonest, 0)
        if count > most or (count == most and bits > self.commonest):
            self.commonest = bits

    def judge_frame(self, frame: StripFrame) -> None:
        """A short one waits for the next, since a gap may have split one frame in two."""
        bits = len(frame.bits)
        size = frame.bits_per_pixel()
        wanted = self._wanted(frame)
        self.judge.count(self.rule)
        frame.has_wrong_length = bits % size != 0 or bool(frame.split_bits)
        is_the_usual_one_wrong = wanted % size != 0
        if not frame.has_wrong_length and (bits == wanted or is_the_usual_one_wrong):
            self.report_pieces(following=frame)
        else:
            self._add_piece(frame, wanted)

    def judge_cut_frame(self, frame: StripFrame) -> None:
        """The capture cuts it, so it can only be too long."""
        wanted = self._wanted(frame)
        if not wanted or len(frame.bits) < 2 * wanted:
            return
        cause = f"at least {len(frame.bits) // wanted} frames' worth of bits came with no latch"
        self.stats.place_with(None)
        self.stats.fail(frame.start, frame.end, cause, "The LEDs are not updated until one comes.", WARNING, NO_LATCH)

    def report_pieces(self, following: StripFrame | None = None) -> None:
        """They add up to no frame, so each is a fault of its own."""
        for frame in self.pieces:
            self._report(frame, following)
        self.pieces = []

    def _wanted(self, frame: StripFrame) -> int:
        return self.pixels * frame.bits_per_pixel() if self.pixels else self.usual()

    def _add_piece(self, frame: StripFrame, wanted: int) -> None:
        if self._bits_in_pieces() + len(frame.bits) > wanted:
            self.report_pieces()
        self.pieces.append(frame)
        bits = self._bits_in_pieces()
        if bits < wanted:
            frame.may_be_a_piece = True
        elif bits == wanted and len(self.pieces) > 1:
            self._report_split()
        else:
            self.report_pieces()

    def _bits_in_pieces(self) -> int:
        return sum([len(piece.bits) for piece in self.pieces])

    def _report(self, frame: StripFrame, following: StripFrame | None) -> None:
        bits = len(frame.bits)
        size = frame.bits_per_pixel()
        wanted = self._wanted(frame)
        if wanted % size:
            wanted = nearest_whole(bits, size)
        seen = self._what_was_seen(frame, wanted)
        cause = cause_of(frame, wanted, is_usual=bits == self.usual(), following=following)
        severity: Severity = ERROR if frame.has_wrong_length else WARNING
        self.stats.place_with(_place_of_the_fault(frame).locate)
        self.stats.fail(frame.start, frame.end, seen, cause.effect, severity, cause.remedy)

    def _what_was_seen(self, frame: StripFrame, wanted: int) -> str:
        bits = len(frame.bits)
        size = frame.bits_per_pixel()
        off = difference(bits, wanted)
        if frame.has_wrong_length:
            return f"a frame had {plural(bits, 'bit')}, which is {off} for {plural(wanted // size, 'pixel')}"
        others = "the strip has" if self.pixels else "most have"
        return f"a frame had {plural(bits // size, 'pixel')}, where {others} {wanted // size}: {off}"

    def _report_split(self) -> None:
        first, second = self.pieces[:2]
        splits_a_pixel = any(piece.has_wrong_length for piece in self.pieces)
        severity: Severity = ERROR if splits_a_pixel else WARNING
        gap = format_time(second.start - first.end, 3)
        effect = f"It lasted {gap}, so the rest starts again at pixel 0, and flickers."
        self.stats.place_with(_after_the_last_bit(first).locate)
        self.stats.fail(first.end, second.start, "a gap split a frame", effect, severity, UNINTERRUPTED)
        self.pieces = []


def _place_of_the_fault(frame: StripFrame) -> BitPlace:
    if frame.split_bits:
        return BitPlace(frame, frame.split_bits[0])
    if frame.spike is not None:
        return BitPlace(frame, frame.spike)
    return _after_the_last_bit(frame)


def _after_the_last_bit(frame: StripFrame) -> BitPlace:
    return BitPlace(frame, len(frame.bits) - 1, is_after=True)
