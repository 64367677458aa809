"""An output of which a record holds only the value that lasts longest, such as a PWM frequency."""

from collections import Counter

from ...emulators.core.events import Event
from ...emulators.core.outputs import Output

_TOLERANCE = 0.05  # an RC oscillator differs that much between boards


class UsualValue:
    def __init__(self, output: Output) -> None:
        self.output = output
        self.prefix = f"usual {output.kind} "
        self.held: Counter[float] = Counter()  # for how long, by value
        self.latest: tuple[int, float | None] = (0, None)

    def see(self, event: Event) -> None:
        self._hold_until(event.start_ps)
        self.latest = event.start_ps, self.output.values(event)[0]

    def lines(self, recorded: list[str], end_ps: int) -> list[str]:
        """A recorded value stands while it lasts at least half as long as any other."""
        self._hold_until(end_ps)
        if not self.held:
            return []
        usual = max(self.held, key=self._held_near)
        for line in recorded:
            number = line.removeprefix(self.prefix).removesuffix(f" {self.output.unit}")
            if number.replace(".", "", 1).isdecimal() and 2 * self._held_near(float(number)) >= self._held_near(usual):
                return [line]
        return [f"{self.prefix}{usual:.10g} {self.output.unit}"]

    def _hold_until(self, time: int) -> None:
        start, value = self.latest
        if value:
            self.held[float(f"{value:.3g}")] += max(time - start, 1)
        self.latest = time, value

    def _held_near(self, value: float) -> int:
        return sum(length for other, length in self.held.items() if abs(other - value) <= _TOLERANCE * value)
