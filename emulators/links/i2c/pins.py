"""The pins and settings of every chip on an I2C bus."""

from typing import Final

from ...core.facts import Pin, Setting

BUS_PINS: Final = (
    Pin("SCL", "I2C clock", pull=1, aliases=("SCK",), takes_commands=True),
    Pin("SDA", "I2C data", pull=1, takes_commands=True),
)

BUS_SETTINGS: Final = (
    Setting("vdd", "for a scope's capture: the bus's supply, if not where it idles", "", "V", lowest=0.5, highest=20),
    Setting("pullup", "for a scope's capture: the pull-up resistor", "", "Ω", lowest=10, highest=1e7),
)
