"""The base of every chip: an emulator that declares the parts which a host may look into."""

from ..core.emulator import Emulator
from ..links.i2c.bus import Bus
from .mixer import Mixer


class Model(Emulator):
    def i2c_bus(self) -> Bus | None:
        return None

    def mixer(self) -> Mixer | None:
        """What makes its currents or its duties."""
        return None
