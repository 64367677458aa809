"""Candidate wirings, tried on the capture's beginning."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from ...emulators.chips import i2c
from ...emulators.core.events import Current, Duty, Finding, Registers
from ...emulators.core.facts import UNDECIDED, Chip
from ...emulators.core.settings import Setup
from ...traces.edges import Wire
from ...traces.model import CaptureError, Channel, Series, Signal, Trace
from ..common.options import Options, deglitch_of, threshold_of
from ..replay.connections import Wiring
from ..replay.replay import Replay
from .evidence import Addressed, Evidence, addressed, weigh
from .signals import Activity, activity_of

if TYPE_CHECKING:
    from ...traces.memory import MemoryTrace
    from ...traces.survey import Survey


class Trials:
    def __init__(self, trace: Trace, options: Options, survey: Survey | None = None) -> None:
        self.trace = trace
        self.options = options
        self.weighed: dict[tuple[object, ...], Evidence] = {}
        self.reads_on = survey is None  # a caller with a survey of its own asks only for the likely chip
        self.heard: dict[tuple[Wire, ...], set[int]] = {}  # every address on a bus, where a pass has shown them
        if survey is not None:
            self.survey = survey

    def after_a_pass(self, survey: Survey, replay: Replay | None) -> Trials:
        """These trials were of the beginning. The same for the whole capture, with what is known by now."""
        trials = Trials(self.trace, self.options, survey)
        trials.weighed, trials.reads_on = self.weighed, True
        if replay and replay.bus:
            bus = tuple(replay.wiring.wires[pin.name] for pin in i2c.BUS_PINS)
            trials.heard[bus] = {device.address for device in replay.bus.traffic.devices()}
        return trials

    @cached_property
    def survey(self) -> Survey:
        from ...traces.survey import survey

        return survey(self.trace, threshold_of(self.options))

    @cached_property
    def active(self) -> list[Channel]:
        return [channel for channel, edges in self.survey.edges.items() if edges]

    @cached_property
    def _surveyed(self) -> dict[Signal, Channel]:
        return {channel.signal: channel for channel in self.survey.edges}

    def is_active(self, channel: Channel | None) -> bool:
        return channel is not None and any(channel.signal == other.signal for other in self.active)

    def activity(self, channel: Channel) -> Activity:
        return activity_of(self.beginning_of(channel), self.survey.edges[self._surveyed[channel.signal]])

    def beginning_of(self, channel: Channel) -> Series:
        return self.survey.beginnings[self._surveyed[channel.signal]][0]

    def evidence(self, wiring: Wiring) -> Evidence:
        """From the pins that take commands alone, so that a fault on another cannot count against the chip."""
        chip = i2c.CHIP if wiring.chip.speaks_i2c else wiring.chip  # a bus shows even where it is silent
        wires = {pin.name: wiring.wires[pin.name] if pin.takes_commands else Wire(None, 1) for pin in chip.pins}
        surveyed = [self._surveyed.get(wire.channel.signal) for wire in wires.values() if wire.channel]
        until = min((self.survey.beginnings[channel][1] for channel in surveyed if channel), default=0)
        key = (chip.id, until, self.survey.open_ended and until == self.survey.end_ps, *wires.values())
        if key not in self.weighed:
            self.weighed[key] = Evidence()
            if trial := self._replay(Wiring(chip, wires, {}, [])):
                replay, excerpt = trial
                currents = [event for batch in replay.batches() for event in batch if isinstance(event, Current)]
                lights = any(any(current.milliamps) for current in currents)
                self.weighed[key] = weigh(replay.emulator.commands, excerpt.series)._replace(lights_an_led=lights)
        return self.weighed[key]

    def broken_rules(self, wiring: Wiring) -> set[str]:
        trial = self._replay(wiring.with_default_ties())
        events = [event for batch in trial[0].batches() for event in batch] if trial else []
        return {event.rule for event in events if isinstance(event, Finding) and event.severity != UNDECIDED}

    def outcome(self, wiring: Wiring) -> list[tuple[int, str]] | None:
        """Every value and finding. None if the capture is too long for a trial to show them all."""
        trial = self._replay(wiring.with_default_ties())
        if trial is None or trial[1].end_ps < self.survey.end_ps:
            return None
        kinds = (Current, Duty, Registers, Finding)
        events = [event for batch in trial[0].batches() for event in batch if isinstance(event, kinds)]
        return sorted((event.start_ps, event.text) for event in events)

    def addressed(self, chip: Chip, bus: Wiring) -> Addressed:
        """In the whole capture: one device among many may be spoken to late."""
        if chip.i2c_address not in self.heard.get(tuple(bus.in_pin_order()), {chip.i2c_address}):
            return addressed(chip, [])
        if not self.reads_on:
            trial = self._replay(bus)
            return addressed(chip, trial[0].batches() if trial else [])
        setup = Setup(given=(("i2c_mode", "fast-plus"),))
        replay = Replay(self.trace, bus, setup, threshold_of(self.options), deglitch_of(self.options))
        return addressed(chip, replay.batches())

    def _replay(self, wiring: Wiring) -> tuple[Replay, MemoryTrace] | None:
        captured = {name: wire.channel.signal for name, wire in wiring.wires.items() if wire.channel}
        if not captured or not all(signal in self._surveyed for signal in captured.values()):
            return None
        excerpt = self.survey.excerpt([self._surveyed[signal] for signal in captured.values()])
        copies = {name: wiring.wires[name]._replace(channel=copy) for name, copy in zip(captured, excerpt.channels)}
        setup = Setup(recognising=True).knowing(host_only=self.options.get("host_only", False))
        copied = Wiring(wiring.chip, wiring.wires | copies, {}, [])
        try:
            return Replay(excerpt, copied, setup, None, deglitch_of(self.options)), excerpt
        except CaptureError:  # a channel with no level in the excerpt
            return None
