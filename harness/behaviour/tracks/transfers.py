"""A transfer as a record's line, and what live hardware varies there: data that is read, polling, and other devices."""

from __future__ import annotations

import re

from ....emulators.core.events import Transfer, format_address
from ..ignored import Ignored
from ..steps import Steps

ANY = "??"
END_NOT_SEEN = ", end not seen"
_TRANSFER = re.compile(r"(?:read|write) 0x([0-9A-F]+)(?: \(10-bit\))?( NACK)?:")
_ENDS = {"stop": "", "restart": ", repeated START", None: END_NOT_SEEN}
_LONGEST_POLL = 4  # transfers; enough to set the pointer and read, for two registers


def transfer_line(transfer: Transfer, version: int) -> str:
    verb = "read" if transfer.read else "write"
    nack = "" if transfer.ack else " NACK"
    if version < 3:
        data = "".join(f" {ANY}" if byte is None else f" {byte:02X}" for byte in transfer.data)
        return f"{verb} 0x{transfer.address:02X}{nack}:{data}"
    address = format_address(transfer.address, transfer.ten_bit) + (" (10-bit)" if transfer.ten_bit else "")
    return f"{verb} {address}{nack}: {transfer.data_text}".rstrip() + _ENDS[transfer.end]


def without_ignored(steps: Steps, ignored: Ignored, patterns: Patterns) -> Steps:
    if not (ignored.addresses or ignored.polling or ignored.read_data):
        return steps
    kept = Steps()
    for time, text in steps:
        transfer = _TRANSFER.match(text)
        if transfer and (int(transfer[1], 16) in ignored.addresses or (ignored.polling and transfer[2])):
            continue
        kept.add(time, _without_data(text) if ignored.read_data and text.startswith("read ") else text)
    return _without_repeats(kept, patterns) if ignored.polling else kept


class Patterns:
    """A record's lines, for those that hold ??."""

    def __init__(self, recorded: list[str]) -> None:
        self.exact = set(recorded)
        self.wild = [_parted(line)[0] for line in dict.fromkeys(recorded) if ANY in line]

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
    pattern, recorded_end = _parted(recorded)
    body, end = _parted(now)
    if recorded_end != end and END_NOT_SEEN not in (recorded_end, end):
        return False
    if ANY not in pattern:
        return pattern == body
    return re.fullmatch(re.escape(pattern).replace(re.escape(ANY), r"[\w?]+"), body) is not None


def _parted(line: str) -> tuple[str, str]:
    """What it holds, and how a transfer ended."""
    for end in (_ENDS["restart"], END_NOT_SEEN):
        if line.endswith(end):
            return line.removesuffix(end), end
    return line, ""


def _without_data(read: str) -> str:
    body, end = _parted(read)
    head, is_transfer, data = body.partition(":")
    if is_transfer:
        return f"{head}:" + f" {ANY}" * len(data.split()) + end
    register, _, _ = read.partition("=")
    return f"{register}={ANY}"


def _asks_something(line: str) -> bool:
    """A read, or an address with no data, which asks whether the device answers."""
    return line.startswith("read ") or line.endswith(":")


def _without_repeats(steps: Steps, patterns: Patterns) -> Steps:
    """A few lines that ask a device something, and come again at once, count once."""
    kept: list[int] = []
    texts: list[str] = []
    for place, text in enumerate(steps.texts):
        kept.append(place)
        texts.append(patterns.widest(text))
        for count in range(1, _LONGEST_POLL + 1):
            last = texts[-count:]
            if last == texts[-2 * count : -count] and any(map(_asks_something, last)):
                del kept[-count:], texts[-count:]
                break
    return steps.only(kept)
