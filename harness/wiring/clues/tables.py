"""Whether the writes to an address suit a chip, as far as its table tells."""

from itertools import pairwise
from typing import cast

from ....emulators.devices.register_chip.chip import RegisterChip
from ....emulators.devices.register_chip.table import STAYS, Table
from ....emulators.links.i2c.transfers.traffic import DeviceTraffic
from .fit import FITTING_SHARE, Fit

_LEAST_REGISTERS = 3  # the mode, an enable and a brightness; any chip's set-up may hit fewer


def fit_of(chip: RegisterChip, device: DeviceTraffic) -> Fit:
    table = chip.table
    writes = [cast(list[int], write) for write in device.first_writes if None not in write]
    fitting = [write for write in writes if _is_legal(table, write)]
    if len(fitting) < FITTING_SHARE * len(writes):
        return Fit.NONE
    if table.pages is not None and table.pages.lock:
        return Fit.CERTAIN if _unlocks_a_page(table, writes) else Fit.NONE
    # Small register numbers are on every chip, so they suggest one only at its usual address.
    if device.address == chip.address.usual and len(fitting) == len(writes) and _wakes_and_sets(table, writes):
        return Fit.POSSIBLE
    return Fit.NONE


def _is_legal(table: Table, write: list[int]) -> bool:
    """The pointer names a register, and a burst has auto-increment on."""
    pointer, *values = write
    mask = table.pointer.mask
    window = table.windows.get(pointer & ~mask)
    if window is None or (pointer & mask) not in table.by_address:
        return False
    return len(values) <= 1 or window != STAYS


def _unlocks_a_page(table: Table, writes: list[list[int]]) -> bool:
    """Four given bytes in a row, which chance does not give. A page that the chip lacks shows a relative of it."""
    pages = table.pages
    assert pages is not None
    unlock = [table.by_name[pages.lock].address, pages.key]
    select = table.by_name[pages.select].address
    selected = []
    for first, (pointer, *values) in pairwise(writes):
        if first == unlock and pointer == select and len(values) == 1:
            selected += values
    return len(selected) > 0 and max(selected) < len(pages.names)


def _wakes_and_sets(table: Table, writes: list[list[int]]) -> bool:
    written: dict[int | None, int] = {}
    for pointer, *values in writes:
        written.update(dict(enumerate(values, pointer & table.pointer.mask)))
    return len(written) >= _LEAST_REGISTERS and _is_awake(table, written) and _enables_an_output(table, written)


def _is_awake(table: Table, written: dict[int | None, int]) -> bool:
    if table.sleep is None:
        return True
    for name, awake in table.sleep.awake.items():
        if name in table.inputs:  # a pin, which the writes cannot show
            continue
        field = table.field(name)
        value = written.get(field.register.address)
        if value is None or field.of(value) != awake:
            return False
    return True


def _enables_an_output(table: Table, written: dict[int | None, int]) -> bool:
    """Enables are told by their shape: an array with several outputs in each byte. A chip with none needs none."""
    enables = [entry.address for entry in table.entries if entry.slots[0].is_element and entry.slots[0].width < 8]
    return not enables or any(written.get(address) for address in enables)
