"""The I2C link: edges in; transfers, timing findings and a device's bytes out.

edges --> spikes --> lines --> framer --> transfers --> events, handshake rules, traffic
                       |                      |
                       +--> timing            +--> port --> an emulated device
"""

from ...core.capture import CaptureFacts
from ...core.context import Context
from ...core.events import Finding
from ...core.facts import UNDECIDED, WARNING
from ...core.link import Link, Start
from ...core.units import NEVER
from .framer import Framer
from .lines import Lines
from .places import PLACED_RULES
from .port import Port, Target
from .rules import SCL, SDA, STUCK, STUCK_AFTER
from .spikes import SpikeFilter
from .timeout import BusTimeout
from .timing import BusTiming
from .transfers import Transfers


class Bus(Link):
    def __init__(self, owner: Context, target: Target | None) -> None:
        self.timing = BusTiming(owner.judge, owner.settings.word("i2c_mode"), owner.capture.i2c_mode)
        self.transfers = Transfers(owner, self.timing)
        self.traffic = self.transfers.traffic
        self.framer = Framer(owner, self.transfers)
        if target is not None:
            self.transfers.port = Port(owner, target, self.framer, self.transfers.undersampling)
        self.lines = Lines(owner.judge, self.framer, self.transfers)
        self.filter = SpikeFilter(owner, self.lines)
        self.timeout: BusTimeout | None = None
        port = self.transfers.port
        if port is not None and port.target.timeout_ps() and not owner.capture.as_in_0_2:
            self.timeout = BusTimeout(owner, port.target.timeout_ps(), self.lines, self.filter, port)
        for symbol in PLACED_RULES:
            owner.judge.by_symbol[symbol].locate = self.transfers.places.locate
        owner.links.append(self)

    def begin(self, start: Start) -> None:
        self.lines.begin(start.time, start.levels)

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        if pin in (SCL, SDA):
            self.lines.change_undefined(pin, time, is_undefined)

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        known = self.transfers.undersampling.learned(known)
        return known._replace(i2c_mode=self.timing.mode) if self.timing.mode_changed else known

    def edge(self, time: int, changed: int) -> None:
        self.filter.edge(time, changed)
        if self.timeout is not None:
            self.timeout.see_edge(time)

    def on_last_change(self, time: int) -> None:
        if self.timeout is not None:
            self.timeout.timer.cancel()

    def catch_up(self, time: int) -> None:
        """Something else is about to happen to the device, so tell it all that can be told by now."""
        self.filter.catch_up(time)
        if self.transfers.port is not None:
            self.transfers.port.settle()

    def stuck_so_far(self, time: int) -> Finding | None:
        """For a host that may never say that the data has ended."""
        lines = self.lines
        since = max(lines.clock_edge_at, lines.data_edge_at)
        if (lines.scl and lines.sda) or time - since <= STUCK_AFTER or self.filter.first_held() != NEVER:
            return None
        if lines.scl:
            cause, effect = (
                "SDA has been low for over 35 ms while SCL is high",
                "No transfer can get through meanwhile.",
            )
            return Finding(since, time, STUCK.symbol, WARNING, cause, effect, 1, time)
        cause, effect = "SCL has been low for over 35 ms", "If it never rises, the bus is hung or switched off."
        return Finding(lines.clock_edge_at, time, STUCK.symbol, UNDECIDED, cause, effect, 1, time)

    def command_began(self) -> int:
        """Counting the edges that are held, which may begin one. NEVER on a free bus."""
        began = self.framer.frame.began if self.lines.is_busy() else NEVER
        return min(self.filter.first_held(), began, self.lines.hidden_start.began)

    def is_at_rest(self) -> bool:
        lines = self.lines
        transfers = self.transfers
        if not (lines.scl and lines.sda) or self.command_began() != NEVER or self.timing.follows_clock:
            return False
        return not (transfers.noise.is_suspected() or transfers.unclocked.is_a_fault() or transfers.stalls.stall)

    def finish(self, time: int) -> None:
        self.filter.catch_up(NEVER - 1)
        if self.transfers.port is not None:
            self.transfers.port.cut(time)
        self.lines.finish(time)
        self.framer.finish(time)
        self.transfers.finish(time)
        self.timing.finish(time, is_undersampled=4 * self.transfers.undersampled > self.transfers.count)
