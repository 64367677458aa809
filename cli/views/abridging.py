"""A listing for a reader: each finding in full once, and no undecided ones."""

from collections import Counter
from collections.abc import Iterable, Iterator

from ...emulators.core.events import repeat_key
from ...emulators.core.facts import UNDECIDED, WARNING, Chip
from ...emulators.core.judging.sampling import advice_in_short
from ...emulators.core.units import plural
from ...harness import Event, Finding

_MOST_KEPT = 10_000  # kinds of finding, so that memory does not grow with the capture


class Abridger:
    """Read `abridge` to its end, and then ask for the `notes` on what it left out."""

    def __init__(self, chip: Chip, resolution_ps: int) -> None:
        self.chip = chip
        self.resolution_ps = resolution_ps
        self.seen: set[tuple[str, ...]] = set()
        self.repeats: Counter[str] = Counter()  # of warnings, by rule
        self.undecided: Counter[str] = Counter()
        self.advice = ""

    def abridge(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if not isinstance(event, Finding):
                yield event
            elif event.severity == UNDECIDED:
                self.undecided[event.rule] += event.count
                self.advice = self.advice or event.advice
            elif (key := repeat_key(event)) not in self.seen:
                self._remember(key)
                yield event
            elif event.severity == WARNING:
                self.repeats[event.rule] += event.count
            else:
                yield _as_a_repeat(event)

    def notes(self) -> list[str]:
        notes = []
        if self.repeats:
            notes.append(f"Repeats of warnings are left out: {_counts(self.repeats)}. --verbose lists them.")
        if self.undecided:
            advice = advice_in_short(self.advice, self.chip, self.resolution_ps)
            notes.append(f"Undecided findings are left out: {_counts(self.undecided)}. {advice}".strip())
        return notes

    def _remember(self, key: tuple[str, ...]) -> None:
        if len(self.seen) < _MOST_KEPT:
            self.seen.add(key)


def _as_a_repeat(error: Finding) -> Finding:
    cause = f"again, {error.measurement.value}" if error.measurement else "again"
    return error._replace(cause=cause, effect="", measurement=None, place="")


def _counts(by_rule: Counter[str]) -> str:
    return ", ".join(f"{rule} {plural(count, 'time')}" for rule, count in by_rule.items())
