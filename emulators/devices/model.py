"""The base of every chip: an emulator that declares the parts which a host may look into."""

from ..core.emulator import Emulator
from ..links.i2c.bus import Bus
from .outputs.mixer import Mixer


class Model(Emulator):
    def i2c_bus(self) -> Bus | None:
        return None

    def show_detail(self, is_wanted: bool) -> None:
        """Whether bits and fields are among the events from now on."""
        bus = self.i2c_bus()
        if bus is not None and is_wanted != self.detail:
            bus.framer.show_detail(is_wanted)
        self.detail = is_wanted

    def mixer(self) -> Mixer | None:
        """What makes its currents or its duties."""
        return None
