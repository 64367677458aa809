"""The declarations of a VCD: time scale, scopes and variables."""

import re
from collections.abc import Iterator
from fractions import Fraction

from ... import limits
from ...model import POWER_ON_REMARK, Channel, Trace
from ...text import TextFile, decode_name, parse_rate, quoted

_TOKEN = re.compile(rb"[^\x00-\x20]+")
_TIMESCALE = re.compile(r"(\d{1,20}(?:\.\d{0,20})?)?([munpf]?)s", re.ASCII)
_RANGE = re.compile(r"\s*\[(-?\d{1,9}):(-?\d{1,9})\]$", re.ASCII)
_SIGROK_RATE = re.compile(rb"Acquisition with \S+ channels at ([\d.,]+ ?[kMG]?Hz)")
_REAL_TYPES = (b"real", b"realtime", b"shortreal", b"real_parameter")
_BODY_KEYWORDS = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff")


class Header:
    def __init__(self, trace: Trace, file: TextFile) -> None:
        self.trace = trace
        self.file = file
        self.tick_ps: Fraction | None = None
        self.sample_rate: Fraction | None = None
        self.channels: list[Channel] = []
        self.keys: dict[bytes, int] = {}  # every identifier, including those of strings
        self.time_zero = 0  # in ticks; added to every time
        self.has_only_ports = True
        self.body_offset = 0
        self.line = 1
        self._scopes: list[str] = []
        self._name_bytes = 0
        self._read()

    def _read(self) -> None:
        keyword, words = b"", list[bytes]()
        for token, start in self._tokens():
            if keyword and (token != b"$end" or (keyword == b"$var" and len(words) == 2)):
                words += [token] if len(words) < 1000 else []
            elif keyword == b"$enddefinitions":
                self.body_offset = start + len(token)
                return
            elif keyword:
                self._declare(keyword, words)
                keyword, words = b"", []
            elif token in _BODY_KEYWORDS or (self.keys and token.startswith(b"#")):  # no $enddefinitions
                self.body_offset = start
                return
            elif token.startswith(b"$") and token != b"$end":
                keyword = token
        raise self.trace.error("it ends inside its header, so it is empty or cut off. Record it again.", self.line)

    def _tokens(self) -> Iterator[tuple[bytes, int]]:
        rest, offset = b"", 0
        pieces = self.file.pieces(1 << 16)
        while (piece := next(pieces, None)) is not None or rest:
            data, counted, rest = rest + (b" " if piece is None else piece), 0, b""
            for match in _TOKEN.finditer(data):
                if match.end() == len(data):
                    rest = match[0]
                    break
                self.line += data.count(b"\n", counted, match.start())
                counted = match.start()
                yield match[0], offset + match.start()
            self.line += data.count(b"\n", counted)
            offset += len(data) - len(rest)
            if len(rest) > limits.LINE_BYTES:
                raise self.trace.error("a word is over the limit of 1 MB. Is this really a VCD?", self.line)
            if offset > limits.HEADER_BYTES:
                raise self.trace.error("its header is over the limit of 32 MB. Dump fewer signals.", self.line)

    def _declare(self, keyword: bytes, words: list[bytes]) -> None:
        if keyword == b"$var":
            self._variable(words)
        elif keyword == b"$scope":
            self._scopes.append(decode_name(b" ".join(words[1:])).removeprefix("\\"))
            if len(self._scopes) > limits.SCOPE_DEPTH:
                cause = f"its scopes nest deeper than the limit of {limits.SCOPE_DEPTH}. Dump a part of the design."
                raise self.trace.error(cause, self.line)
        elif keyword == b"$upscope":
            del self._scopes[-1:]
        elif keyword == b"$timescale":
            text = decode_name(b"".join(words)).lower().replace("µ", "u").replace("μ", "u")
            if match := _TIMESCALE.fullmatch(text):
                self.tick_ps = Fraction(match[1] or 1) * Fraction(1000) ** ("fpnum ".index(match[2] or " ") - 1) or None
        elif keyword == b"$timezero":
            if not re.fullmatch(rb"[-+]?\d{1,25}", offset := b"".join(words)):
                raise self.trace.error(f"the $timezero {quoted(offset)} is no whole number. Mend it.", self.line)
            self.time_zero = int(offset)
        elif keyword == b"$comment" and (stated := _SIGROK_RATE.match(b" ".join(words[:10]))):
            self.sample_rate = parse_rate(stated[1].decode())
        elif keyword == b"$comment" and b" ".join(words).endswith(POWER_ON_REMARK.encode()):
            self.trace.starts_at_power_on = True

    def _variable(self, words: list[bytes]) -> None:
        if len(words) < 4 or not words[1].isdigit() or len(words[1]) > 9:
            cause = f"cannot read the declaration {quoted(b' '.join(words))}. Record the file again."
            raise self.trace.error(cause, self.line)
        kind, width = words[0], int(words[1])
        self.has_only_ports &= kind == b"port"
        key = self.keys.setdefault(words[2], len(self.keys))
        name = re.sub(r" (?=\[[-\d:]+\]$)", "", decode_name(b" ".join(words[3:]))).removeprefix("\\")
        name = ".".join([*filter(None, self._scopes), name])
        self._name_bytes += len(name)
        if max(len(self.channels), len(self.keys)) > limits.VCD_CHANNELS or self._name_bytes > limits.HEADER_BYTES:
            cause = f"its signals are over the limit of {limits.VCD_CHANNELS:,} or 32 MB of names. Dump fewer."
            raise self.trace.error(cause, self.line)
        if kind in _REAL_TYPES:
            self.channels.append(Channel(name, key, analog=True))
        elif kind != b"string" and 0 < width <= limits.VECTOR_BITS:
            self.channels.append(vector_channel(name, key, width))


def vector_channel(name: str, key: int, width: int) -> Channel:
    """A logic channel whose name may end in its range, like PORTB[7:0]."""
    match = _RANGE.search(name[-30:])
    if match and width > 1 and abs(int(match[1]) - int(match[2])) + 1 == width:
        return Channel(name[: -len(match[0])], key, numbering=(int(match[1]), int(match[2])))
    return Channel(name, key, numbering=(width - 1, 0))
