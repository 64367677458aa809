"""PCA9633: four PWM outputs with group dimming and blinking. From NXP's datasheet, rev. 5."""

from typing import Final

from ..core.facts import Pin
from ..core.units import MS
from ..devices.register_chip.chip import Address, DutyPins, RegisterChip
from ..devices.register_chip.fields import Fields
from ..devices.register_chip.rows import array, at_stop, bit, bits, each, group_address, register
from ..devices.register_chip.table import STAYS, Call, Group, Pointer, Sleep, Table

OFF, FULLY_ON, DIMMED, GROUPED = range(4)  # Table 13
LATCH: Final = at_stop(unless="OCH")
GROUPS: Final = (Group("ALLCALL", "ALLCALLADR"), *[Group(f"SUB{n}", f"SUBADR{n}") for n in (1, 2, 3)])

# Tables 6 to 15.
TABLE: Final = Table(
    registers=[
        register("MODE1", 0x00, "sleep and group addresses", reset=0x91,
                 SLEEP=bit(4, "asleep"), SUB1=bit(3), SUB2=bit(2), SUB3=bit(1), ALLCALL=bit(0)),
        register("MODE2", 0x01, "blinking, polarity, update mode, output stage", reset=0x05, or_reset=0x01, zeros=0xC0,
                 DMBLNK=bit(5), INVRT=bit(4), OCH=bit(3), OUTDRV=bit(2), OUTNE=bits(1, 0)),
        array("PWM", 0x02, 4, "an output's duty, in 256ths", takes_effect=LATCH),
        register("GRPPWM", 0x06, "the group's duty, in 256ths", reset=0xFF, takes_effect=LATCH),
        register("GRPFREQ", 0x07, "the blink's period, in 24ths of a second, less 1", takes_effect=LATCH),
        register("LEDOUT", 0x08, "each output is off, on, dimmed, or in the group", takes_effect=LATCH,
                 LDR=each(2, count=4, because="off in LEDOUT")),
        group_address("SUBADR1", 0x09, reset=0xE2),
        group_address("SUBADR2", 0x0A, reset=0xE4),
        group_address("SUBADR3", 0x0B, reset=0xE8),
        group_address("ALLCALLADR", 0x0C, reset=0xE0),
    ],
    pointer=Pointer(
        mask=0x0F,
        windows={0x00: STAYS, 0x80: (0x00, 0x0C), 0xA0: (0x02, 0x05), 0xC0: (0x06, 0x07), 0xE0: (0x02, 0x07)},
        rolls_over=(0x0C,), nacks_others=True, reset=0x80, shown_in="MODE1",
    ),
    software_reset=Call(0x03, (0xA5, 0x5A)),
    groups=GROUPS,
    sleep=Sleep({"SLEEP": 0}),
    timeout_ps=25 * MS,
)  # fmt: skip


def on_time(r: Fields, led: int) -> float:
    """While it blinks, that of its lit time."""
    if r.SLEEP or r.LDR[led] == OFF:
        return 0
    if r.LDR[led] == FULLY_ON:
        return 1
    own = r.PWM[led] / 256
    if own == 0 or r.LDR[led] == DIMMED:
        return own
    if r.DMBLNK:
        return own if r.GRPPWM else 0
    return own * r.GRPPWM / 256


def blink(r: Fields, led: int) -> tuple[float, float] | bool:
    if r.LDR[led] == GROUPED and r.DMBLNK and on_time(r, led):
        return (r.GRPFREQ + 1) / 24, r.GRPPWM / 256
    return False


def while_disabled(r: Fields, led: int) -> float | None:
    """Table 16 gives the pin's level, and Table 18 which level is on."""
    if r.OUTNE == 0:
        return 0 if r.INVRT else 1
    if r.OUTNE == 3 or (r.INVRT and r.OUTNE == 2 and r.OUTDRV):  # reserved; or floating, with no pull-up to expect
        return None
    return 1 if r.INVRT else 0


def polarity(r: Fields, led: int) -> str:
    return "on is high" if r.INVRT else "on is low"


PCA9633: Final = RegisterChip(
    "PCA9633",
    "4 PWM outputs with group dimming and blinking, over I2C",
    Address(0x62, lowest=0x08, highest=0x7F),
    TABLE,
    DutyPins(
        ("LED0", "LED1", "LED2", "LED3"), on_time, frequency_hz=25e6 / 256,
        while_disabled=while_disabled, remark=polarity, blink=blink,
    ),
    pins=(Pin("OE", "enables the outputs while low", tied=0, aliases=("/OE", "NOE", "OE_N"), dims=True),),
)  # fmt: skip
