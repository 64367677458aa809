"""The PCA9685's datasheet (NXP, rev. 4), as data."""

from typing import Final

from ..core.facts import DUTY_OUTPUTS, I2C_ADDRESS, WARNING, Chip, Field, Pin, Register, Setting
from ..core.rules import level_rules, logic_rule, time_rule
from ..core.units import US
from ..devices.output_watch import OUTPUT
from ..devices.register_map import MapFacts
from ..links.i2c.rules import AUTO, MODES, V_OL, bus_rules
from ..links.ringing import GLITCH
from .i2c import BUS_PINS, BUS_SETTINGS

OE: Final = 4
COUNTS: Final = 4096  # in a period
LEDS: Final = tuple([f"LED{number}" for number in range(16)])

PRESCALE: Final = logic_rule(
    "prescale", "PRE_SCALE is written only in sleep", "7.3.5",
    remedy="Set the SLEEP bit of MODE1, write PRE_SCALE, clear SLEEP, wait 500 µs, and write RESTART.",
)  # fmt: skip
INCREMENT: Final = logic_rule(
    "increment", "a burst has auto-increment on", "Table 5",
    remedy="Set the AI bit (0x20) in every write to MODE1, or send one register in each transfer.",
)  # fmt: skip
ACK: Final = logic_rule(
    "ack", "the wire shows the ACKs that the chip must give", "9",
    remedy="Look at the chip's supply and its pins A0 to A5, and give --set address=… if they are not all low.",
)  # fmt: skip
REGISTER: Final = logic_rule(
    "register", "a transfer is to a register that exists", "Table 4",
    remedy="Use the registers 0x00 to 0x45 and 0xFA to 0xFE. Output n begins at 0x06 + 4·n.",
)  # fmt: skip
READBACK: Final = logic_rule(
    "readback", "a read gives what the register holds", "Figure 22",
    remedy="Look for a dip of the supply, a second device at this address, or a write that the capture lacks.",
)  # fmt: skip
RESTART: Final = time_rule(
    "restart", "from waking to RESTART or an output's write", "7.3.1.1",
    phrase="RESTART or an output was written {} after waking", min_ps=500 * US, severity=WARNING,
    remedy="Clear SLEEP in a write of its own, and wait 500 µs for the oscillator.",
)  # fmt: skip
ASLEEP: Final = logic_rule(
    "asleep", "a chip whose outputs are set is woken", "Table 5", WARNING,
    remedy="Clear the SLEEP bit (0x10) of MODE1; a reset sets it.",
)  # fmt: skip
EXTCLK: Final = logic_rule(
    "extclk", "EXTCLK is set in sleep, and has a clock", "Table 5", WARNING,
    remedy="Keep bit 6 of MODE1 clear. If the board has an external clock, set it in sleep, and give --set extclk=….",
)  # fmt: skip


# Table 4. The bits that are clear in `highest` are reserved, and read 0.
def _register(name: str, meaning: str, address: int, default: int | None, highest: int = 0xFF) -> Register:
    return Register(name, meaning, default, 0x00, highest, address, hexadecimal=True, is_bulk=True)


def _channel(name: str, address: int, is_readable: bool = True) -> tuple[Register, ...]:
    zero, full_off = (0x00, 0x10) if is_readable else (None, None)
    return (
        _register(name + "_ON_L", "count at which it rises, bits 7:0", address, zero),
        _register(name + "_ON_H", "bits 11:8, and full on", address + 1, zero, highest=0x1F),
        _register(name + "_OFF_L", "count at which it falls, bits 7:0", address + 2, zero),
        _register(name + "_OFF_H", "bits 11:8, and full off", address + 3, full_off, highest=0x1F),
    )


MODE1: Final = _register("MODE1", "restart, clock, auto-increment, sleep, groups", 0x00, 0x11)._replace(is_bulk=False)
MODE2: Final = _register("MODE2", "inversion, update mode, output stage", 0x01, 0x04, 0x1F)._replace(is_bulk=False)
SUBADR1: Final = _register("SUBADR1", "first sub-address, times 2", 0x02, 0xE2, highest=0xFE)
SUBADR2: Final = _register("SUBADR2", "second sub-address, times 2", 0x03, 0xE4, highest=0xFE)
SUBADR3: Final = _register("SUBADR3", "third sub-address, times 2", 0x04, 0xE8, highest=0xFE)
ALLCALLADR: Final = _register("ALLCALLADR", "All Call address, times 2", 0x05, 0xE0, highest=0xFE)
FIRST_CHANNEL: Final = 0x06
CHANNELS: Final = tuple([_channel(led, FIRST_CHANNEL + 4 * number) for number, led in enumerate(LEDS)])
ALL_LED: Final = _channel("ALL_LED", 0xFA, is_readable=False)
PRE_SCALE: Final = _register("PRE_SCALE", "divides the oscillator", 0xFE, 0x1E)._replace(is_bulk=False)
TEST_MODE: Final = _register("TESTMODE", "reserved", 0xFF, None)
_CHANNEL_REGISTERS: Final = tuple([register for channel in CHANNELS for register in channel])
REGISTERS: Final = (MODE1, MODE2, SUBADR1, SUBADR2, SUBADR3, ALLCALLADR, *_CHANNEL_REGISTERS)
REGISTERS_AT_THE_TOP: Final = (*ALL_LED, PRE_SCALE)  # auto-increment goes from the last of either run to MODE1
REGISTER_MAP: Final = MapFacts(ACK, REGISTER, READBACK, reset_byte=0x06, nacks_other_registers=True)

LEAST_PRE_SCALE: Final = 3  # 7.3.5
FULL: Final = 0x10  # in ON_H and OFF_H

# Tables 5 and 6.
RESTART_BIT: Final = Field(MODE1, "RESTART", 7)
EXTCLK_BIT: Final = Field(MODE1, "EXTCLK", 6)
AI: Final = Field(MODE1, "AI", 5)
SLEEP: Final = Field(MODE1, "SLEEP", 4)
GROUPS: Final = (
    (Field(MODE1, "ALLCALL", 0), ALLCALLADR),
    (Field(MODE1, "SUB1", 3), SUBADR1),
    (Field(MODE1, "SUB2", 2), SUBADR2),
    (Field(MODE1, "SUB3", 1), SUBADR3),
)
INVRT: Final = Field(MODE2, "INVRT", 4)
OCH: Final = Field(MODE2, "OCH", 3)
OUTDRV: Final = Field(MODE2, "OUTDRV", 2)
OUTNE: Final = Field(MODE2, "OUTNE", 0, width=2)

CHIP: Final = Chip(
    id="pca9685",
    name="PCA9685",
    summary="16 PWM outputs of 12 bits, over I2C",
    pins=(*BUS_PINS, Pin("OE", "enables the outputs while low", tied=0, aliases=("/OE", "NOE", "OE_N"), dims=True)),
    rules=(
        *bus_rules("fast-plus"),
        *(PRESCALE, INCREMENT, ACK, REGISTER, READBACK, RESTART, ASLEEP, EXTCLK, OUTPUT, GLITCH),
        *level_rules("0.3 vdd", "0.7 vdd", "Static characteristics"),
        V_OL,
    ),
    settings=(
        Setting("address", "as pins A0 to A5 set it", "0x40", I2C_ADDRESS, lowest=0x40, highest=0x7F),
        Setting("osc", "this part's oscillator", "25MHz", "Hz", lowest=10e6, highest=50e6),
        Setting("extclk", "the clock on the EXTCLK pin", "", "Hz", lowest=1000, highest=50e6),
        Setting("i2c_mode", "whose bus limits apply", default="fast-plus", choices=(*MODES, AUTO)),
        *BUS_SETTINGS,
    ),
    registers=(*REGISTERS, *REGISTERS_AT_THE_TOP, TEST_MODE),
    outputs=("registers", *DUTY_OUTPUTS),
    duty_pins=LEDS,
    output_pins=tuple([Pin(led, "an output, to hold against the model") for led in LEDS]),
    implied_kinds=("registers", "frequency"),
    advised_rate_hz=20_000_000,
    speaks_i2c=True,
    i2c_address=0x40,
    address_bits=7,
    gives_acks=True,
    evidence="measured",
    is_guessed=False,
)
