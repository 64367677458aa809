"""Updates of a PCA9685's outputs that are legal, and do not do what their author meant."""

from typing import Final

from ...core.clock import Timer
from ...core.units import SECOND
from ...devices.register_chip.state.device import RegisterDevice
from ...devices.register_chip.state.sleep import TIME_TO_GO_ON
from ...devices.register_chip.table import Entry
from . import facts as sheet

# A driver that writes one register in each transfer sets full on first, and clears full off two transfers later.
# From a shell script, those can be tenths of a second apart.
_TIME_TO_CLEAR_FULL_OFF: Final = SECOND


class UpdateWatch:
    def __init__(self, device: RegisterDevice) -> None:
        self.device = device
        self.judge = device.judge
        self.overridden: dict[int, int] = {}  # by output: when full on was set beside full off
        self.timer = Timer(device.owner.clock, self._give_up)

    def see_load(self, time: int, entries: list[Entry]) -> None:
        """The registers hold the new counts, and the worksheet still the old."""
        for led in sorted({entry.number for entry in entries}):
            self._judge_wrap(time, led)
            self._review_full_on(led)
        for entry in entries:
            if entry.cell == sheet.TABLE.slot("FULL_ON", entry.number).cell:
                self._see_on_h(time, entry.number)

    def finish(self, time: int) -> None:
        if not self.device.owner.is_at_a_gap:
            self._report_those_before(time - TIME_TO_GO_ON)
        self.overridden.clear()

    def _new(self, name: str, led: int) -> int | None:
        return self.device.held(sheet.TABLE.slot(name, led))

    def _judge_wrap(self, time: int, led: int) -> None:
        is_pulsing = 0 < (self.device.outputs.values[led] or 0.0) < 1
        if not is_pulsing or self._new("FULL_ON", led) != 0 or self._new("FULL_OFF", led) != 0:
            return
        old_on, old_off = _counts(self.device.sheet.cells, led)
        on, off = _counts(self.device.registers.values, led)
        if on is None or off is None or old_on is None or old_off is None:
            return
        if not self.judge.holds(sheet.WRAP, not (old_on < old_off and off < on)):
            cause = "an update moved a lit output's OFF count from after its ON count to before it"
            effect = f"It was {sheet.LEDS[led]}, now with ON {on} and OFF {off}. Users have seen one dark period there."
            self.judge.fail(sheet.WRAP, time, time, cause, effect)

    def _see_on_h(self, time: int, led: int) -> None:
        if self._new("FULL_ON", led) != 1:
            return
        self.judge.stats(sheet.FULL_OFF).measured += 1
        if self._new("FULL_OFF", led) == 1 and led not in self.overridden:
            self.overridden[led] = time
            self.timer.set(min(self.timer.at, time + _TIME_TO_CLEAR_FULL_OFF))

    def _review_full_on(self, led: int) -> None:
        if led not in self.overridden:
            return
        if self._new("FULL_ON", led) == 0:  # so it never took effect
            self._report(led)
        elif self._new("FULL_OFF", led) != 1:
            del self.overridden[led]

    def _give_up(self, time: int) -> None:
        self._report_those_before(time - _TIME_TO_CLEAR_FULL_OFF)
        if self.overridden:
            self.timer.set(min(self.overridden.values()) + _TIME_TO_CLEAR_FULL_OFF)

    def _report_those_before(self, latest: int) -> None:
        for time, led in sorted([(time, led) for led, time in self.overridden.items()]):
            if self._new("FULL_OFF", led) != 1:  # the capture has lost a write
                del self.overridden[led]
            elif time <= latest:
                self._report(led)

    def _report(self, led: int) -> None:
        time = self.overridden.pop(led)
        effect = f"Full off wins, so {sheet.LEDS[led]} does not come on."
        self.judge.fail(sheet.FULL_OFF, time, time, "a transfer set full on, and left full off set", effect)


def _counts(values: list[int | None], led: int) -> tuple[int | None, int | None]:
    first = sheet.TABLE.slot("ON_L", led).cell
    on_l, on_h, off_l, off_h = values[first : first + 4]
    if on_l is None or on_h is None or off_l is None or off_h is None:
        return None, None
    return on_h << 8 | on_l, off_h << 8 | off_l
