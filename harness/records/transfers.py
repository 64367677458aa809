"""What live hardware varies in a record's lines: data that is read, polling, and other devices."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...emulators.core.errors import UsageError, nearest

ANY = "??"
READ_DATA, POLLING = "read-data", "polling"
_TRANSFER = re.compile(r"(?:read|write) 0x([0-9A-F]+)( NACK)?:")
_LONGEST_POLL = 4  # transfers


class Line(NamedTuple):
    time_ps: int
    text: str


class Ignored:
    def __init__(self, names: Iterable[str]) -> None:
        words = {name.strip().lower() for name in names}
        self.read_data, self.polling = READ_DATA in words, POLLING in words
        self.addresses = {_address(word) for word in words - {READ_DATA, POLLING}}

    def applied(self, lines: list[Line], patterns: Patterns) -> list[Line]:
        kept = []
        for line in lines:
            transfer = _TRANSFER.match(line.text)
            if transfer and (int(transfer[1], 16) in self.addresses or (self.polling and transfer[2])):
                continue
            if self.read_data and line.text.startswith("read "):
                line = line._replace(text=_without_data(line.text))
            kept.append(line)
        return _without_repeats(kept, patterns) if self.polling else kept


class Patterns:
    """A record's lines, for those that hold ??."""

    def __init__(self, recorded: list[str]) -> None:
        self.exact = set(recorded)
        self.wild = list(dict.fromkeys(line for line in recorded if ANY in line))

    def widest(self, text: str) -> str:
        if text in self.wild:
            return text
        return next((pattern for pattern in self.wild if matches(pattern, text)), text)

    def as_recorded(self, text: str) -> str:
        return text if text in self.exact else self.widest(text)


def matches(recorded: str, now: str) -> bool:
    if recorded == now or ANY not in recorded:
        return recorded == now
    return re.fullmatch(re.escape(recorded).replace(re.escape(ANY), r"[\w?]+"), now) is not None


def _address(word: str) -> int:
    if not re.fullmatch(r"0x[0-3]?[0-9a-f]{1,2}", word):
        hint = nearest(word, (READ_DATA, POLLING)) or f" Give {READ_DATA}, {POLLING}, or an address like 0x48."
        raise UsageError(f"--ignore: cannot read '{word}'.{hint}")
    return int(word, 16)


def _without_data(read: str) -> str:
    head, is_transfer, data = read.partition(":")
    return f"{head}:" + f" {ANY}" * len(data.split()) if is_transfer else f"{read.partition('=')[0]}={ANY}"


def _without_repeats(lines: list[Line], patterns: Patterns) -> list[Line]:
    """A few lines that ask a device something, and come again at once, count once."""
    kept: list[Line] = []
    texts: list[str] = []
    for line in lines:
        kept.append(line)
        texts.append(patterns.widest(line.text))
        for count in range(1, _LONGEST_POLL + 1):
            last = texts[-count:]
            if last == texts[-2 * count : -count] and any(t.startswith("read ") or t.endswith(":") for t in last):
                del kept[-count:], texts[-count:]
                break
    return kept
