"""Candidate wirings, tried on the capture's beginning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy
from functools import cached_property

from ...emulators.chips import i2c
from ...emulators.core.events import Current, Duty, Event, Finding, Registers
from ...emulators.core.facts import UNDECIDED, Chip
from ...emulators.core.settings import Setup
from ...emulators.core.units import NEVER
from ...emulators.links.i2c.pins import BUS_PINS
from ...emulators.links.i2c.traffic import Device
from ...traces.edges import EdgeStream, Wire
from ...traces.memory import MemoryTrace
from ...traces.model import HIGH, CaptureError, Channel, Series, Signal, Times, Trace
from ...traces.profile import Profile
from ...traces.survey import Survey, Surveyor, edges_of, first_level_of, profile_of
from ..common.options import Options, deglitch_of, threshold_of
from ..replay.connections import Wiring
from ..replay.replay import Replay
from .evidence import Addressed, Evidence, addressed, weigh
from .signals import Activity

_ANY_BUS = Setup(given=(("i2c_mode", "fast-plus"),))  # a fixed mode needs no second pass


class Trials:
    """With a survey of the whole capture, a trial reads the file itself where the beginning is not enough."""

    def __init__(self, survey: Survey, options: Options) -> None:
        self.survey = survey
        self.trace = survey.trace
        self.options = options
        self.reads_on = survey.is_whole
        self.weighed: dict[tuple[object, ...], Evidence] = {}
        self.heard: dict[tuple[Signal, ...], list[Device]] = {}  # on each bus
        self.longer: dict[tuple[int, Channel], Trials] = {}  # by the changes that they keep
        self._surveyed = {channel.signal: channel for channel in survey.edges}
        self._activities: dict[Signal, Activity] = {}
        self._originals = _originals(survey)
        self._hidden: frozenset[Signal] = frozenset()

    def after_a_pass(self, survey: Survey, replays: Iterable[Replay]) -> Trials:
        """These trials were of the beginning. The same for the whole capture, with what is known by now."""
        trials = Trials(survey, self.options)
        trials.weighed = self.weighed
        trials.longer = self.longer
        for replay in replays:
            if replay.bus and replay.judged.is_whole:
                trials.heard[replay.wiring.bus()] = replay.bus.traffic.devices()
        return trials

    def without(self, channels: Iterable[Channel]) -> Trials:
        """As if these channels, and their copies, were not in the capture."""
        narrower = copy(self)
        narrower._hidden = self._hidden | {self._original_of(channel) for channel in channels}  # noqa: SLF001
        vars(narrower).pop("active", None)
        return narrower

    def with_options(self, options: Options) -> Trials:
        other = copy(self)
        other.options = options
        return other

    def unwired(self) -> Trials:
        """As if the user had given no pins, which are meant for another chip."""
        return self.with_options(self.options | {"pins": {}, "invert": ()})

    def at_length(self, channels: list[Channel], changes: int) -> list[Trials]:
        """For each channel, trials on so many of its first changes."""
        if new := [channel for channel in channels if (changes, channel) not in self.longer]:
            surveyor = Surveyor(self.trace, threshold_of(self.options), new, kept_each=changes)
            surveyor.spare(new)
            trials = Trials(surveyor.every_beginning(), self.options)
            self.longer.update({(changes, channel): trials for channel in new})
        return [self.longer[changes, channel] for channel in channels]

    def was_seen_at_length(self, channel: Channel) -> bool:
        return any(seen == channel for _, seen in self.longer)

    # The channels.

    @cached_property
    def active(self) -> list[Channel]:
        moving = [channel for channel, edges in self.survey.edges.items() if edges]
        return [one for one in moving if one.signal not in self._originals and one.signal not in self._hidden]

    def is_hidden(self, channel: Channel) -> bool:
        return self._original_of(channel) in self._hidden

    def is_active(self, channel: Channel | None) -> bool:
        surveyed = self._surveyed.get(channel.signal) if channel else None
        return surveyed is not None and self.survey.edges[surveyed] > 0

    def activity(self, channel: Channel) -> Activity:
        if channel.signal not in self._activities:
            own = self._surveyed[channel.signal]
            activity = Activity(self.survey, self.beginning_of(own), self.survey.edges[own], lambda: self._profile(own))
            self._activities[channel.signal] = activity
        return self._activities[channel.signal]

    def beginning_of(self, channel: Channel) -> Series:
        return self.survey.beginnings[self._surveyed[channel.signal]][0]

    def edges_from_first_rise(self, channels: list[Channel]) -> Iterator[tuple[Channel, Times]]:
        """Piece by piece, as far as these trials read."""
        for channel in channels:
            activity = self.activity(channel)
            if not (activity.is_cut and self.reads_on):
                yield channel, activity.times[activity.first_level :]
                continue
            stream = EdgeStream(self.trace, [Wire(channel, 0)], threshold_of(self.options))
            level = stream.initial
            has_risen = False
            for edges in stream:
                times = edges_of(Series(edges.times, edges.levels), level)
                yield channel, times if has_risen else times[level:]
                has_risen = has_risen or len(times) > level
                level ^= len(times) % 2

    def _original_of(self, channel: Channel) -> Signal:
        return self._originals.get(channel.signal, channel.signal)

    def _profile(self, channel: Channel) -> Profile:
        survey = self.survey
        if channel in survey.cut and channel not in survey.profiles and self.reads_on:
            survey = Surveyor(self.trace, threshold_of(self.options), [channel]).whole()
        return survey.profiles.get(channel) or profile_of(self.beginning_of(channel), self.trace.resolution_ps)

    # Trials.

    def evidence(self, wiring: Wiring) -> Evidence:
        """From the pins that take commands alone, so that a fault on another cannot count against the chip."""
        chip = i2c.CHIP if wiring.chip.speaks_i2c else wiring.chip  # a bus shows even where it is silent
        wires = {pin.name: wiring.wires[pin.name] if pin.takes_commands else Wire(None, HIGH) for pin in chip.pins}
        surveyed = [self._surveyed.get(wire.channel.signal) for wire in wires.values() if wire.channel]
        until = min((self.survey.beginnings[channel][1] for channel in surveyed if channel), default=0)
        key = (chip.id, until, self.survey.open_ended and until == self.survey.end_ps, *wires.values())
        if key not in self.weighed:
            self.weighed[key] = self._weigh(Wiring(chip, wires, {}, []))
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

    def devices(self, wiring: Wiring) -> list[Device]:
        """Those on its bus. One device among many may be spoken to late, so this is of all that the trials read."""
        if wiring.bus() not in self.heard:
            self.heard[wiring.bus()] = self._listen(wiring)
        return self.heard[wiring.bus()]

    def addressed(self, chip: Chip, wiring: Wiring) -> Addressed:
        """What was sent to the chip's address on that bus."""
        if all(device.address != chip.i2c_address for device in self.devices(wiring)):
            return addressed(chip, [])
        return addressed(chip, self.events_of(_bare_bus(wiring))[0])

    def events_of(self, wiring: Wiring) -> tuple[Iterable[list[Event]], int]:
        """Of a chip on a bus, with its other pins tied; and the time up to which they go."""
        bus = {pin.name: wiring.wires[pin.name] for pin in BUS_PINS}
        inputs = tuple(pin for pin in wiring.chip.pins if pin not in wiring.chip.output_pins)
        tied = Wiring(wiring.chip._replace(pins=inputs), bus, {}, [], address=wiring.address).with_default_ties()
        if self._needs_the_file(tied):
            return self._replay_of(self.trace, tied, _ANY_BUS).batches(), self.survey.end_ps
        trial = self._replay(tied)
        return (trial[0].batches(), trial[1].end_ps) if trial else ([], -NEVER)

    def _listen(self, wiring: Wiring) -> list[Device]:
        bus = _bare_bus(wiring)
        if not self._needs_the_file(bus):
            return list(self.evidence(bus).devices)
        replay = self._replay_of(self.trace, bus, _ANY_BUS)
        for _ in replay.batches():
            pass
        return replay.bus.traffic.devices() if replay.bus else []

    def _needs_the_file(self, wiring: Wiring) -> bool:
        surveyed = [self._surveyed.get(channel.signal) for channel in wiring.channels()]
        return self.reads_on and any(channel is None or channel in self.survey.cut for channel in surveyed)

    def _weigh(self, wiring: Wiring) -> Evidence:
        trial = self._replay(wiring)
        if trial is None:
            return Evidence()
        replay, excerpt = trial
        currents = [event for batch in replay.batches() for event in batch if isinstance(event, Current)]
        return weigh(replay.emulator.commands, excerpt.series)._replace(
            lights_an_led=any(any(current.milliamps) for current in currents),
            devices=tuple(replay.bus.traffic.devices()) if replay.bus else (),
        )

    def _replay(self, wiring: Wiring) -> tuple[Replay, MemoryTrace] | None:
        captured = {name: wire.channel.signal for name, wire in wiring.wires.items() if wire.channel}
        if not captured or not all(signal in self._surveyed for signal in captured.values()):
            return None
        excerpt = self.survey.excerpt([self._surveyed[signal] for signal in captured.values()])
        copies = {name: wiring.wires[name]._replace(channel=own) for name, own in zip(captured, excerpt.channels)}
        copied = Wiring(wiring.chip, wiring.wires | copies, {}, [], address=wiring.address)
        try:
            return self._replay_of(excerpt, copied, Setup(recognising=True)), excerpt
        except CaptureError:  # a channel with no level in the excerpt
            return None

    def _replay_of(self, trace: Trace, wiring: Wiring, setup: Setup) -> Replay:
        setup = setup.knowing(host_only=self.options.get("host_only", False))
        return Replay(trace, wiring, setup, threshold_of(self.options), deglitch_of(self.options))


def _bare_bus(wiring: Wiring) -> Wiring:
    return Wiring(i2c.CHIP, {pin.name: wiring.wires[pin.name] for pin in BUS_PINS}, {}, [])


def _originals(survey: Survey) -> dict[Signal, Signal]:
    """For each copy of a wire in a simulator's dump, the one that is highest in the hierarchy.

    On a list of pins, two channels that are equal are still two wires, perhaps to two strips.
    """
    trace = survey.trace
    originals: dict[Signal, Signal] = {}
    by_edges: dict[tuple[int, int, int], Signal] = {}
    moving = [channel for channel, edges in survey.edges.items() if edges] if trace.is_a_dump else []
    for channel in sorted(moving, key=trace.depth_of):
        first_level = first_level_of(survey.beginnings[channel][0])
        first = by_edges.setdefault((survey.edges[channel], survey.checksums[channel], first_level), channel.signal)
        if first != channel.signal:
            originals[channel.signal] = first
    return originals
