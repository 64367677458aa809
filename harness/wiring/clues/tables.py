"""Whether the writes to an address suit a chip, as far as its table tells."""

from itertools import pairwise

from ....emulators.devices.register_chip.chip import RegisterChip
from ....emulators.devices.register_chip.table import STAYS, Table
from ....emulators.links.i2c.traffic import Device
from .fit import Fit

_FITTING_SHARE = 0.8  # a driver's own bugs must not hide the chip
_LEAST_REGISTERS = 3  # the mode, an enable and a brightness; any chip's set-up may hit fewer


def fit_of(chip: RegisterChip, device: Device) -> Fit:
    table = chip.table
    writes = [[byte for byte in write if byte is not None] for write in device.first_writes if None not in write]
    fitting = [write for write in writes if _is_legal(table, write)]
    if len(fitting) < _FITTING_SHARE * len(writes):
        return Fit.NONE
    if table.pages is not None and table.pages.lock:
        return Fit.CERTAIN if _unlocks_a_page(table, writes) else Fit.NONE
    # Small register numbers are on every chip, so they suggest one only at its usual address.
    if device.address == chip.address.usual and len(fitting) == len(writes) and _wakes_and_sets(table, writes):
        return Fit.POSSIBLE
    return Fit.NONE


def _is_legal(table: Table, write: list[int]) -> bool:
    """The pointer names a register, and a burst has auto-increment on."""
    window = table.windows.get(write[0] & ~table.pointer.mask)
    is_burst = len(write) > 2
    return (
        window is not None and write[0] & table.pointer.mask in table.by_address and not (is_burst and window == STAYS)
    )


def _unlocks_a_page(table: Table, writes: list[list[int]]) -> bool:
    """Four given bytes in a row, which chance does not give. A page that the chip lacks shows a relative of it."""
    assert table.pages is not None
    key = [table.by_name[table.pages.lock].address, table.pages.key]
    select = table.by_name[table.pages.select].address
    pages = [then[1] for first, then in pairwise(writes) if first == key and len(then) == 2 and then[0] == select]
    return len(pages) > 0 and max(pages) < len(table.pages.names)


def _wakes_and_sets(table: Table, writes: list[list[int]]) -> bool:
    written = {}
    for pointer, *values in writes:
        written.update(dict(enumerate(values, pointer & table.pointer.mask)))
    awake = {} if table.sleep is None else table.sleep.awake
    for name in [name for name in awake if name not in table.inputs]:
        field = table.field(name)
        if field.register.address not in written or field.of(written[field.register.address]) != awake[name]:
            return False
    enables = [entry.address for entry in table.entries if entry.slots[0].is_element and entry.slots[0].width < 8]
    return len(written) >= _LEAST_REGISTERS and (not enables or any(written.get(address) for address in enables))
