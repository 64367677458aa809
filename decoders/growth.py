"""Drawing what has not ended, for a host that shows nothing once the data has ended.

A span is drawn as far as it is settled, and anew as it grows. Each drawing starts at the same sample as the one before,
and so covers it.
"""

from typing import Final

from ..emulators.core.events import Event
from ..emulators.core.facts import UNDECIDED
from ..emulators.core.judging.repeats import Repeats
from ..emulators.core.units import LONG_AGO, MS, SECOND, US
from ..emulators.devices.model import Model
from ..emulators.links.i2c.bus import Bus
from ..emulators.links.i2c.framer import HELD_LOW
from .annotations import STRETCH_CLASS
from .display import Display, SampleAxis

# A span is drawn anew when it has grown by one part in this, so it may stop that much short. With more parts, an export
# would list more drawings.
_GROWTH_PARTS: Final = 8
_WAKES_BETWEEN_LOOKS_AT_PWM: Final = 16  # a judgement: a look costs more than an edge, but the last periods must show

# When a finding is taken from the emulator before its command has ended. All three are judgements: any sooner, and it
# may be drawn without its effect or its count; any later, and the data may end first.
_QUIET_AFTER_A_COMMAND: Final = 500 * US  # its effect is known, and it has not been repeated for this long
_LONGEST_COMMAND: Final = 20 * MS  # it is this old, so any effect would be known
_REPEATS_IN_PWM: Final = 3  # it has come this often in running PWM, which has no end to wait for

_LONGEST_STRETCH: Final = 1 * SECOND  # a sensor may hold SCL for its whole conversion, but none for this long
_STILL_HELD: Final = ["SCL held low: a clock stretch, or a hung bus if it never rises", "SCL held low", HELD_LOW]


class Growth:
    """Call any of its methods after the display's `show_events`."""

    def __init__(self, display: Display, axis: SampleAxis, emulator: Model) -> None:
        self.display = display
        self.axis = axis
        self.emulator = emulator
        self.light = emulator.mixer()
        self.bus = emulator.i2c_bus()
        self.drawn_to: dict[tuple[str, int, str], int] = {}  # open spans, by kind, start and text
        self.stretch_since = LONG_AGO  # of the latest low of SCL that was drawn before its end
        self.wakes = 0  # since `grow_if_due` last did

    def grow_if_due(self, time: int, has_news: bool, is_at_an_edge: bool) -> None:
        """Call it at each wake of the decoder."""
        self.wakes += 1
        if self._is_due(has_news, is_at_an_edge):
            self.grow(time)
            self.wakes = 0

    def grow(self, time: int) -> None:
        self._flush_ripe_findings(time)
        self.display.show_events()
        if self.bus is not None:
            self._draw_a_line_that_stays_low(self.bus, time)
        self.display.grow_findings(time)
        self._draw_spans(time, redraws=True)

    def draw_new_spans(self, time: int) -> None:
        self._draw_spans(time, redraws=False)

    def _is_due(self, has_news: bool, is_at_an_edge: bool) -> bool:
        backlog = self._pwm_backlog()
        if backlog:  # the more there is to group, the more a look costs
            return self.wakes > _WAKES_BETWEEN_LOOKS_AT_PWM + backlog // 2
        return has_news or not is_at_an_edge

    def _pwm_backlog(self) -> int:
        return 0 if self.light is None else self.light.backlog()

    def _flush_ripe_findings(self, time: int) -> None:
        """A finding is final when its command ends, but that may be after the data does."""
        is_in_pwm = self._pwm_backlog() > 0
        settled = self.emulator.settled_until(time)
        for stats in self.emulator.judge.statistics:
            if stats.open and _is_ripe(stats.open[0], time, settled, is_in_pwm):
                stats.flush()

    def _draw_a_line_that_stays_low(self, bus: Bus, time: int) -> None:
        stuck = bus.stuck_so_far(time)
        if stuck is None:
            return
        may_be_a_stretch = stuck.severity == UNDECIDED and time - stuck.start_ps < _LONGEST_STRETCH
        if not may_be_a_stretch:
            self.display.show_stuck(stuck)
        elif stuck.start_ps != self.stretch_since:
            self.stretch_since = stuck.start_ps
            self.display.draw(stuck.start_ps, time, STRETCH_CLASS, _STILL_HELD)

    def _draw_spans(self, time: int, redraws: bool) -> None:
        spans = self._open_spans(time)
        starts = {(event.kind, event.start_ps) for event, _ in spans}
        drawn_to: dict[tuple[str, int, str], int] = {}
        for event, end in spans:
            start = event.start_ps
            key = (event.kind, start, event.text)
            drawn_end = self.drawn_to.get(key, start)
            is_new = drawn_end == start
            has_a_successor = (event.kind, end) in starts  # so it must reach its end, or it would leave a gap
            least_growth = 0 if has_a_successor else (drawn_end - start) // _GROWTH_PARTS
            is_due = is_new or (redraws and end - drawn_end > least_growth)
            if is_due and self.axis.sample(start) < self.axis.sample(end):
                self.display.draw_event(event, end)
                drawn_end = end
            drawn_to[key] = drawn_end
        self.drawn_to = drawn_to

    def _open_spans(self, time: int) -> list[tuple[Event, int]]:
        """Each with the time up to which it is settled. The mixer knows better than the display how its own go on."""
        light = self.light
        if light is None:
            return []
        until = self.emulator.settled_until(time)
        spans = [(state, until) for state in self.display.lasting_states() if state.kind not in light.kinds]
        return spans + [(event, event.end_ps) for event in light.open_spans(until)]


def _is_ripe(repeats: Repeats, time: int, settled: int, is_in_pwm: bool) -> bool:
    first = repeats.first
    if first.effect and settled - repeats.last_ps > _QUIET_AFTER_A_COMMAND:
        return True
    if time - first.end_ps > _LONGEST_COMMAND:
        return True
    return is_in_pwm and repeats.count >= _REPEATS_IN_PWM
