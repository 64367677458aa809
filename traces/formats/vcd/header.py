"""The declarations of a VCD: time scale, scopes and variables."""

import re
from collections.abc import Iterator
from fractions import Fraction

from ... import limits
from ...model import POWER_ON_REMARK, Channel, Trace
from ...text import TextFile, decode_name, parse_rate, quoted

_TOKEN = re.compile(rb"[^\x00-\x20]+")
_TIMESCALE = re.compile(r"(\d{1,20}(?:\.\d{0,20})?)?([munpf]?)s", re.ASCII)  # real files have 244 ns and 0.001fs too
_PREFIXES_PS: dict[str, Fraction | int] = {
    "f": Fraction(1, 1000),
    "p": 1,
    "n": 10**3,
    "u": 10**6,
    "m": 10**9,
    "": 10**12,
}
_RANGE = re.compile(r"\s*\[(-?\d{1,9}):(-?\d{1,9})\]$", re.ASCII)
_RANGE_CHARACTERS = 30  # enough for any that the pattern takes, so that a long name is not searched
_ESCAPE = "\\"  # Verilog's, before a name that holds odd characters
_BLANK_BEFORE_INDEX = re.compile(r" (?=\[[-\d:]+\]$)")
_SIGROK_RATE = re.compile(rb"Acquisition with \S+ channels at ([\d.,]+ ?[kMG]?Hz)")
_REAL_TYPES = (b"real", b"realtime", b"shortreal", b"real_parameter")
_BODY_KEYWORDS = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff")
_MOST_WORDS = 1000  # of one declaration; only a comment has more, and the rest of it is dropped


class VcdHeader:
    def __init__(self, trace: Trace, file: TextFile) -> None:
        self.trace = trace
        self.file = file
        self.tick_ps: Fraction | None = None
        self.sample_rate: Fraction | None = None
        self.channels: list[Channel] = []
        self.keys: dict[bytes, int] = {}  # every identifier, including those of strings
        self.time_zero = 0  # in ticks; added to every time
        self.has_only_ports = True
        self.starts_at_power_on = False
        self.body_offset = 0
        self.line = 1
        self._scopes: list[str] = []
        self._name_bytes = 0
        self._read()

    def _read(self) -> None:
        keyword = b""  # of the declaration that is open
        words: list[bytes] = []
        for token, start in self._tokens():
            is_an_identifier = keyword == b"$var" and len(words) == 2  # it can be anything, even $end
            if not keyword:
                if token in _BODY_KEYWORDS or (self.keys and token.startswith(b"#")):  # no $enddefinitions
                    self.body_offset = start
                    return
                if token.startswith(b"$") and token != b"$end":
                    keyword = token
            elif token != b"$end" or is_an_identifier:
                if len(words) < _MOST_WORDS:
                    words.append(token)
            elif keyword == b"$enddefinitions":
                self.body_offset = start + len(token)
                return
            else:
                self._declare(keyword, words)
                keyword = b""
                words = []
        raise self.trace.error("it ends inside its header, so it is empty or cut off. Record it again.", self.line)

    def _tokens(self) -> Iterator[tuple[bytes, int]]:
        """Each with its offset in the text. `line` follows them."""
        rest = b""  # a token that the next piece may continue
        offset = 0  # of `data`
        pieces = self.file.pieces(1 << 16)
        while (piece := next(pieces, None)) is not None or rest:
            data = rest + (b" " if piece is None else piece)  # a blank ends the file's last token
            rest = b""
            counted = 0  # the lines up to here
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
            self._scope(words)
        elif keyword == b"$upscope":
            del self._scopes[-1:]
        elif keyword == b"$timescale":
            self._timescale(words)
        elif keyword == b"$timezero":
            self._timezero(b"".join(words))
        elif keyword == b"$comment":
            self._comment(words)

    def _scope(self, words: list[bytes]) -> None:
        name = decode_name(b" ".join(words[1:]))
        self._scopes.append(name.removeprefix(_ESCAPE))
        if len(self._scopes) > limits.SCOPE_DEPTH:
            cause = f"its scopes nest deeper than the limit of {limits.SCOPE_DEPTH}. Dump a part of the design."
            raise self.trace.error(cause, self.line)

    def _timescale(self, words: list[bytes]) -> None:
        text = decode_name(b"".join(words)).lower()
        text = text.replace("\N{MICRO SIGN}", "u").replace("\N{GREEK SMALL LETTER MU}", "u")
        if match := _TIMESCALE.fullmatch(text):
            tick_ps = Fraction(match[1] or 1) * _PREFIXES_PS[match[2]]
            self.tick_ps = tick_ps or None

    def _timezero(self, offset: bytes) -> None:
        if not re.fullmatch(rb"[-+]?\d{1,25}", offset):
            raise self.trace.error(f"the $timezero {quoted(offset)} is no whole number. Mend it.", self.line)
        self.time_zero = int(offset)

    def _comment(self, words: list[bytes]) -> None:
        if stated := _SIGROK_RATE.match(b" ".join(words[:10])):
            self.sample_rate = parse_rate(stated[1].decode())
        elif b" ".join(words).endswith(POWER_ON_REMARK.encode()):
            self.starts_at_power_on = True

    def _variable(self, words: list[bytes]) -> None:
        """The words are its type, its width, its identifier and its name."""
        if len(words) < 4 or not words[1].isdigit() or len(words[1]) > 9:
            cause = f"cannot read the declaration {quoted(b' '.join(words))}. Record the file again."
            raise self.trace.error(cause, self.line)
        kind = words[0]
        width = int(words[1])
        key = self.keys.setdefault(words[2], len(self.keys))
        as_written = decode_name(b" ".join(words[3:]))
        leaf = _BLANK_BEFORE_INDEX.sub("", as_written).removeprefix(_ESCAPE)
        name = ".".join([*filter(None, self._scopes), leaf])  # Verilator has a scope with no name
        if kind != b"port":
            self.has_only_ports = False
        self._name_bytes += len(name)
        if max(len(self.channels), len(self.keys)) > limits.VCD_CHANNELS or self._name_bytes > limits.HEADER_BYTES:
            cause = f"its signals are over the limit of {limits.VCD_CHANNELS:,} or 32 MB of names. Dump fewer."
            raise self.trace.error(cause, self.line)
        if kind in _REAL_TYPES:
            self.channels.append(Channel(name, key, analog=True))
        elif kind != b"string" and 0 < width <= limits.VECTOR_BITS:
            self.channels.append(vector_channel(name, key, width))


def vector_channel(name: str, key: int, width: int) -> Channel:
    """A logic channel whose name may end in its range, like PORTB[7:0]. A range of another width stays in the name."""
    match = _RANGE.search(name[-_RANGE_CHARACTERS:])
    if match and width > 1:
        ranged = Channel(name.removesuffix(match[0]), key, numbering=(int(match[1]), int(match[2])))
        if ranged.width == width:
            return ranged
    return Channel(name, key, numbering=(width - 1, 0))
