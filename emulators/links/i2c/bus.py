"""The I2C link: edges in; transfers, timing findings and a device's bytes out.

edges --> filter --> lines --> framer --> triage --> transfers --> events, handshake rules, traffic
                       |                   |  |
                       +-----> gate <------+  +----> port --> an emulated device
                                |
                                +--> timing --> intervals

`wires/` has the filter and the lines, `timing/` the gate and what follows it, and `transfers/` the triage and what
follows that. The states of the bus are drawn in `framer.py`.
"""

from ...core.capture import CaptureFacts
from ...core.context import Context
from ...core.events import Finding
from ...core.link import Link, Start
from ...core.units import NOT_YET
from .framer import I2cFramer
from .port import Port, Target
from .rules import SCL, SDA
from .timing.gate import TimingGate
from .timing.intervals import EdgeSpans
from .timing.mode import BusTiming
from .transfers.publishing import Transfers
from .transfers.runts import BusRunts
from .transfers.traffic import DeviceTraffic
from .transfers.triage import Triage
from .undersampling import BusUndersampling
from .wires.lines import Lines
from .wires.spikes import InputFilter
from .wires.timeout import BusTimeout


class Bus(Link):
    def __init__(self, owner: Context, target: Target | None) -> None:
        """`target` is the emulated device, or None for a bare bus."""
        self.undersampling = BusUndersampling(owner.capture)
        runts = BusRunts(owner.judge)
        self.timing = BusTiming(owner.judge, owner.settings.word("i2c_mode"), owner.capture.i2c_mode)
        self.gate = TimingGate(self.timing)
        self.transfers = Transfers(owner, self.undersampling, runts, has_a_device=target is not None)
        self.traffic = self.transfers.traffic
        self.triage = Triage(owner, self.gate, self.transfers, self.undersampling, runts)
        self.framer = I2cFramer(owner, self.triage)

        self.port: Port | None = None
        if target is not None:
            self.port = Port(owner, target, self.framer, self.undersampling)
            self.triage.attach(self.port)
        self.lines = Lines(owner.judge, self.framer, self.triage, self.gate)
        self.filter = InputFilter(owner, self.lines, self.framer, has_a_device=target is not None)

        self.timeout: BusTimeout | None = None
        if self.port is not None and self.port.timeout_ps() and not owner.capture.as_in_release_0_2:
            self.timeout = BusTimeout(owner, self.lines, self.filter, self.port)
        owner.links.append(self)

    def begin(self, start: Start) -> None:
        self.lines.begin(start.time, start.levels)

    def edge(self, time: int, changed: int) -> None:
        """A bare bus has no time-out, so it may spare this call and feed `filter` itself."""
        self.filter.edge(time, changed)
        if self.timeout is not None:
            self.timeout.see_edge(time)

    def change_undefined(self, time: int, pin: int, is_undefined: bool) -> None:
        if pin in (SCL, SDA):
            self.lines.change_undefined(pin, time, is_undefined)

    def catch_up(self, time: int) -> None:
        """Something else is about to happen to the device, so tell it all that can be told by now."""
        self.filter.catch_up(time)
        if self.port is not None:
            self.port.settle()

    def on_last_change(self, time: int) -> None:
        if self.timeout is not None:
            self.timeout.cancel()

    def finish(self, time: int) -> None:
        """Each stage finishes before the ones that it feeds."""
        self.filter.finish()
        if self.port is not None:
            self.port.cut(time)
        self.lines.finish(time)
        self.framer.finish(time)
        self.triage.finish(time)
        self.gate.finish(time)
        self.timing.finish(self.transfers.are_undersampled())

    def learned(self, known: CaptureFacts) -> CaptureFacts:
        return self.timing.learned(self.undersampling.learned(known))

    def command_began(self) -> int:
        """An edge that the filter still holds may begin one."""
        return min(self.filter.first_held(), self.lines.busy_since())

    def is_at_rest(self) -> bool:
        if not self.lines.are_both_high() or self.command_began() != NOT_YET:
            return False
        if self.timing.follows_clock:  # `finish` may yet choose another mode
            return False
        return not self.triage.has_unreported_faults()

    def show_detail(self, is_wanted: bool) -> None:
        self.framer.show_detail(is_wanted)

    def edge_spans(self) -> EdgeSpans:
        """For a scope to fill, ahead of the edges."""
        return self.timing.edge_spans()

    # What it has found so far.

    def is_busy(self) -> bool:
        return self.lines.is_busy()

    def is_auto(self) -> bool:
        """Whether the user has left the choice of the mode to the clock."""
        return self.timing.lenient

    def is_mode_known(self) -> bool:
        return self.timing.is_mode_known()

    def mode(self) -> str:
        return self.timing.mode

    def clock_period(self) -> int:
        """The usual one; 0 with no whole byte."""
        return self.timing.period()

    def clock_period_with_acks(self) -> int:
        """As a record of version 2 measured it."""
        return self.timing.periods_with_ack.median(0)

    def devices(self) -> list[DeviceTraffic]:
        return self.traffic.devices()

    def is_garbled(self) -> bool:
        return self.transfers.are_garbled()

    def stuck_so_far(self, time: int) -> Finding | None:
        """A line that is stuck by now, for a sigrok host that may never say that the data has ended."""
        if self.filter.first_held() != NOT_YET:
            return None
        return self.lines.stuck_so_far(time)
