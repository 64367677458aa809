"""The value changes of a VCD, piece by piece."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ... import limits
from ...files import File
from ...model import NOT_RECORDED, NOTHING, Block, CaptureError, Channel, Series, Times, Trace
from ...text import TextFile, quoted
from .header import VcdHeader
from .tokens import JUNK, KEYWORD, SCALAR, TIME, WORD, ByteSpans, Tokens

_PIECE_BYTES = 1 << 18  # keeps the arrays of one piece in the cache
# Each channel costs some numpy calls for each piece, so many channels get larger pieces. These are judgements.
_CHANNELS_FOR_A_PIECE = 32
_MOST_PIECES_JOINED = 8
_FEW_VARIABLES = 16  # a scan for each is then quicker than one sort; a judgement
_MOST_WARNINGS = 10
_UNDECLARED = -1  # in place of a key

# Keywords that begin free text, and its $end. Each has a blank or nothing on both sides.
_REMARK = re.compile(rb"\$(?<![^\x00-\x20]\$)(?:comment|date|version|attrbegin)(?![^\x00-\x20])")
_REMARK_END = re.compile(rb"[\x00-\x20]\$end(?![^\x00-\x20])")
_NUMBER = re.compile(rb"-?\d{1,40}(\.\d{0,40})?([eE][-+]?\d{1,2})?")
_PLAIN_KEYWORDS = (b"$end", b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$enddefinitions", b"$attrend")


class _Identifiers:
    """Looks up many at once. One of up to eight bytes, as nearly all are, is taken as a number."""

    def __init__(self, keys: dict[bytes, int]) -> None:
        self.keys = keys
        short = sorted((int.from_bytes(name, "little"), key) for name, key in keys.items() if len(name) <= 8)
        short.append((2**64 - 1, _UNDECLARED))  # so that every search ends inside the arrays
        self.short_names = np.array([packed for packed, _ in short], np.uint64)
        self.short_keys = np.array([key for _, key in short], np.int32)

    def keys_of(self, tokens: Tokens, names: ByteSpans) -> np.ndarray:
        packed = tokens.packed(names)
        places = np.searchsorted(self.short_names, packed)
        is_found = self.short_names.take(places) == packed
        keys = np.where(is_found, self.short_keys.take(places), _UNDECLARED)
        starts, ends = names
        for at in np.flatnonzero(ends - starts > 8):
            keys[at] = self.keys.get(tokens.data[starts[at] : ends[at]], _UNDECLARED)
        return keys

    def begins_another(self, name: bytes) -> bool:
        return any(other != name and other.startswith(name) for other in self.keys)


class VcdBody:
    """One pass over the value changes."""

    def __init__(self, trace: Trace, header: VcdHeader, tick_ps: Fraction, channels: Sequence[Channel]) -> None:
        self.trace = trace
        self.offset = header.body_offset
        self.tick_ps = tick_ps
        self.channels = channels
        self.identifiers = _Identifiers(header.keys)
        self.wanted = sorted({channel.key for channel in channels})
        self.line = 1  # at the start of the piece
        # In picoseconds; None until the first.
        self.start: int | None = None
        self.now: int | None = None
        self.last_change: int | None = None

    def blocks(self, path: File) -> Iterator[Block]:
        file = TextFile(path, self.trace.warn_of_cut)
        rest = b""  # what the next piece must complete
        for piece in self._pieces(file):
            data, rest = _whole_tokens(rest + piece)
            tokens = Tokens(data)
            rest = data[tokens.complete_size() :] + rest
            series = self._parse(tokens)
            self.line += tokens.complete_lines()
            if len(rest) > limits.LINE_BYTES:
                raise self.trace.error("a word or comment is over the limit of 1 MB. Is the file damaged?", self.line)
            if self.start is not None and self.now is not None:
                yield Block(series, self.start, self.now, file.progress)
        series = self._parse_ending(rest)
        if self.start is None or self.now is None or self.last_change is None:
            raise self.trace.error("it is empty: it has no value changes. Record it again.")
        yield Block(series, self.start, self.now, 1.0, open_ended=self.last_change == self.now)

    def _pieces(self, file: TextFile) -> Iterator[bytes]:
        """Without the header, whose lines are counted."""
        joined = min(1 + len(self.channels) // _CHANNELS_FOR_A_PIECE, _MOST_PIECES_JOINED)
        header_left = self.offset
        for piece in file.pieces(joined * _PIECE_BYTES):
            self.line += piece.count(b"\n", 0, header_left)
            yield piece[header_left:]
            header_left = max(header_left - len(piece), 0)

    def _parse_ending(self, rest: bytes) -> list[Series]:
        """What follows the last white space may be whole, or cut anywhere."""
        data, open_comment = _whole_tokens(rest + b" ")
        tokens = Tokens(data)
        if not (open_comment or tokens.is_dangling or self._may_end_inside_an_identifier(rest, tokens)):
            try:
                return self._parse(tokens)
            except CaptureError:
                pass
        self.trace.warn_of_cut(f"The last line ({self.line}) is cut off; what came before it is used.")
        return [NOTHING] * len(self.channels)

    def _may_end_inside_an_identifier(self, rest: bytes, tokens: Tokens) -> bool:
        """Then the change would be given to the wrong signal."""
        ends_in_a_change = len(tokens.kinds) > 0 and tokens.kinds[-1] not in (TIME, KEYWORD)
        words = rest.split()
        if not ends_in_a_change or not words or rest[-1] <= ord(" "):
            return False
        name = words[-1] if len(words) > 1 else words[0][1:]  # after a word, or after a scalar's digit
        return bool(name) and self.identifiers.begins_another(name)

    def _error(self, tokens: Tokens, index: int, cause: str) -> CaptureError:
        """The token's text goes into the {} of `cause`."""
        return self.trace.error(cause.format(quoted(tokens.text(index))), self.line + tokens.lines_before(index))

    def _parse(self, tokens: Tokens) -> list[Series]:
        kinds = tokens.kinds
        junk = np.flatnonzero(kinds == JUNK)
        if len(junk):
            raise self._error(tokens, junk[0], "{} is not a time or a value change. Mend or remove that line.")
        is_time = kinds == TIME
        stamps = self._timestamps(tokens, np.flatnonzero(is_time))
        # For each change: the index of its token, where its digits lie, and its variable's key.
        changes = np.flatnonzero((kinds == SCALAR) | (kinds == WORD))
        digits, names = tokens.values_and_identifiers(changes)
        keys = self._keys(tokens, changes, names)

        if self.now is None:
            begins_with_a_change = len(changes) > 0 and not is_time[: changes[0]].any()
            self.start = _start_of(stamps, begins_with_a_change)
            self.now = self.start
        # With the time at the start of the piece first, a token's time is `stamps[stamps_before[index]]`.
        stamps = np.concatenate([np.array([self.now or 0], np.int64), stamps])
        stamps_before = np.cumsum(is_time, dtype=np.int32)
        times = stamps.take(stamps_before.take(changes))
        if self.now is not None:
            self.now = int(stamps[-1])
        if len(times):
            self.last_change = int(times[-1])

        pauses = self._pauses(tokens)
        by_key = self._grouped(keys)
        all_series = []
        for channel in self.channels:
            own = by_key[channel.key]
            if not len(own):
                series = NOTHING
            elif channel.analog:
                series = Series(times.take(own), self._reals(tokens, changes.take(own)))
            else:
                states = tokens.states(digits.starts.take(own), digits.ends.take(own), channel.bit)
                series = Series(times.take(own), states)
            if pauses and not channel.analog:  # $dumpoff writes NaN for a real, which is a gap already
                series = _with_gaps(series, np.searchsorted(changes[own], pauses), stamps[stamps_before[pauses]])
            all_series.append(series)
        return all_series

    def _timestamps(self, tokens: Tokens, index: Times) -> Times:
        """Those of these tokens, in picoseconds."""
        ticks = tokens.ticks(index)
        stamps = (
            self._odd_timestamps(tokens, index) if ticks is None else self.trace.to_picoseconds(ticks, self.tick_ps)
        )
        before = stamps[:1] if self.now is None else self.now
        backwards = np.flatnonzero(np.diff(stamps, prepend=before) < 0)
        if len(backwards):
            cause = "time goes backwards at {}. If recordings were joined, split them there."
            raise self._error(tokens, index[backwards[0]], cause)
        return stamps

    def _odd_timestamps(self, tokens: Tokens, index: Times) -> Times:
        """One at a time, since some are fractional, as Migen's, or negative, or very long."""
        stamps = np.empty(len(index), np.int64)
        for count, at in enumerate(index):
            number = tokens.text(at)[1:]
            if not _NUMBER.fullmatch(number):
                raise self._error(tokens, at, "{} is not a time. Mend or remove that line.")
            stamps[count] = self.trace.picosecond(1, Fraction(number.decode()) * self.tick_ps)
        return stamps

    def _keys(self, tokens: Tokens, changes: Times, names: ByteSpans) -> np.ndarray:
        keys = self.identifiers.keys_of(tokens, names)
        undeclared = np.flatnonzero(keys == _UNDECLARED)
        if len(undeclared):
            cause = "{} changes a signal that no $var declares. Mend or remove that line."
            raise self._error(tokens, changes[undeclared[0]], cause)
        return keys

    def _grouped(self, keys: np.ndarray) -> dict[int, Times]:
        """For each key that is wanted, its places among `keys`."""
        if len(self.wanted) <= _FEW_VARIABLES:
            return {key: np.flatnonzero(keys == key) for key in self.wanted}
        order = np.argsort(keys, kind="stable")
        sorted_keys = keys[order]
        firsts = np.searchsorted(sorted_keys, self.wanted, "left").tolist()
        ends = np.searchsorted(sorted_keys, self.wanted, "right").tolist()
        return {key: order[first:end] for key, first, end in zip(self.wanted, firsts, ends)}

    def _reals(self, tokens: Tokens, index: Times) -> np.ndarray:
        volts = np.empty(len(index))
        for count, at in enumerate(index):
            text = tokens.text(at)
            try:
                volts[count] = float(text[1:]) if text[0] in b"rR" else np.nan
            except ValueError:
                raise self._error(tokens, at, "{} is not a number. Mend or remove that line.") from None
        return volts

    def _pauses(self, tokens: Tokens) -> list[int]:
        """The index of each $dumpoff. A keyword that is unknown gets a warning."""
        pauses = []
        for at in np.flatnonzero(tokens.kinds == KEYWORD).tolist():
            keyword = tokens.text(at)
            if keyword == b"$dumpoff":
                pauses.append(at)
            elif keyword not in _PLAIN_KEYWORDS and len(self.trace.warnings) < _MOST_WARNINGS:
                self.trace.warn(f"The keyword {quoted(keyword)} is unknown, and is passed over.")
        return pauses


def _whole_tokens(data: bytes) -> tuple[bytes, bytes]:
    """Split off an unfinished token or comment. Of each finished comment, only the line feeds stay."""
    cut = max(data.rfind(blank) for blank in (b"\n", b" ", b"\t", b"\r", b"\0")) + 1
    rest = data[cut:]
    data = data[:cut]
    if b"$" not in data:
        return data, rest
    parts = []
    at = 0
    while remark := _REMARK.search(data, at):
        parts.append(data[at : remark.start()])
        end = _REMARK_END.search(data, remark.end())
        if end is None:
            return b"".join(parts), data[remark.start() :] + rest
        parts.append(b"\n" * data.count(b"\n", remark.start(), end.end()))
        at = end.end()
    return b"".join([*parts, data[at:]]), rest


def _start_of(stamps: Times, begins_with_a_change: bool) -> int | None:
    """Of the capture, if this piece shows it. Values that come before any timestamp, as simavr's, hold from time 0."""
    if not len(stamps):
        return 0 if begins_with_a_change else None
    return min(0, int(stamps[0])) if begins_with_a_change else int(stamps[0])


def _with_gaps(series: Series, places: Times, times: Times) -> Series:
    return Series(np.insert(series.times, places, times), np.insert(series.values, places, NOT_RECORDED))
