"""The base of every chip: an emulator that declares the parts which a host may look into."""

from ..core.emulator import Emulator
from ..links.i2c.bus import Bus
from .outputs.mixer import Mixer


class Model(Emulator):
    """A chip is called in the order that `Emulator` gives: `start`, `on_edge` for each change, then `on_finish`.

    A host may ask for `i2c_bus` and `mixer` even before `start`, and keeps what it gets. So a chip builds both in
    `__init__`, and never replaces them. `show_detail` may come between any two edges.
    """

    def i2c_bus(self) -> Bus | None:
        """The bus that it is on, if any."""
        return None

    def mixer(self) -> Mixer | None:
        """What makes its currents or its duties, if it has either."""
        return None

    def show_detail(self, is_wanted: bool) -> None:
        """Put bits and fields among the events from now on, or leave them out."""
        bus = self.i2c_bus()
        if bus is not None and is_wanted != self.detail:
            bus.show_detail(is_wanted)
        self.detail = is_wanted
