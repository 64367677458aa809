"""A finding and its repeats, which are reported as one: the first, with a count and the worst measurement."""

from typing import Final

from ..events import Finding

# Which limit a finding has missed. Misses of different limits are not repeats of each other.
AT_MINIMUM: Final = -1
UNMEASURED: Final = 0
AT_MAXIMUM: Final = 1


class Place:
    """Where in its protocol a finding began. It is put into words late, when more of the command is known."""

    def describe(self) -> str:
        raise NotImplementedError


class Repeats:
    def __init__(self, first: Finding, side: int = UNMEASURED, place: Place | None = None) -> None:
        self.first = first
        self.side = side
        self.place = place
        self.severity = first.severity
        self.cause = first.cause
        self.count = first.count
        self.last_ps = first.last_ps
        self.worst = first
        self.worst_margin = first.margin

    def add(self, later: Finding) -> None:
        self.count += later.count
        self.last_ps = max(self.last_ps, later.last_ps)
        if later.margin < self.worst_margin:
            self.worst = later
            self.worst_margin = later.margin

    def count_one(self, end: int) -> None:
        """A repeat that is no worse."""
        self.count += 1
        self.last_ps = end

    def reword(self, effect: str, remedy: str) -> None:
        """With no `remedy`, the one that it has stays."""
        if remedy or effect != self.first.effect:
            self.first = self.first._replace(effect=effect, remedy_form=remedy or self.first.remedy_form)

    def finding(self) -> Finding:
        first = self.first
        worst = self.worst
        if self.count == first.count and self.place is None:
            return first
        place = first.place if self.place is None else self.place.describe()
        return first._replace(
            count=self.count, last_ps=self.last_ps, worst=worst.worst, worst_v=worst.worst_v, place=place
        )
