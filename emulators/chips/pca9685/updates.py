"""Updates of a PCA9685's outputs that are legal, and do not do what their author meant: `wrap` and `full_off`."""

from typing import Final

from ...core.clock import Timer
from ...core.units import SECOND
from ...devices.register_chip.state.device import RegisterDevice
from ...devices.register_chip.state.sleep import TIME_TO_GO_ON
from ...devices.register_chip.table import TableEntry
from . import facts as sheet

# A driver that writes one register in each transfer sets full on first, and clears full off two transfers later.
# From a shell script, those can be tenths of a second apart.
_TIME_TO_CLEAR_FULL_OFF: Final = SECOND


class UpdateWatch:
    def __init__(self, device: RegisterDevice) -> None:
        self.device = device
        self.owner = device.owner
        self.judge = device.judge
        self.registers = device.registers
        self.worksheet = device.worksheet
        self.duties = device.outputs
        self.overridden: dict[int, int] = {}  # by output: when full on was set beside full off
        self.timer = Timer(device.owner.clock, self._stop_waiting)

    def see_load(self, time: int, entries: list[TableEntry]) -> None:
        """The registers hold the new counts, and the worksheet still the old."""
        for led in sorted({entry.number for entry in entries}):
            self._judge_wrap(time, led)
            self._review_overridden(led)
        for entry in entries:
            if entry.cell == sheet.TABLE.slot("FULL_ON", entry.number).cell:
                self._see_on_h(time, entry.number)

    def is_at_rest(self) -> bool:
        return not self.overridden

    def finish(self, time: int) -> None:
        if not self.owner.is_at_a_gap:
            self._report_overridden_by(time - TIME_TO_GO_ON)
        self.overridden.clear()

    def _new(self, field: str, led: int) -> int | None:
        return self.device.stored(sheet.TABLE.slot(field, led))

    # OFF moves to before ON.

    def _judge_wrap(self, time: int, led: int) -> None:
        """Only of an output that pulses both before and after."""
        was_pulsing = 0 < (self.duties.values[led] or 0.0) < 1
        if not was_pulsing or self._new("FULL_ON", led) != 0 or self._new("FULL_OFF", led) != 0:
            return
        old_counts = _on_and_off(self.worksheet.cells, led)
        new_counts = _on_and_off(self.registers.values, led)
        if old_counts is None or new_counts is None:
            return
        old_on, old_off = old_counts
        on, off = new_counts
        self.judge.count(sheet.WRAP)
        if old_on < old_off and off < on:
            cause = "an update moved a lit output's OFF count from after its ON count to before it"
            effect = f"It was {sheet.LEDS[led]}, now with ON {on} and OFF {off}. Users have seen one dark period there."
            self.judge.fail(sheet.WRAP, time, time, cause, effect)

    # Full off overrides full on.

    def _see_on_h(self, time: int, led: int) -> None:
        if self._new("FULL_ON", led) != 1:
            return
        self.judge.count(sheet.FULL_OFF)
        if self._new("FULL_OFF", led) == 1 and led not in self.overridden:
            self.overridden[led] = time
            self.timer.set(min(self.timer.at, time + _TIME_TO_CLEAR_FULL_OFF))

    def _review_overridden(self, led: int) -> None:
        if led not in self.overridden:
            return
        if self._new("FULL_ON", led) == 0:  # so it never took effect
            self._report_full_off(led)
        elif self._new("FULL_OFF", led) != 1:
            del self.overridden[led]

    def _stop_waiting(self, time: int) -> None:
        self._report_overridden_by(time - _TIME_TO_CLEAR_FULL_OFF)
        if self.overridden:
            self.timer.set(min(self.overridden.values()) + _TIME_TO_CLEAR_FULL_OFF)

    def _report_overridden_by(self, latest: int) -> None:
        oldest_first = sorted([(time, led) for led, time in self.overridden.items()])
        for time, led in oldest_first:
            if self._new("FULL_OFF", led) != 1:  # the capture has lost a write
                del self.overridden[led]
            elif time <= latest:
                self._report_full_off(led)

    def _report_full_off(self, led: int) -> None:
        time = self.overridden.pop(led)
        effect = f"Full off wins, so {sheet.LEDS[led]} does not come on."
        self.judge.fail(sheet.FULL_OFF, time, time, "a transfer set full on, and left full off set", effect)


def _on_and_off(cells: list[int | None], led: int) -> tuple[int, int] | None:
    """The counts of an output that is neither full on nor full off. None if either is unknown."""
    first = sheet.TABLE.slot("ON_L", led).cell
    on_l, on_h, off_l, off_h = cells[first : first + 4]
    if on_l is None or on_h is None or off_l is None or off_h is None:
        return None
    return on_h << 8 | on_l, off_h << 8 | off_l
