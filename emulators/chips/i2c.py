"""A bare I2C bus: transfers and timing, with no device emulated. The link, `links/i2c`, does all the work."""

from typing import Final

from ..core.facts import Chip, Setting
from ..core.judging.rules import level_rules
from ..core.settings import Setup
from ..devices.model import Model
from ..links.i2c.bus import Bus
from ..links.i2c.pins import BUS_PINS, BUS_SETTINGS
from ..links.i2c.rules import AUTO, FAST, MODES, NACK, V_OL, bus_rules

CHIP: Final = Chip(
    id="i2c",
    name="I2C",
    summary="any I2C bus: transfers and timing",
    pins=BUS_PINS,
    rules=(*bus_rules(FAST), NACK, *level_rules("0.3 vdd", "0.7 vdd", "UM10204, table 10"), V_OL),
    settings=(
        Setting("i2c_mode", "whose limits apply; auto follows the median clock", default=AUTO, choices=(AUTO, *MODES)),
        *BUS_SETTINGS,
    ),
    aliases=("I²C", "i2c_timing"),
    advised_rate_hz=20_000_000,
    speaks_i2c=True,
    address_bits=7,
)


class I2c(Model):
    def __init__(self, setup: Setup) -> None:
        super().__init__(CHIP, setup)
        self.bus = Bus(self, target=None)
        self.filter = self.bus.filter  # fed directly, which spares a call at every edge

    def i2c_bus(self) -> Bus | None:
        return self.bus

    def on_edge(self, time: int, changed: int) -> None:
        self.filter.edge(time, changed)

    def is_at_rest(self) -> bool:
        return False  # `nack` is about the whole capture

    def on_finish(self, time: int) -> None:
        traffic = self.bus.traffic
        self.is_addressed = not traffic.is_empty()
        if not self.is_at_a_gap:
            traffic.judge_acks(self.judge)
        if self.bus.is_auto():
            self.assume_routinely(
                f"The bus is judged as {self.bus.mode()} mode, by its median clock; a miss that a faster "
                "mode allows is only a warning. Set i2c_mode to hold it to one mode."
            )
