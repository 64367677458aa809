"""A listing for a reader: each finding in full once, and no undecided ones."""

from collections import Counter
from collections.abc import Iterable, Iterator

from ...emulators.core.events import repeat_key
from ...emulators.core.facts import UNDECIDED, WARNING
from ...emulators.core.units import plural
from ...harness import Event, Finding

_MOST_KEPT = 10_000


class Abridger:
    def __init__(self) -> None:
        self.seen: set[tuple[str, ...]] = set()
        self.repeats: Counter[str] = Counter()  # of warnings, by rule
        self.undecided: Counter[str] = Counter()
        self.advice = ""

    def events(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if not isinstance(event, Finding):
                yield event
            elif event.severity == UNDECIDED:
                self.undecided[event.rule] += event.count
                self.advice = self.advice or event.advice
            elif self._is_new(event):
                yield event
            elif event.severity == WARNING:
                self.repeats[event.rule] += event.count
            else:
                cause = "again" + (f", {event.measurement.value}" if event.measurement else "")
                yield event._replace(cause=cause, effect="", measurement=None, place="")

    def notes(self) -> list[str]:
        """After the listing."""
        notes = []
        if self.repeats:
            notes.append(f"Repeats of warnings are left out: {_counts(self.repeats)}. --verbose lists them.")
        if self.undecided:
            notes.append(f"Undecided findings are left out: {_counts(self.undecided)}. {self.advice}".strip())
        return notes

    def _is_new(self, finding: Finding) -> bool:
        key = repeat_key(finding)
        is_new = key not in self.seen
        if len(self.seen) < _MOST_KEPT:
            self.seen.add(key)
        return is_new


def _counts(by_rule: Counter[str]) -> str:
    return ", ".join(f"{rule} {plural(count, 'time')}" for rule, count in by_rule.items())
