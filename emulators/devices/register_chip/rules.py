"""The rules that follow from a table. A chip may word any of them itself, under the same symbol."""

from typing import Final

from ...core.facts import WARNING, Rule
from ...core.judging.rules import logic_rule
from ...core.units import format_time
from .table import Table

ACK: Final = "ack"
REGISTER: Final = "register"
READBACK: Final = "readback"
ASLEEP: Final = "asleep"
INCREMENT: Final = "increment"
LOCKED: Final = "locked"
DISABLED: Final = "disabled"
ALL_CALL: Final = "all_call"
UPDATE: Final = "update"
TIMEOUT: Final = "timeout"
EIGHT_BIT_ADDRESS: Final = "address"  # only where a chip declares it

_BUS: Final = "I2C interface"
_MAP: Final = "Register table"


def rules_of(table: Table, has_a_supply: bool) -> list[Rule]:
    if_nack = "Look at the chip's supply and its address pins, and give --set address=… if it is at another address."
    if_no_register = "Compare the driver's register numbers with those of `ledwire chips`. Is it for this very chip?"
    if_other_value = "Look for a dip of the supply, a second device at this address, or a write that the capture lacks."
    rules = [
        logic_rule(ACK, "the wire shows the ACKs that the chip must give", _BUS, remedy=if_nack),
        logic_rule(REGISTER, "a transfer is to a register that exists", _MAP, remedy=if_no_register),
        logic_rule(READBACK, "a read gives what the register holds", _MAP, remedy=if_other_value),
    ]
    if table.pointer.steps_if:
        rules.append(_increment_rule(table))
    if table.pages is not None and table.pages.lock:
        lock = table.by_name[table.pages.lock]
        remedy = f"Write 0x{table.pages.key:02X} to 0x{lock.address:02X} before every page select. It opens only once."
        rules.append(logic_rule(LOCKED, "each page select follows the key", _MAP, remedy=remedy))
    if table.reset_pin or has_a_supply:
        remedy = "Wait until the chip is powered and out of reset."
        rules.append(logic_rule(DISABLED, "the chip is out of reset when it is addressed", _BUS, remedy=remedy))
    if table.sleep is not None:
        remedy = wake_remedy(table, table.sleep.awake)
        rules.append(logic_rule(ASLEEP, "a chip whose outputs are set is woken", _MAP, WARNING, remedy))
    if table.updates:
        remedy = f"Write {' or '.join(table.updates)} after the last of the new values."
        rules.append(logic_rule(UPDATE, "new values are followed by an update", _MAP, WARNING, remedy))
    if table.groups:
        meaning = "a group address is not another device's, and stays on while it is used"
        rules.append(logic_rule(ALL_CALL, meaning, _BUS, WARNING, "Turn that group address off, or move it."))
    if table.timeout_ps:
        meaning = f"no line is low for over {format_time(table.timeout_ps)} inside a transfer"
        remedy = "Do not pause inside a transfer: look for a long interrupt or a breakpoint, or a very slow clock."
        rules.append(logic_rule(TIMEOUT, meaning, "Bus timing", WARNING, remedy))
    return rules


def wake_remedy(table: Table, awake: dict[str, int]) -> str:
    """How to give these fields and pins these values."""
    return " ".join([_how_to_set(table, name, awake[name]) for name in sorted(awake)])


def _how_to_set(table: Table, name: str, value: int) -> str:
    if name in table.inputs:
        return f"Drive {name} high." if value else f"Drive {name} low."
    field = table.field(name)
    place = f"the {name} bit (0x{field.mask:02X}) of {field.register.name}"
    return f"Set {place}; a reset clears it." if value else f"Clear {place}; a reset sets it."


def _increment_rule(table: Table) -> Rule:
    field = table.field(table.pointer.steps_if)
    remedy = (
        f"Set the {field.name} bit (0x{field.mask:02X}) in every write to {field.register.name}, "
        "or send one register in each transfer."
    )
    return logic_rule(INCREMENT, "a burst has auto-increment on", _MAP, remedy=remedy)
