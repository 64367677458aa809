"""A transfer as a record's line, and what live hardware varies there: data that is read, polling, and other devices."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...emulators.core.errors import UsageError, nearest
from ...emulators.core.events import Transfer, format_address

ANY = "??"
READ_DATA, POLLING = "read-data", "polling"
_TRANSFER = re.compile(r"(?:read|write) 0x([0-9A-F]+)(?: \(10-bit\))?( NACK)?:")
_ENDS = {"stop": "", "restart": ", repeated START", None: ", end not seen"}
_LONGEST_POLL = 4  # transfers


class Line(NamedTuple):
    time_ps: int
    text: str


def transfer_line(transfer: Transfer, version: int) -> str:
    verb, nack = "read" if transfer.read else "write", "" if transfer.ack else " NACK"
    if version < 3:
        data = "".join(f" {ANY}" if byte is None else f" {byte:02X}" for byte in transfer.data)
        return f"{verb} 0x{transfer.address:02X}{nack}:{data}"
    address = format_address(transfer.address, transfer.ten_bit) + (" (10-bit)" if transfer.ten_bit else "")
    return f"{verb} {address}{nack}: {transfer.data_text}".rstrip() + _ENDS[transfer.end]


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
        self.wild = list(dict.fromkeys(_parted(line)[0] for line in recorded if ANY in line))

    def widest(self, text: str) -> str:
        """Without how a transfer ended."""
        body = _parted(text)[0]
        if body in self.wild:
            return body
        return next((pattern for pattern in self.wild if matches(pattern, body)), body)

    def as_recorded(self, text: str) -> str:
        return text if text in self.exact else self.widest(text) + _parted(text)[1]


def matches(recorded: str, now: str) -> bool:
    if recorded == now:
        return True
    (pattern, recorded_end), (body, end) = _parted(recorded), _parted(now)
    if recorded_end != end and _ENDS[None] not in (recorded_end, end):
        return False
    if ANY not in pattern:
        return pattern == body
    return re.fullmatch(re.escape(pattern).replace(re.escape(ANY), r"[\w?]+"), body) is not None


def _parted(line: str) -> tuple[str, str]:
    """What it holds, and how a transfer ended."""
    end = next((end for end in _ENDS.values() if end and line.endswith(end)), "")
    return line.removesuffix(end), end


def _address(word: str) -> int:
    if not re.fullmatch(r"0x[0-3]?[0-9a-f]{1,2}", word):
        hint = nearest(word, (READ_DATA, POLLING)) or f" Give {READ_DATA}, {POLLING}, or an address like 0x48."
        raise UsageError(f"--ignore: cannot read '{word}'.{hint}")
    return int(word, 16)


def _without_data(read: str) -> str:
    body, end = _parted(read)
    head, is_transfer, data = body.partition(":")
    return f"{head}:" + f" {ANY}" * len(data.split()) + end if is_transfer else f"{read.partition('=')[0]}={ANY}"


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
