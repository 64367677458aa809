"""IS31FL3733B: a matrix of 12 by 16 LEDs, with four pages of registers. From Lumissil's datasheet, rev. E."""

from typing import Final

from ..core.facts import Pin, Setting, within
from ..core.units import US
from ..devices.register_chip.chip import Address, CurrentSinks, RegisterChip
from ..devices.register_chip.fields import Fields
from ..devices.register_chip.rows import (
    ANY_VALUE,
    READ_ONLY,
    WRITE_ONLY,
    array,
    bit,
    bits,
    each,
    page,
    register,
    with_the_scan,
)
from ..devices.register_chip.table import Pages, Sleep, Table

LEDS: Final = tuple([f"SW{row}CS{column}" for row in range(1, 13) for column in range(1, 17)])
SCAN: Final = with_the_scan(1400 * US)  # Figure 12
ISET_GAIN_V: Final = 840  # Formula 3: the peak current at full scale, times R_ISET
ROW_TIMES_IN_A_SCAN: Final = 12.75  # Formula 2: twelve rows, and the blanking between them


def _faults(r: Fields, number: int, states: tuple[str, ...]) -> int | None:
    """Only LEDs that are on are tested, once, when OSD is set. What an earlier test found is not kept here."""
    first_led = 8 * number
    faulty = [place for place in range(8) if r.led_state(first_led + place) in states]
    if faulty and not r.OSD:
        return None
    return sum([r.ON[first_led + place] << place for place in faulty])


def _open(r: Fields, number: int) -> int | None:
    return _faults(r, number, ("open", "unused"))


def _short(r: Fields, number: int) -> int | None:
    return _faults(r, number, ("short",))


def _status(r: Fields, number: int) -> int | None:
    """Table 5. It is known only where nothing can raise an interrupt."""
    has_no_fault = all(r.led_state(led) == "ok" for led in range(len(LEDS)))
    return 0 if has_no_fault and not r.B_EN else None


def _zero(r: Fields, number: int) -> int:
    return 0


# Register Definition 1 and 2.
TABLE: Final = Table(
    registers=[
        register("PAGE", 0xFD, "selects the page", access=WRITE_ONLY),
        register("LOCK", 0xFE, "0xC5 allows one write to PAGE", is_bulk=True),
        register("INT_MASK", 0xF0, "enables interrupts", access=WRITE_ONLY, is_bulk=True),
        register("INT_STATUS", 0xF1, "shows interrupts", access=READ_ONLY, reads=_status),
        page(0, array("ONOFF", 0x00, 24, "turns eight LEDs on", access=WRITE_ONLY, takes_effect=SCAN,
                      ON=each(1, count=8, because="off on page 0")),
                array("OPEN", 0x18, 24, "shows which of eight are open", access=READ_ONLY, reads=_open),
                array("SHORT", 0x30, 24, "shows which of eight are shorted", access=READ_ONLY, reads=_short)),
        page(1, array("PWM", 0x00, 192, "an LED's duty, in 256ths", access=WRITE_ONLY, takes_effect=SCAN)),
        page(2, array("ABM", 0x00, 192, "an LED's auto-breath mode", access=WRITE_ONLY, takes_effect=SCAN,
                      ABMS=bits(1, 0, "auto-breath"))),
        page(3, register("CONFIG", 0x00, "shutdown, auto-breath, fault test, PWM frequency, sync", access=WRITE_ONLY,
                         SYNC=bits(7, 6), PFS=bits(5, 3), OSD=bit(2), B_EN=bit(1), SSD=bit(0, "software shutdown")),
                register("GCC", 0x01, "the current of every LED, in 256ths", access=WRITE_ONLY),
                array("BREATH", 0x02, 12, "timing of the three auto-breath modes", access=WRITE_ONLY),
                register("TIME_UPDATE", 0x0E, "loads that timing", access=WRITE_ONLY, is_bulk=True),
                register("PULL_UP", 0x0F, "of the SW pins", access=WRITE_ONLY, is_bulk=True),
                register("PULL_DOWN", 0x10, "of the CS pins", access=WRITE_ONLY, is_bulk=True),
                register("RESET", 0x11, "a read resets the chip", access=READ_ONLY, resets=ANY_VALUE, reads=_zero)),
    ],
    pages=Pages("PAGE", ("LED on/off", "PWM", "auto-breath", "functions"), lock="LOCK", key=0xC5),
    sleep=Sleep({"SSD": 1, "SDB": 1}),
    inputs=("SDB",),
)  # fmt: skip


def peak_ma(r: Fields, led: int) -> float:
    """Formula 3."""
    return 1000 * ISET_GAIN_V / r.rset * r.GCC / 256


def milliamps(r: Fields, led: int) -> float | None:
    """Formulas 1 and 2."""
    if not r.SDB or not r.SSD or not r.ON[led]:
        return 0
    if r.B_EN and r.ABMS[led]:  # auto-breath is not emulated
        return None
    if r.PWM[led] == 0:
        return 0
    return r.PWM[led] / 256 * peak_ma(r, led) / ROW_TIMES_IN_A_SCAN


# The accuracy is that of I_LED: 2.98 to 3.61 mA, at the 3.29 mA of full scale with 20 kΩ.
IS31FL3733: Final = RegisterChip(
    "IS31FL3733B",
    "a matrix of 192 LEDs, over I2C",
    Address(0x50, lowest=0x50, highest=0x5F),
    TABLE,
    CurrentSinks(
        LEDS, milliamps, columns=16, peak_ma=peak_ma, most_ma=42, vin_range_v=(2.7, 5.5), highest_vin_v=6.0,
        accuracy=(within(0.096, 3.26, 3.3),), accuracy_text="±10% at full scale with 20 kΩ",
    ),
    pins=(Pin("SDB", "shuts the outputs down while low", tied=1),),
    settings=(Setting("rset", "the resistor on ISET", "20k", "Ω", lowest=1),),
    id="is31fl3733",
    twin="IS31FL3736 or IS31FL3737",
)  # fmt: skip
