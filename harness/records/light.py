"""What the LEDs did, as a record holds it: steady currents, and the fades between them."""

from itertools import islice, pairwise

from ...emulators.core.units import NEVER
from .current_lines import FadeLine
from .currents import Level, Span, levels_of, match, spans_of, steady
from .fades import Fade, clear_fades, fades_like, has_an_unmistakable_fade
from .readings import Reading
from .transfers import Line

FADES_SINCE = 3  # the version of the record format
_MOST_TRIED = 8  # of the fades that look like a recorded one
_REST = 3  # times a fade's pace; a shorter stay at its end is one of its steps


class Light:
    def __init__(self, readings: list[Reading], capture_end: int, version: int) -> None:
        self.is_current_format = version >= FADES_SINCE
        self.spans = spans_of(readings, capture_end, self.is_current_format)
        self.capture_end = capture_end

    def has_a_fade(self) -> bool:
        return bool(clear_fades(self.spans))

    def lines(self, recorded: list[str]) -> list[Line]:
        fades = self._as_recorded(recorded)
        if fades is None:
            fades = clear_fades(self.spans) if self.is_current_format else []
        lines = [Line(self.spans[fade.first + 1].reading.start_ps, fade.line.text()) for fade in fades]
        for before, after in pairwise([None, *fades, None]):
            kept = [level for level in self._levels_between(before, after) if level.is_kept]
            lines += [Line(level.start, level.text()) for level in steady(kept)]
        return sorted(lines, key=lambda line: line.time_ps)

    def is_like(self, recorded: list[str]) -> bool:
        return self._as_recorded(recorded) is not None

    def _as_recorded(self, recorded: list[str]) -> list[Fade] | None:
        """Where the recorded fades are now. None if they, or the levels between them, differ."""
        fades: list[Fade] = []
        levels: list[str] = []
        before = None
        for line in recorded:
            if (wanted := FadeLine.read(line)) is None:
                levels.append(line)
                continue
            candidates = islice(fades_like(wanted, self.spans, before.last if before else 0), _MOST_TRIED)
            found = next((fade for fade in candidates if self._match(levels, before, fade)), None)
            if found is None:
                return None
            fades.append(found)
            before, levels = found, []
        return fades if self._match(levels, before, None) else None

    def _match(self, recorded: list[str], before: Fade | None, after: Fade | None) -> bool:
        has_a_new_fade = self.is_current_format and has_an_unmistakable_fade(self._spans_between(before, after))
        return not has_a_new_fade and match(recorded, self._levels_between(before, after))

    def _spans_between(self, before: Fade | None, after: Fade | None) -> list[Span]:
        return self.spans[before.last if before else 0 : after.first + 1 if after else None]

    def _levels_between(self, before: Fade | None, after: Fade | None) -> list[Level]:
        levels = levels_of(self._spans_between(before, after), self.capture_end)
        if before:
            levels[0].must_last(_REST * before.pace_ps)
        elif levels:
            levels[0].held = NEVER  # how long the first one shows depends only on when the recording began
        if after:
            levels[-1].must_last(_REST * after.pace_ps)
        for level in levels if self.is_current_format and len(self.spans) > 1 else []:
            level.must_repeat()
        return levels
