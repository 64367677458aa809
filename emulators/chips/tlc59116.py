"""TLC59116: 16 current sinks, with the PCA9633's design and a gain. From TI's datasheet, SLDS157E."""

from typing import Final

from ..core.facts import Pin, Setting, within
from ..core.units import MS
from ..devices.register_chip.chip import Address, CurrentSinks, RegisterChip
from ..devices.register_chip.fields import Fields
from ..devices.register_chip.rows import READ_ONLY, array, bit, bits, each, group_address, register
from ..devices.register_chip.table import STAYS, Call, Pointer, Sleep, Table
from .pca9633 import FULLY_ON, GROUPS, LATCH, OFF, blink, on_time

REFERENCE_V: Final = 1.26  # on REXT, before the voltage gain


def error_flags(r: Fields, number: int) -> int | None:
    """Tables 1 and 2: a 1 is an output that is on and works. Table 13 says the opposite.

    Under PWM the detection is not valid (9.3.1).
    """
    flags = 0
    for place in range(8):
        led = 8 * number + place
        if r.SLEEP or r.LDR[led] == OFF:
            continue
        if r.LDR[led] != FULLY_ON:
            return None
        if r.led_state(led) in ("ok", "short"):
            flags |= 1 << place
    return flags


# Tables 3 to 14. The datasheet calls the SLEEP bit OSC.
TABLE: Final = Table(
    registers=[
        register("MODE1", 0x00, "sleep (OSC) and group addresses", reset=0x11,
                 SLEEP=bit(4, "its oscillator is off"), SUB1=bit(3), SUB2=bit(2), SUB3=bit(1), ALLCALL=bit(0)),
        register("MODE2", 0x01, "error flags, blinking, update mode", zeros=0x57,
                 EFCLR=bit(7), DMBLNK=bit(5), OCH=bit(3)),
        array("PWM", 0x02, 16, "an output's duty, in 256ths", takes_effect=LATCH),
        register("GRPPWM", 0x12, "the group's duty, in 256ths", reset=0xFF, takes_effect=LATCH),
        register("GRPFREQ", 0x13, "the blink's period, in 24ths of a second, less 1", takes_effect=LATCH),
        array("LEDOUT", 0x14, 4, "four outputs are off, on, dimmed, or in the group", takes_effect=LATCH, is_bulk=False,
              LDR=each(2, count=4, because="off in LEDOUT")),
        group_address("SUBADR1", 0x18, reset=0xD2),
        group_address("SUBADR2", 0x19, reset=0xD4),
        group_address("SUBADR3", 0x1A, reset=0xD8),
        group_address("ALLCALLADR", 0x1B, reset=0xD0),
        register("IREF", 0x1C, "the gain of every output", reset=0xFF, CM=bit(7), HC=bit(6), CC=bits(5, 0)),
        array("EFLAG", 0x1D, 2, "error flags of eight outputs", first=1, access=READ_ONLY, reads=error_flags),
    ],
    pointer=Pointer(
        mask=0x1F,
        windows={0x00: STAYS, 0x80: (0x00, 0x1B), 0xA0: (0x02, 0x11), 0xC0: (0x12, 0x13), 0xE0: (0x02, 0x13)},
        rolls_over=(0x1B, 0x1E), nacks_others=True, shown_in="MODE1",
    ),
    software_reset=Call(0x6B, (0xA5, 0x5A)),
    reset_pin="RESET",
    groups=GROUPS,
    sleep=Sleep({"SLEEP": 0}),
    timeout_ps=25 * MS,
)  # fmt: skip


def peak_ma(r: Fields, led: int) -> float:
    """9.5.9."""
    voltage_gain = (1 + r.HC) * (1 + r.CC / 64) / 4
    reference_ma = 1000 * REFERENCE_V * voltage_gain / r.rset
    multiplier = 15 if r.CM else 5
    return reference_ma * multiplier


def milliamps(r: Fields, led: int) -> float:
    """A dark output does not read IREF, so it is known even where that is not."""
    share = on_time(r, led)
    return share * peak_ma(r, led) if share else 0


# The supply is from 7.1 and 7.3. V_POR, T_SD and the accuracy at I_O(1) and I_O(2) are from 7.5.
TLC59116: Final = RegisterChip(
    "TLC59116",
    "16 current sinks with group dimming and blinking, over I2C",
    Address(0x60, lowest=0x60, highest=0x6F),
    TABLE,
    CurrentSinks(
        tuple([f"OUT{number}" for number in range(16)]), milliamps, blink=blink, peak_ma=peak_ma,
        vin_range_v=(3.0, 5.5), highest_vin_v=7.0, reset_below_v=2.5, thermal_shutdown_c=(175, 15), most_ma=120,
        accuracy=(within(0.08, 26, 52.1),), accuracy_text="±8% from 26 to 52 mA",
    ),
    pins=(Pin("RESET", "resets the chip while low", tied=1, aliases=("/RESET", "NRESET", "RESET_N")),),
    settings=(Setting("rset", "the resistor on REXT", "931", "Ω", lowest=1),),
)  # fmt: skip
