"""Text files as people save them: gzipped, with a byte-order mark, or as UTF-16."""

import codecs
import re
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import BinaryIO

from .files import File
from .model import CaptureError

GZIP_MAGIC = b"\x1f\x8b"
GZIP_WINDOW = 31  # zlib's `wbits` for a stream with a gzip header
_QUOTED_CHARACTERS = 40
_RATE_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_MARKS = (  # UTF-32 comes first, since its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_RATE = re.compile(r"(\d{1,20}(?:\.\d{0,20})?(?:e[-+]?\d{1,2})?)([kmgt]?)(?:hz|s/s|sa/s)?", re.ASCII)


def parse_rate(text: str) -> Fraction | None:
    """A sample rate as analyzers write it, where m is mega. None if there is none, or it is 0."""
    match = _RATE.fullmatch(text.replace(" ", "").replace(",", ".").lower())
    if match is None:
        return None
    rate = Fraction(match[1]) * _RATE_PREFIXES[match[2]]
    return rate or None


def decode_name(raw: bytes) -> str:
    """Only names and comments can hold other than ASCII, so a wrong code page changes no result."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def quoted(raw: bytes | str) -> str:
    """A short piece of a file, for a message."""
    text = decode_name(raw[: _QUOTED_CHARACTERS + 1]) if isinstance(raw, bytes) else raw
    if len(text) > _QUOTED_CHARACTERS:
        text = text[:_QUOTED_CHARACTERS] + "…"
    return f"'{text}'"


class TextFile:
    """Yields the content in an ASCII-compatible encoding, with no byte-order mark."""

    def __init__(self, path: File, warn: Callable[[str], None] | None = None) -> None:
        self.path = path
        self.warn = warn
        self.progress = 0.0

    def head(self, size: int) -> bytes:
        head = b""
        for piece in self.pieces(size):
            head += piece
            if len(head) >= size:
                break
        return head[:size]

    def pieces(self, size: int) -> Iterator[bytes]:
        decoder = None
        for count, piece in enumerate(self.unzipped(size)):
            if count == 0:
                encoding = _wide_encoding(piece)
                decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
                while piece.startswith(codecs.BOM_UTF8):
                    piece = piece.removeprefix(codecs.BOM_UTF8)
            yield decoder.decode(piece).encode() if decoder else piece

    def unzipped(self, size: int) -> Iterator[bytes]:
        total = max(self.path.stat().st_size, 1)
        with self.path.open("rb") as file:
            is_zipped = file.read(len(GZIP_MAGIC)) == GZIP_MAGIC
            file.seek(0)
            pieces = self._inflated(file, size) if is_zipped else iter(lambda: file.read(size), b"")
            for piece in pieces:
                self.progress = file.tell() / total
                yield piece

    def _inflated(self, file: BinaryIO, size: int) -> Iterator[bytes]:
        """Unlike the gzip module, this gives all that comes before a cut."""
        stream = zlib.decompressobj(GZIP_WINDOW)
        data = b""  # read, and not yet inflated
        try:
            while data := data or file.read(1 << 16):
                if stream.eof:  # another gzip stream may follow; anything else is padding
                    if not data.startswith(GZIP_MAGIC[:1]):
                        return
                    stream = zlib.decompressobj(GZIP_WINDOW)
                if piece := stream.decompress(data, size):
                    yield piece
                data = stream.unused_data if stream.eof else stream.unconsumed_tail
            if piece := stream.flush():
                yield piece
        except zlib.error as error:
            raise CaptureError(f"{self.path}: the gzip data is damaged ({error}). Copy it again.") from None
        if not stream.eof and self.warn:
            self.warn("The gzip file is cut off; what came before the cut is used.")


def _wide_encoding(start: bytes) -> str:
    """Empty for one that is compatible with ASCII."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # ASCII in UTF-16 with no mark has zeros in half of its bytes, all at even places or all at odd ones.
    # A third and a sixteenth are judgements, which leave room for some other characters.
    sample = start[:256]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) // 3 and min(even_zeros, odd_zeros) < len(sample) // 16:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return ""
