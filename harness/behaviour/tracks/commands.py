"""The track of commands: power changes, writes and reads, or a bare bus's transfers. They must be the same."""

import re
import sys
from collections.abc import Iterator

from ....emulators.core.events import Event, Read, Transfer, Write
from ....emulators.core.facts import Chip
from ....emulators.core.outputs import EACH_CHANGE, Outputs
from ..comparing import Sides
from ..ignored import Ignored
from ..steps import Line, Steps
from .transfers import END_NOT_SEEN, Patterns, matches, transfer_line, without_ignored

_LONGEST_BURST = 16  # bytes on one line
_ACCESS = re.compile(r"(write|read) (\w+)=(.+)")
_ENDING_INITIALS = ("r", "e")  # of "repeated START" and "end not seen"; a byte is in capitals


class Commands:
    def __init__(self, chip: Chip, version: int, ignored: Ignored) -> None:
        self.chip = chip
        self.version = version
        self.ignored = ignored
        self.outputs = Outputs(chip)
        self.registers = {register.name: register for register in chip.registers}
        self.places = {register.name: place for place, register in enumerate(chip.registers)}
        self.steps = Steps()
        self.continuing = bytearray()  # for each step: whether it goes on with a burst
        self.last_written: int | None = None  # in this transfer

    def see(self, event: Event) -> None:
        if isinstance(event, Write | Read):
            self._see_access(event)
        elif isinstance(event, Transfer):
            self.last_written = None
            if not self.registers:
                self._add(event.end_ps, transfer_line(event, self.version), False)
        elif (output := self.outputs.of(event.kind)) and output.in_records == EACH_CHANGE:
            self._add(event.end_ps, f"{event.kind} {output.describe(self.chip, event)}", False)

    def _see_access(self, event: Write | Read) -> None:
        register = self.registers[event.register]
        place = self.places[register.name]
        is_bulk_write = event.kind == "write" and register.is_bulk
        goes_on = is_bulk_write and self.last_written == place - 1
        self._add(event.end_ps, f"{event.kind} {register.name}={register.show(event.value)}", goes_on)
        self.last_written = place if is_bulk_write else None

    def _add(self, time: int, text: str, goes_on: bool) -> None:
        self.steps.add(time, sys.intern(text))
        self.continuing.append(goes_on)

    def add_recorded(self, recorded: Steps, time: int, text: str) -> None:
        """A burst counts as its single writes."""
        access = _ACCESS.fullmatch(text) if text.count(" ") > 1 else None
        if access is None or access[2] not in self.places:
            recorded.add(time, sys.intern(text))
            return
        first = self.places[access[2]]
        for register, value in zip(self.chip.registers[first:], access[3].split()):
            recorded.add(time, sys.intern(f"{access[1]} {register.name}={value}"))

    def lines(self, recorded: Steps, joins_bursts: bool) -> Iterator[Line]:
        """In the words of the recorded lines, where those hold ?? for a byte."""
        patterns = Patterns(recorded.texts)
        steps = without_ignored(self.steps, self.ignored, patterns)
        lines = iter(steps) if not patterns.wild else self._as_recorded(steps, recorded, patterns)
        # Only `steps` itself is in line with `continuing`.
        return self._in_bursts(lines) if joins_bursts and len(steps) == len(self.steps) else lines

    def _as_recorded(self, steps: Steps, recorded: Steps, patterns: Patterns) -> Iterator[Line]:
        for place, (time, text) in enumerate(steps):
            is_as_before = place < len(recorded) and matches(recorded.texts[place], text)
            yield Line(time, recorded.texts[place] if is_as_before else patterns.as_recorded(text))

    def _in_bursts(self, lines: Iterator[Line]) -> Iterator[Line]:
        words: list[str] = []
        began = 0
        for goes_on, (time, text) in zip(self.continuing, lines):
            if goes_on and len(words) < _LONGEST_BURST:
                words.append(text.partition("=")[2])
                continue
            if words:
                yield Line(began, " ".join(words))
            words = [text]
            began = time
        if words:
            yield Line(began, " ".join(words))

    def sides(self, recorded: Steps, has_open_ends: bool) -> Sides:
        patterns = Patterns(recorded.texts)
        was = _with_power_known(without_ignored(recorded, self.ignored, patterns))
        now = _with_power_known(without_ignored(self.steps, self.ignored, patterns))
        if has_open_ends:
            return CommandSides(self._without_its_ends(was), self._without_its_ends(now))
        return CommandSides(was, now)

    def _without_its_ends(self, steps: Steps) -> Steps:
        """The state at the start is no command, and a command at either end may be cut."""
        states = {f"{output.kind} " for output in self.outputs.declared}
        first = 0
        while first < len(steps):
            text = steps.texts[first]
            kind = text[: text.find(" ") + 1]
            if kind not in states and not text.endswith("=unknown"):
                break
            states.discard(kind)
            first += 1
        end = len(steps)
        if end > first and steps.texts[-1].endswith((END_NOT_SEEN, "=unknown")):
            end -= 1
        return steps.only(range(first, end))


class CommandSides(Sides):
    def is_a_state(self, text: str) -> bool:
        return False

    def alike(self, old: int, new: int) -> bool:
        was = self.was.texts[old]
        now = self.now.texts[new]
        return was is now or matches(was, now)

    def changes(self, old: int, new: int, most: int) -> tuple[list[str], int]:
        if not most:
            return [], 1
        was = self.was.texts[old]
        now = self.now.texts[new]
        sentence = _changed_value(was, now) or _changed_byte(was, now)
        return ([sentence], 1) if sentence else super().changes(old, new, most)


def _changed_value(was: str, now: str) -> str:
    old = _ACCESS.fullmatch(was)
    new = _ACCESS.fullmatch(now)
    if not (old and new and old.group(1, 2) == new.group(1, 2)):
        return ""
    subject = new[2] if new[1] == "write" else f"{new[2]} as read"
    return f"{subject}: {new[3]}, was {old[3]}"


def _changed_byte(was: str, now: str) -> str:
    """Of two transfers with the same address."""
    head, is_transfer, old = was.partition(":")
    if not is_transfer or not now.startswith(head + ":"):
        return ""
    pairs = zip(old.replace(",", " ").split(), now[len(head) + 1 :].replace(",", " ").split())
    for number, (old_byte, new_byte) in enumerate(pairs, 1):
        is_an_ending = old_byte.startswith(_ENDING_INITIALS) or new_byte.startswith(_ENDING_INITIALS)
        if not is_an_ending and not matches(old_byte, new_byte):
            return f"{head}, byte {number}: {new_byte}, was {old_byte}"
    return ""


def _with_power_known(steps: Steps) -> Steps:
    """Whether a chip that is not known to be off is known to be on depends on the evidence, not on the firmware."""
    if "power unknown" not in steps.texts:
        return steps
    kept = Steps()
    power = ""
    for time, text in steps:
        if not text.startswith("power "):
            kept.add(time, text)
        elif (known := text.replace("unknown", "on")) != power:
            power = known
            kept.add(time, known)
    return kept
