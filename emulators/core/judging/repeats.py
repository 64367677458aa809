"""A finding and its repeats, which are reported as one: the first, with a count and the worst measurement."""

from ..events import Finding


class Place:
    """Where in its protocol a finding began. It is put into words late, when more of the command is known."""

    def describe(self) -> str:
        raise NotImplementedError


class Repeats:
    def __init__(self, first: Finding, side: int = 0, place: Place | None = None) -> None:
        self.first = first
        self.side = side  # -1 at a minimum, 1 at a maximum, 0 with no measurement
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
            self.worst, self.worst_margin = later, later.margin

    def count_one(self, end: int) -> None:
        """A repeat that is no worse."""
        self.count += 1
        self.last_ps = end

    def finding(self) -> Finding:
        first, worst = self.first, self.worst
        if self.count == first.count and self.place is None:
            return first
        place = first.place if self.place is None else self.place.describe()
        return first._replace(
            count=self.count, last_ps=self.last_ps, worst=worst.worst, worst_v=worst.worst_v, place=place
        )
