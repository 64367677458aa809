"""Firmware for any register chip, from its table: it resets the chip, wakes it, and selects pages."""

from collections.abc import Callable
from functools import partial

from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Register
from ...emulators.core.outputs import DutyOutput
from ...emulators.core.units import MS
from ...emulators.devices.register_chip.chip import DutyPins
from ...emulators.devices.register_chip.rows import ANY_VALUE, READ_ONLY
from ...emulators.devices.register_chip.table import Slot
from ...emulators.registry import entry_of
from .firmware import FirmwarePlan, Writes, level_of
from .firmware_i2c import RegisterFirmware
from .i2c_waveform import address_byte
from .lighting import Lighting

_TIME_TO_WAKE = 1 * MS  # a judgement; the PCA9633 and the PCA9685 need 500 µs
_FURTHEST_DUTY = 1 / 64  # a step of the coarsest PWM


class TableFirmware(RegisterFirmware):
    def __init__(self, plan: FirmwarePlan) -> None:
        chip = entry_of(plan.chip).register_chip
        assert chip is not None
        self.idle = {pin.name: pin.pull if pin.tied is None else pin.tied for pin in plan.chip.pins}
        super().__init__(plan)
        outputs = chip.outputs
        formula = outputs.duty if isinstance(outputs, DutyPins) else outputs.milliamps
        self.table = chip.table
        self.names = outputs.names
        self.lighting = Lighting(chip.table, self.settings, outputs.names, formula)
        self.page: int | None = None

    def own_steps(self) -> dict[str, Callable[[str], None]]:
        pins = {pin.name: partial(self._pin_step, pin.name) for pin in self.chip.pins if not pin.takes_commands}
        duties = {led: partial(self.duty_step, led) for led in self.chip.duty_pins}
        return super().own_steps() | pins | duties

    def address(self) -> int:
        return int(self.settings.number("address"))

    def power_up(self) -> None:
        self._reset()
        self.wake()

    def power_down(self) -> None:
        asleep = {slot: awake ^ 1 for slot, awake in self._awake().items()}
        self.send(self._writes_for(asleep))

    def wake(self) -> None:
        self.send(self._writes_for(self._awake()))
        self.wait(_TIME_TO_WAKE)

    def register_value(self, register: Register, text: str) -> int:
        return super().register_value(register._replace(lowest=0x00, highest=0xFF), text)

    def write(self, register: Register, value: int) -> None:
        pages = self.table.pages
        if pages is not None and register.name == pages.select:
            self._unlock()
            self.page = value
        super().write(register, value)

    def ways_to_light(self, led: str) -> dict[float, Writes]:
        ways = self.lighting.ways(self.names.index(led), self._present)
        return {value: self._writes_for(fields) for value, fields in ways.items()}

    def duty_step(self, led: str, text: str) -> None:
        wanted = DutyOutput().parse(self.chip, led, text) / 100
        ways = self.ways_to_light(led)
        nearest = min(ways, key=lambda duty: abs(duty - wanted))
        if abs(nearest - wanted) > _FURTHEST_DUTY:
            raise UsageError(f"no register value gives {led} {text} at that step. Give {100 * nearest:.4g}%.")
        self.send(ways[nearest])

    def point(self, register: Register) -> None:
        pages = self.table.pages
        if pages is not None and register.page is not None and register.page != self.page:
            self.write(self.table.register(pages.select), register.page)
        super().point(register)

    def read(self, register: Register) -> None:
        super().read(register)
        if self.table.by_name[register.name].traits.resets is not None:
            self._forget()

    def _unlock(self) -> None:
        pages = self.table.pages
        if pages is not None and pages.lock:
            self.write(self.table.register(pages.lock), pages.key)

    def _reset(self) -> None:
        """By the first means that the chip has: a software reset call, a register, or a pin."""
        call = self.table.software_reset
        trigger = next((entry for entry in self.table.entries if entry.traits.resets is not None), None)
        if call is not None:
            self.start()
            for byte in (address_byte(call.address, is_read=False), *call.data):
                self.byte(byte)
            self.stop()
        elif trigger is not None and trigger.traits.access == READ_ONLY:
            self.read(trigger.register)
        elif trigger is not None:
            value = trigger.traits.resets or 0
            self.write(trigger.register, 0 if value == ANY_VALUE else value)
        elif self.table.reset_pin:
            self.hold(self.table.reset_pin, 0, MS)
            self.hold(self.table.reset_pin, 1, MS)
        self._forget()

    def _forget(self) -> None:
        self.written.clear()
        self.page = None

    def _awake(self) -> dict[Slot, int]:
        awake = {} if self.table.sleep is None else self.table.sleep.awake
        return {self.table.slot(name): value for name, value in awake.items() if name not in self.table.inputs}

    def _present(self, slot: Slot) -> int:
        if slot.name in self.table.inputs:
            return self.last_level(slot.name)
        return slot.of(self._content(self.table.entries[slot.cell].register))

    def _content(self, register: Register) -> int:
        return self.written.get(register, register.default or 0)

    def _writes_for(self, fields: dict[Slot, int]) -> Writes:
        """Brightness comes before the enables, so that an LED does not flash. A latch's own register comes last."""
        values: dict[Register, int] = {}
        triggers: dict[Register, int] = {}
        for slot in sorted(fields, key=lambda slot: -slot.width):  # a brightness is wider than an enable
            if slot.name in self.table.inputs:
                continue
            entry = self.table.entries[slot.cell]
            before = values.get(entry.register, self._content(entry.register))
            if entry.name == self.table.pointer.shown_in:  # those bits only show the pointer's options
                before &= ~self.table.option_bits
            other_fields = before & ~(slot.most << slot.shift)
            values[entry.register] = other_fields | (fields[slot] << slot.shift)
            if entry.latch is not None and entry.latch.by:
                triggers[self.table.register(entry.latch.by)] = 0x00
        return [*values.items(), *triggers.items()]

    def _pin_step(self, pin: str, text: str) -> None:
        level = level_of(pin, text)
        self.hold(pin, level, MS)
        if pin == self.table.reset_pin and not level:
            self._forget()
