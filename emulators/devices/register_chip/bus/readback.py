"""A byte that the host reads, held against the model. The wire's value wins."""

from ....core.events import Read
from ....core.facts import WARNING
from ..rows import WRITE_ONLY
from ..rules import READBACK, REGISTER
from ..state.device import RegisterDevice
from ..table import Entry


class Readback:
    def __init__(self, device: RegisterDevice) -> None:
        self.device = device
        self.owner = device.owner
        self.registers = device.registers
        self.stats = device.judge.by_symbol[READBACK]

    def read(self, start: int, end: int, entry: Entry, byte: int | None) -> None:
        register = entry.register
        self.owner.events.append(Read(start, end, entry.name, byte, f"read {entry.name} = {register.show(byte)}"))
        if entry.traits.access == WRITE_ONLY:
            cause = "the host read a register that is write-only"
            effect = f"The datasheet does not say what {entry.name} reads as."
            remedy = "Keep a copy of that register in the driver, and read the copy."
            self.device.judge.by_symbol[REGISTER].fail(start, end, cause, effect, WARNING, remedy)
        elif byte is not None:
            self._judge(start, end, entry, byte)

    def _judge(self, start: int, end: int, entry: Entry, byte: int) -> None:
        registers = self.registers
        register = entry.register
        value = entry.fitted(byte)
        judged = ~self.device.unjudged_bits(entry)
        if self._is_another_reset_value(entry, byte):
            self.device.learn(end, entry, byte)
        if self.device.has_assumed_increment and self._rules_out_increment(entry, byte, judged):
            self.owner.assume(
                f"{_evidence(entry, byte)}, so auto-increment may have been off: every register is unknown."
            )
            self.device.lose(end, None, "auto-increment may have been off")
            return
        held = registers.get(register)
        if (held is None or (value ^ held) & judged) and entry.name in registers.assumed:
            self._rule_out_the_start(start, end, entry, byte)
        registers.assumed.discard(entry.name)
        held = registers.get(register)
        self.stats.measured += 1
        if (byte ^ (value if held is None else held)) & judged:
            cause = f"{_evidence(entry, byte)}, but {_expected(entry, byte, held)}"
            self.stats.fail(start, end, cause, "The value on the wire is adopted.")
        if value != held and entry.keeps_a_value:
            self.device.learn(end, entry, value)
        elif not entry.keeps_a_value and self.owner.capture.as_in_0_2:
            self.device.refresh(end, entry.name + " was read", [])

    def _is_another_reset_value(self, entry: Entry, byte: int) -> bool:
        is_as_reset = self.registers.get(entry.register) == entry.register.default
        return byte == entry.traits.or_reset and is_as_reset and entry.cell not in self.device.written

    def _rules_out_increment(self, entry: Entry, byte: int, judged: int) -> bool:
        field = self.device.table.slot(self.device.table.pointer.steps_if)
        held = self.registers.get(entry.register)
        if entry.cell == field.cell and held is None:
            self.device.has_assumed_increment = not field.of(byte)
            return not field.of(byte)
        return (byte ^ (entry.fitted(byte) if held is None else held)) & judged != 0

    def _rule_out_the_start(self, start: int, end: int, entry: Entry, byte: int) -> None:
        if not entry.keeps_a_value and not self.owner.capture.as_in_0_2:
            return
        if self.owner.capture.initial != "auto" or self.owner.setup.presets:
            cause = f"{_evidence(entry, byte)}, which is not the state that was given for the start"
            self.stats.fail(start, end, cause, "The value on the wire is adopted.", WARNING)
        self.registers.disprove_start(_evidence(entry, byte))


def _evidence(entry: Entry, byte: int) -> str:
    return f"{entry.name} read as {entry.register.show(byte)}"


def _expected(entry: Entry, byte: int, held: int | None) -> str:
    register = entry.register
    if held is not None:
        return f"it should hold {register.show(held)}"
    if byte & ~entry.mask:
        return f"its bits {register.show(0xFF & ~entry.mask)} always read 0"
    return f"its bits {register.show(entry.ones)} always read 1"
