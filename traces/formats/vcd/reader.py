"""Value change dumps, from simulators and analyzers alike."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ... import limits
from ...files import File
from ...model import (
    ASK_FOR_TICK,
    NOMINAL_TICK_PS,
    NOT_RECORDED,
    NOTHING,
    PS_PER_SECOND,
    Block,
    CaptureError,
    Channel,
    Overrides,
    Series,
    Times,
    Trace,
)
from ...text import TextFile, quoted
from .header import Header
from .tokens import JUNK, KEYWORD, KINDS, PAD, SCALAR, TIME, WORD, Tokens

_PIECE_BYTES = 1 << 18  # keeps the arrays of one piece in the cache
_REMARK = re.compile(rb"\$(?<![^\x00-\x20]\$)(?:comment|date|version|attrbegin)(?![^\x00-\x20])")
_REMARK_END = re.compile(rb"[\x00-\x20]\$end(?![^\x00-\x20])")
_NUMBER = re.compile(rb"-?\d{1,40}(\.\d{0,40})?([eE][-+]?\d{1,2})?")
_PLAIN_KEYWORDS = (b"$end", b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$enddefinitions", b"$attrend")


class VcdTrace(Trace):
    format = "vcd"
    trims_gaps = False

    def __init__(self, path: File, overrides: Overrides) -> None:
        super().__init__(str(path))
        self.path = path
        self.header = header = Header(self, TextFile(path))
        self.channels = header.channels
        if not self.channels:
            raise self.error("it declares no signals, so it is empty. Record it again.")
        if header.has_only_ports:
            raise self.error("it is an extended VCD, of port strengths. Dump a plain one, with $dumpvars.")
        self.tick_ps = overrides.tick_ps or header.tick_ps or NOMINAL_TICK_PS
        if not (overrides.tick_ps or header.tick_ps):
            self.missing_time_base = f"it has no usable $timescale. {ASK_FOR_TICK}"
        if overrides.sample_rate or header.sample_rate:
            period = self.use_sample_rate(header.sample_rate, overrides)
            if period % self.tick_ps and PS_PER_SECOND > period > 2 * self.tick_ps:
                self.rounding_ps = -int(-self.tick_ps // 1)

    def blocks(self, channels: Sequence[Channel]) -> Iterator[Block]:
        shift = self.picosecond(self.header.time_zero, self.tick_ps)
        for block in Body(self, channels).blocks():
            if shift:
                self.check_span(max(abs(block.start_ps + shift), abs(block.end_ps + shift)))
                series = [Series(times + shift, values) for times, values in block.series]
                block = block._replace(series=series, start_ps=block.start_ps + shift, end_ps=block.end_ps + shift)
            yield block


class Body:
    """One pass over the value changes."""

    def __init__(self, trace: VcdTrace, channels: Sequence[Channel]) -> None:
        self.trace = trace
        self.channels = channels
        self.keys = trace.header.keys
        short = sorted((int.from_bytes(name, "little"), key) for name, key in self.keys.items() if len(name) <= 8)
        self.packed_names = np.array([packed for packed, _ in short] + [2**64 - 1], np.uint64)
        self.packed_keys = np.array([key for _, key in short] + [-1], np.int32)
        self.wanted = sorted({channel.key for channel in channels})
        self.line = 1
        self.start: int | None = None
        self.now: int | None = None
        self.last_change: int | None = None

    def blocks(self) -> Iterator[Block]:
        file = TextFile(self.trace.path, self.trace.warn_of_cut)
        skip, rest = self.trace.header.body_offset, b""
        for piece in file.pieces(_PIECE_BYTES * min(1 + len(self.channels) // 32, 8)):
            self.line += piece.count(b"\n", 0, skip) if skip else 0
            data, skip = rest + piece[skip:], max(skip - len(piece), 0)
            data, rest = self._whole_tokens(data)
            tokens = Tokens(data)
            if tokens.dangling:
                cut = int(tokens.starts[-1]) - PAD
                data, rest = data[:cut], data[cut:] + rest
            series = self._parse(tokens)
            self.line += int(np.count_nonzero(tokens.bytes[PAD : PAD + len(data)] == 10))
            if len(rest) > limits.LINE_BYTES:
                raise self.trace.error("a word or comment is over the limit of 1 MB. Is the file damaged?", self.line)
            if self.start is not None and self.now is not None:
                yield Block(series, self.start, self.now, file.progress)
        series = self._parse_ending(rest)
        if self.start is None or self.now is None or self.last_change is None:
            raise self.trace.error("it is empty: it has no value changes. Record it again.")
        yield Block(series, self.start, self.now, 1.0, open_ended=self.last_change == self.now)

    def _whole_tokens(self, data: bytes) -> tuple[bytes, bytes]:
        """Split off an unfinished token or comment, and blank the finished comments."""
        cut = max(data.rfind(blank) for blank in (b"\n", b" ", b"\t", b"\r", b"\0")) + 1
        data, rest, parts, at = data[:cut], data[cut:], [], 0
        while b"$" in data and (remark := _REMARK.search(data, at)):
            end = _REMARK_END.search(data, remark.end())
            parts.append(data[at : remark.start()])
            if end is None:
                return b"".join(parts), data[remark.start() :] + rest
            parts.append(b"\n" * data.count(b"\n", remark.start(), end.end()))
            at = end.end()
        return b"".join([*parts, data[at:]]), rest

    def _parse_ending(self, rest: bytes) -> list[Series]:
        """What follows the last white space may be whole, or cut anywhere."""
        data, unfinished = self._whole_tokens(rest + b" ")
        tokens, words = Tokens(data), rest.split()
        name = b""
        if words and rest[-1] > 32:
            name = words[-1] if len(words) > 1 else words[0][1:]
        is_change = len(tokens.kinds) and tokens.kinds[-1] not in (TIME, KEYWORD)
        ambiguous = is_change and name and any(other != name and other.startswith(name) for other in self.keys)
        if not (unfinished or tokens.dangling or ambiguous):
            try:
                return self._parse(tokens)
            except CaptureError:
                pass
        self.trace.warn_of_cut(f"The last line ({self.line}) is cut off; what came before it is used.")
        return [NOTHING] * len(self.channels)

    def _error(self, tokens: Tokens, index: int, cause: str) -> CaptureError:
        return self.trace.error(cause.format(quoted(tokens.text(index))), self.line + tokens.lines_before(index))

    def _parse(self, tokens: Tokens) -> list[Series]:
        kinds = tokens.kinds
        if len(junk := np.flatnonzero(kinds == JUNK)):
            raise self._error(tokens, junk[0], "{} is not a time or a value change. Mend or remove that line.")
        is_time = kinds == TIME
        changes = np.flatnonzero((kinds == SCALAR) | (kinds == WORD))
        stamps = self._timestamps(tokens, np.flatnonzero(is_time))
        starts, ends, keys = self._values(tokens, changes)
        if self.now is None and (len(stamps) or len(changes)):
            # Values that come before any timestamp hold from time 0.
            early = len(changes) and not is_time[: changes[0]].any()
            self.start = self.now = min(0, int(stamps[0]) if len(stamps) else 0) if early else int(stamps[0])
        stamps = np.concatenate([np.array([self.now or 0], np.int64), stamps])
        stamps_before = np.cumsum(is_time, dtype=np.int32)
        times = stamps.take(stamps_before.take(changes))
        if self.now is not None:
            self.now = int(stamps[-1])
        if len(times):
            self.last_change = int(times[-1])
        pauses = self._pauses(tokens)
        groups = self._grouped(keys)
        series = []
        for channel in self.channels:
            index = groups[channel.key]
            if not len(index):
                one = NOTHING
            elif channel.analog:
                one = Series(times.take(index), self._reals(tokens, changes.take(index)))
            else:
                one = Series(times.take(index), tokens.states(starts.take(index), ends.take(index), channel.bit))
            if pauses and not channel.analog:
                places = np.searchsorted(changes[index], pauses)
                one = Series(
                    np.insert(one.times, places, stamps[stamps_before[pauses]]),
                    np.insert(one.values, places, NOT_RECORDED),
                )
            series.append(one)
        return series

    def _timestamps(self, tokens: Tokens, index: Times) -> Times:
        trace = self.trace
        ticks = tokens.integers(tokens.starts.take(index) + 1, tokens.ends.take(index))
        if ticks is not None:
            stamps = trace.to_picoseconds(ticks, trace.tick_ps)
        else:  # fractional, negative or very long
            stamps = np.empty(len(index), np.int64)
            for count, at in enumerate(index):
                if not _NUMBER.fullmatch(text := tokens.text(at)[1:]):
                    raise self._error(tokens, at, "{} is not a time. Mend or remove that line.")
                stamps[count] = trace.picosecond(1, Fraction(text.decode()) * trace.tick_ps)
        steps = np.diff(stamps, prepend=stamps[:1] if self.now is None else self.now)
        if len(backwards := np.flatnonzero(steps < 0)):
            cause = "time goes backwards at {}. If recordings were joined, split them there."
            raise self._error(tokens, index[backwards[0]], cause)
        return stamps

    def _values(self, tokens: Tokens, changes: Times) -> tuple[Times, Times, np.ndarray]:
        """Where each change's digits lie, and its variable's key."""
        starts, name_ends = tokens.starts.take(changes), tokens.ends.take(changes)
        ends = name_starts = starts + 1
        if len(words := np.flatnonzero(tokens.kinds.take(changes) == WORD)):
            ends = ends.copy()
            ends[words] = name_ends[words]
            lettered = words[KINDS[tokens.bytes[starts[words]]] == WORD]
            starts[lettered] += 1  # past the b
            name_starts[words], name_ends[words] = tokens.starts[changes[words] + 1], tokens.ends[changes[words] + 1]
        packed = tokens.packed(name_starts, name_ends)
        places = np.searchsorted(self.packed_names, packed)
        keys = np.where(self.packed_names.take(places) == packed, self.packed_keys.take(places), -1)
        for at in np.flatnonzero(name_ends - name_starts > 8):
            keys[at] = self.keys.get(tokens.data[name_starts[at] : name_ends[at]], -1)
        if len(strangers := np.flatnonzero(keys < 0)):
            cause = "{} changes a signal that no $var declares. Mend or remove that line."
            raise self._error(tokens, changes[strangers[0]], cause)
        return starts, ends, keys

    def _grouped(self, keys: np.ndarray) -> dict[int, Times]:
        if len(self.wanted) <= 16:
            return {key: np.flatnonzero(keys == key) for key in self.wanted}
        order = np.argsort(keys, kind="stable")
        firsts, lasts = (np.searchsorted(keys[order], self.wanted, side).tolist() for side in ("left", "right"))
        return {key: order[first:last] for key, first, last in zip(self.wanted, firsts, lasts)}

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
        pauses = []
        for at in np.flatnonzero(tokens.kinds == KEYWORD).tolist():
            keyword = tokens.text(at)
            if keyword == b"$dumpoff":
                pauses.append(at)
            elif keyword not in _PLAIN_KEYWORDS and len(self.trace.warnings) < 10:
                self.trace.warn(f"The keyword {quoted(keyword)} is unknown, and is passed over.")
        return pauses
