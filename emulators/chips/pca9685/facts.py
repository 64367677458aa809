"""The PCA9685's datasheet (NXP, rev. 4), as data."""

from typing import Final

from ...core.facts import WARNING, Pin, Setting
from ...core.judging.rules import logic_rule, time_rule
from ...core.units import MS, US
from ...devices.outputs.output_watch import OUTPUT
from ...devices.register_chip.chip import Address, DutyPins, RegisterChip
from ...devices.register_chip.fields import Fields
from ...devices.register_chip.rows import Usual, at_stop, bit, bits, group_address, register, repeated
from ...devices.register_chip.table import Call, Group, Pointer, Sleep, Table

OE: Final = 4  # as a bit mask, after SCL and SDA
OSCILLATOR_HZ: Final = 25e6
COUNTS: Final = 4096  # in a period
LEAST_PRE_SCALE: Final = 3  # 7.3.5
MOST_PRE_SCALE: Final = 0xFF
FULL: Final = 0x10  # in ON_H and OFF_H
LEDS: Final = tuple([f"LED{number}" for number in range(16)])

PRESCALE: Final = logic_rule(
    "prescale", "PRE_SCALE is written only in sleep", "7.3.5",
    remedy="Set the SLEEP bit of MODE1, write PRE_SCALE, clear SLEEP, wait 500 µs, and write RESTART.",
)  # fmt: skip
REGISTER: Final = logic_rule(
    "register", "a transfer is to a register that exists", "Table 4",
    remedy="Use the registers 0x00 to 0x45 and 0xFA to 0xFE. Output n begins at 0x06 + 4·n.",
)  # fmt: skip
RESTART: Final = time_rule(
    "restart", "from waking to RESTART or an output's write", "7.3.1.1",
    phrase="RESTART or an output was written {} after waking", min_ps=500 * US, severity=WARNING,
    remedy="Clear SLEEP in a write of its own, and wait 500 µs for the oscillator.",
)  # fmt: skip
EXTCLK: Final = logic_rule(
    "extclk", "EXTCLK is set in sleep, and has a clock", "Table 5", WARNING,
    remedy="Keep bit 6 of MODE1 clear. If the board has an external clock, set it in sleep, and give --set extclk=….",
)  # fmt: skip
WRAP: Final = logic_rule(
    "wrap", "a lit output's OFF count does not move to before its ON count", "Users' reports", WARNING,
    remedy="Keep ON at 0, or choose each ON so that OFF never passes 4095.",
)  # fmt: skip
FULL_OFF: Final = logic_rule(
    "full_off", "an output that is set to full on has full off clear", "7.3.3", WARNING,
    remedy="Write all four registers of the output, with bit 4 of OFF_H clear. A reset sets that bit.",
)  # fmt: skip


def _mode1_meaning(value: int) -> str:
    sleep = "asleep" if SLEEP.of(value) else "awake"
    increment = "auto-increment on" if AI.of(value) else "auto-increment off"
    flags = [name for name in ("RESTART", "EXTCLK", "ALLCALL", "SUB1", "SUB2", "SUB3") if TABLE.field(name).of(value)]
    return ", ".join([sleep, increment, *flags])


def _mode2_meaning(value: int) -> str:
    parts = ["inverted"] if INVRT.of(value) else []
    parts.append("totem pole" if TABLE.field("OUTDRV").of(value) else "open drain")
    parts.append("outputs change on " + ("ACK" if TABLE.field("OCH").of(value) else "STOP"))
    return ", ".join(parts)


def _zero(r: Fields, number: int) -> int:
    return 0


_LATCH: Final = at_stop(unless="OCH")
_EQUAL: Final = "ON equals OFF"
_RISES: Final = "count at which it rises, bits 7:0"
_FALLS: Final = "count at which it falls, bits 7:0"

# Tables 4 to 8.
TABLE: Final = Table(
    registers=[
        register("MODE1", 0x00, "restart, clock, auto-increment, sleep, groups", reset=0x11, explain=_mode1_meaning,
                 usual=Usual(0x20, "the chip is taken to be awake"),
                 RESTART=bit(7), EXTCLK=bit(6), AI=bit(5), SLEEP=bit(4, "asleep"),
                 SUB1=bit(3), SUB2=bit(2), SUB3=bit(1), ALLCALL=bit(0)),
        register("MODE2", 0x01, "inversion, update mode, output stage", reset=0x04, zeros=0xE0, explain=_mode2_meaning,
                 usual=Usual(0x04, "the outputs are taken as not inverted"),
                 INVRT=bit(4), OCH=bit(3), OUTDRV=bit(2), OUTNE=bits(1, 0)),
        group_address("SUBADR1", 0x02, reset=0xE2),
        group_address("SUBADR2", 0x03, reset=0xE4),
        group_address("SUBADR3", 0x04, reset=0xE8),
        group_address("ALLCALLADR", 0x05, reset=0xE0),
        repeated(
            16, 4,
            register("LED{}_ON_L", 0x06, _RISES, takes_effect=_LATCH, is_bulk=True, ON_L=bits(7, 0, _EQUAL)),
            register("LED{}_ON_H", 0x07, "bits 11:8, and full on", zeros=0xE0, takes_effect=_LATCH, is_bulk=True,
                     FULL_ON=bit(4), ON_H=bits(3, 0, _EQUAL)),
            register("LED{}_OFF_L", 0x08, _FALLS, takes_effect=_LATCH, is_bulk=True, OFF_L=bits(7, 0, _EQUAL)),
            register("LED{}_OFF_H", 0x09, "bits 11:8, and full off", reset=FULL, zeros=0xE0, takes_effect=_LATCH,
                     is_bulk=True, FULL_OFF=bit(4, "full off"), OFF_H=bits(3, 0, _EQUAL)),
        ),
        register("ALL_LED_ON_L", 0xFA, _RISES, sets="ON_L", reads=_zero),
        register("ALL_LED_ON_H", 0xFB, "bits 11:8, and full on", zeros=0xE0, sets="ON_H", reads=_zero),
        register("ALL_LED_OFF_L", 0xFC, _FALLS, sets="OFF_L", reads=_zero),
        register("ALL_LED_OFF_H", 0xFD, "bits 11:8, and full off", zeros=0xE0, sets="OFF_H", reads=_zero),
        register("PRE_SCALE", 0xFE, "divides the oscillator", reset=0x1E),
        register("TESTMODE", 0xFF, "reserved", reset=None, is_bulk=True),
    ],
    pointer=Pointer(steps_if="AI", rolls_over=(0x45, 0xFE), nacks_others=True, reset=0x00),
    software_reset=Call(0x00, (0x06,)),
    groups=(Group("ALLCALL", "ALLCALLADR"), *[Group(f"SUB{n}", f"SUBADR{n}") for n in (1, 2, 3)]),
    sleep=Sleep({"SLEEP": 0}, wait=RESTART),
    timeout_ps=25 * MS,  # Table 15, note 1
    state={"HALTED": bit(0, "not restarted since the sleep")},  # see the model
)  # fmt: skip

MODE1: Final = TABLE.register("MODE1")
MODE2: Final = TABLE.register("MODE2")
PRE_SCALE: Final = TABLE.register("PRE_SCALE")
TEST_MODE: Final = TABLE.register("TESTMODE")
RESTART_BIT: Final = TABLE.field("RESTART")
EXTCLK_BIT: Final = TABLE.field("EXTCLK")
AI: Final = TABLE.field("AI")
SLEEP: Final = TABLE.field("SLEEP")
INVRT: Final = TABLE.field("INVRT")


def high_time(r: Fields, led: int) -> float:
    """7.3.3, before INVRT."""
    if r.SLEEP or r.FULL_OFF[led] or r.HALTED:
        return 0
    if r.FULL_ON[led]:
        return 1
    rises = r.ON_H[led] << 8 | r.ON_L[led]
    falls = r.OFF_H[led] << 8 | r.OFF_L[led]
    high_counts = (falls - rises) % COUNTS  # a pulse may run on into the next period
    return high_counts / COUNTS


def _while_disabled(r: Fields, led: int) -> float | None:
    """Table 11. None is high impedance."""
    if r.OUTNE == 0:
        return 0
    if r.OUTNE == 1 and r.OUTDRV:
        return 1
    return None


OUTPUTS: Final = DutyPins(LEDS, high_time, means="high", while_disabled=_while_disabled)
PCA9685: Final = RegisterChip(
    "PCA9685",
    "16 PWM outputs of 12 bits, over I2C",
    Address(0x40, lowest=0x40, highest=0x7F),
    TABLE,
    OUTPUTS,
    pins=(Pin("OE", "enables the outputs while low", tied=0, aliases=("/OE", "NOE", "OE_N"), dims=True),),
    settings=(
        Setting("osc", "this part's oscillator", "25MHz", "Hz", lowest=10e6, highest=50e6),
        Setting("extclk", "the clock on the EXTCLK pin", "", "Hz", lowest=1000, highest=50e6),
    ),
    rules=(PRESCALE, REGISTER, RESTART, EXTCLK, WRAP, FULL_OFF, OUTPUT),
    output_pins=tuple([Pin(led, "an output, to compare with the emulator's") for led in LEDS]),
    evidence="measured",
)
CHIP: Final = PCA9685.facts
