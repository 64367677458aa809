"""Candidate wirings, tried on the capture's beginning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from ...emulators.chips import i2c
from ...emulators.core.events import Current, Duty, Event, Finding, Registers
from ...emulators.core.facts import UNDECIDED, Chip
from ...emulators.core.settings import Setup
from ...emulators.core.units import LONG_AGO
from ...emulators.links.i2c.pins import BUS_PINS
from ...emulators.links.i2c.transfers.traffic import DeviceTraffic
from ...traces.edges import EdgeStream, PinSource
from ...traces.memory import MemoryTrace
from ...traces.model import HIGH, CaptureError, Channel, Series, Signal, Times, Trace
from ...traces.profile import Profile
from ...traces.survey import Survey, Surveyor, edges_of, first_level_of, profile_of
from ..common.options import Options, deglitch_of, threshold_of
from ..replay.connections import Wiring
from ..replay.replay import Replay
from .channels.activity import Activity
from .clues.evidence import Evidence, SentToChip, weigh

_ANY_BUS = Setup(given=(("i2c_mode", "fast-plus"),))  # a fixed mode needs no second pass


class _Trial(NamedTuple):
    replay: Replay  # which has not run yet
    excerpt: MemoryTrace

    def events(self) -> Iterator[Event]:
        return chain.from_iterable(self.replay.batches())


class _Learned:
    """What is known of one survey. All the `Trials` that are derived from one another share it."""

    def __init__(self, survey: Survey) -> None:
        self.surveyed = {channel.signal: channel for channel in survey.edges}  # under the survey's own names
        self.originals = _originals(survey)
        self.activities: dict[Signal, Activity] = {}
        self.evidence: dict[tuple[object, ...], Evidence] = {}
        self.devices: dict[tuple[Signal, ...], list[DeviceTraffic]] = {}  # on each bus
        self.longer: dict[tuple[int, Channel], Trials] = {}  # by the changes that they keep

    def for_the_whole(self, survey: Survey) -> _Learned:
        """With what still holds once more of the capture has been surveyed."""
        whole = _Learned(survey)
        whole.evidence = self.evidence
        whole.longer = self.longer
        return whole


class Trials:
    """With a survey of the whole capture, a trial reads the file itself where the beginning is not enough."""

    def __init__(
        self, survey: Survey, options: Options, hidden: frozenset[Signal] = frozenset(), learned: _Learned | None = None
    ) -> None:
        self.survey = survey
        self.trace = survey.trace
        self.options = options
        self.reads_on = survey.is_whole
        self._hidden = hidden
        self._learned = learned or _Learned(survey)

    def after_a_pass(self, survey: Survey, replays: Iterable[Replay]) -> Trials:
        """These trials were of the beginning. The same for the whole capture, with what is known by now."""
        learned = self._learned.for_the_whole(survey)
        for replay in replays:
            if replay.bus and replay.judged.is_whole:
                learned.devices[replay.wiring.bus()] = _devices_seen_by(replay)
        return Trials(survey, self.options, learned=learned)

    def without(self, channels: Iterable[Channel]) -> Trials:
        """As if these channels, and their copies, were not in the capture."""
        hidden = self._hidden | {self._original_of(channel) for channel in channels}
        return Trials(self.survey, self.options, hidden, self._learned)

    def with_options(self, options: Options) -> Trials:
        return Trials(self.survey, options, self._hidden, self._learned)

    def unwired(self) -> Trials:
        """As if the user had given no pins, which are meant for another chip."""
        return self.with_options(self.options | {"pins": {}, "invert": ()})

    def at_length(self, channels: list[Channel], changes: int) -> list[Trials]:
        """For each channel, trials on so many of its first changes."""
        longer = self._learned.longer
        if new := [channel for channel in channels if (changes, channel) not in longer]:
            surveyor = Surveyor(self.trace, threshold_of(self.options), new, kept_each=changes)
            surveyor.spare(new)
            trials = Trials(surveyor.every_beginning(), self.options)
            longer.update({(changes, channel): trials for channel in new})
        return [longer[changes, channel] for channel in channels]

    def was_seen_at_length(self, channel: Channel) -> bool:
        return any(seen == channel for _, seen in self._learned.longer)

    # The channels.

    @cached_property
    def active(self) -> list[Channel]:
        """Those that change, and are neither hidden nor a copy."""
        copies = self._learned.originals
        moving = [channel for channel, edges in self.survey.edges.items() if edges]
        return [one for one in moving if one.signal not in copies and one.signal not in self._hidden]

    @property
    def surveyed(self) -> list[Channel]:
        """Also the idle and the hidden ones."""
        return list(self.survey.edges)

    def is_hidden(self, channel: Channel) -> bool:
        return self._original_of(channel) in self._hidden

    def is_active(self, channel: Channel | None) -> bool:
        """Whether it changes, even if it is hidden or a copy."""
        surveyed = self._as_surveyed(channel) if channel else None
        return surveyed is not None and self.survey.edges[surveyed] > 0

    def activity(self, channel: Channel) -> Activity:
        activities = self._learned.activities
        if channel.signal not in activities:
            own = self._learned.surveyed[channel.signal]
            activity = Activity(self.survey, self.beginning_of(own), self.survey.edges[own], lambda: self._profile(own))
            activities[channel.signal] = activity
        return activities[channel.signal]

    def beginning_of(self, channel: Channel) -> Series:
        series, _ = self.survey.beginnings[self._learned.surveyed[channel.signal]]
        return series

    def edges_from_first_rise(self, channel: Channel) -> Iterator[Times]:
        """Piece by piece, as far as these trials read. On a line that starts high, the first edge is left out."""
        activity = self.activity(channel)
        if not (activity.has_more and self.reads_on):
            yield activity.times[activity.first_level :]
            return
        stream = EdgeStream(self.trace, [PinSource(channel, 0)], threshold_of(self.options))
        level = stream.initial
        has_risen = False
        for edges in stream:
            times = edges_of(Series(edges.times, edges.levels), level)
            wanted = times if has_risen else times[level:]
            yield wanted
            has_risen = has_risen or len(wanted) > 0
            level ^= len(times) % 2

    def _as_surveyed(self, channel: Channel) -> Channel | None:
        return self._learned.surveyed.get(channel.signal)

    def _original_of(self, channel: Channel) -> Signal:
        return self._learned.originals.get(channel.signal, channel.signal)

    def _profile(self, channel: Channel) -> Profile:
        survey = self.survey
        was_spared = channel in survey.with_more and channel not in survey.profiles
        if was_spared and self.reads_on:
            survey = Surveyor(self.trace, threshold_of(self.options), [channel]).whole()
        return survey.profiles.get(channel) or profile_of(self.beginning_of(channel), self.trace.resolution_ps)

    # Trials.

    def evidence(self, wiring: Wiring) -> Evidence:
        """From the pins that take commands alone, so that a fault on another cannot count against the chip."""
        chip = i2c.CHIP if wiring.chip.speaks_i2c else wiring.chip  # a bus shows even where it is silent
        wires = {pin.name: wiring.wires[pin.name] if pin.takes_commands else PinSource(None, HIGH) for pin in chip.pins}
        bare = Wiring(chip, wires, {}, [])
        # The key holds the excerpt's end, so that the result can serve a later survey with the same excerpt.
        until = self._end_of_excerpt(bare.channels())
        is_open_ended = self.survey.open_ended and until == self.survey.end_ps
        key = (chip.id, until, is_open_ended, *wires.values())
        known = self._learned.evidence
        if key not in known:
            known[key] = self._weigh(bare)
        return known[key]

    def broken_rules(self, wiring: Wiring) -> set[str]:
        trial = self._trial(wiring.with_default_ties())
        if trial is None:
            return set()
        return {event.rule for event in trial.events() if isinstance(event, Finding) and event.severity != UNDECIDED}

    def outcome(self, wiring: Wiring) -> list[tuple[int, str]] | None:
        """Every value and finding. None if the capture is too long for a trial to show them all."""
        trial = self._trial(wiring.with_default_ties())
        if trial is None or trial.excerpt.end_ps < self.survey.end_ps:
            return None
        kinds = (Current, Duty, Registers, Finding)
        return sorted((event.start_ps, event.text) for event in trial.events() if isinstance(event, kinds))

    def devices(self, wiring: Wiring) -> list[DeviceTraffic]:
        """Those on its bus. One device among many may be spoken to late, so this is of all that the trials read."""
        known = self._learned.devices
        if wiring.bus() not in known:
            known[wiring.bus()] = self._find_devices(_bare_bus(wiring))
        return known[wiring.bus()]

    def sent_to(self, chip: Chip, wiring: Wiring) -> SentToChip:
        """At the chip's usual address, on that bus."""
        if all(device.address != chip.i2c_address for device in self.devices(wiring)):
            return SentToChip(chip, [])
        batches, _ = self.events_of(_bare_bus(wiring))
        return SentToChip(chip, batches)

    def events_of(self, wiring: Wiring) -> tuple[Iterable[list[Event]], int]:
        """Of a chip on a bus, with its other pins tied; and the time up to which they go."""
        chip = wiring.chip
        inputs = tuple(pin for pin in chip.pins if pin not in chip.output_pins)
        tied = Wiring(chip._replace(pins=inputs), bus_lines(wiring), {}, [], address=wiring.address).with_default_ties()
        if self._needs_the_file(tied):
            return self._replay_of(self.trace, tied, _ANY_BUS).batches(), self.survey.end_ps
        trial = self._trial(tied)
        if trial is None:
            return [], LONG_AGO
        return trial.replay.batches(), trial.excerpt.end_ps

    def _find_devices(self, bus: Wiring) -> list[DeviceTraffic]:
        if not self._needs_the_file(bus):
            return list(self.evidence(bus).devices)
        replay = self._replay_of(self.trace, bus, _ANY_BUS)
        for _ in replay.batches():
            pass
        return _devices_seen_by(replay)

    def _end_of_excerpt(self, channels: list[Channel]) -> int:
        beginnings = [self.survey.beginnings[own] for own in map(self._as_surveyed, channels) if own]
        return min((until for _, until in beginnings), default=0)

    def _needs_the_file(self, wiring: Wiring) -> bool:
        surveyed = map(self._as_surveyed, wiring.channels())
        return self.reads_on and any(channel is None or channel in self.survey.with_more for channel in surveyed)

    def _weigh(self, wiring: Wiring) -> Evidence:
        trial = self._trial(wiring)
        if trial is None:
            return Evidence()
        replay, excerpt = trial
        currents = [event for event in trial.events() if isinstance(event, Current)]
        return weigh(replay.emulator.commands, excerpt.series)._replace(
            lights_an_led=any(any(current.milliamps) for current in currents),
            devices=tuple(_devices_seen_by(replay)),
        )

    def _trial(self, wiring: Wiring) -> _Trial | None:
        """On an excerpt of its channels. None if the survey cannot give one."""
        surveyed = self._learned.surveyed
        captured = {pin: wire.channel.signal for pin, wire in wiring.wires.items() if wire.channel}
        if not captured or not all(signal in surveyed for signal in captured.values()):
            return None
        excerpt = self.survey.excerpt([surveyed[signal] for signal in captured.values()])
        wires = dict(wiring.wires)
        for pin, channel in zip(captured, excerpt.channels):
            wires[pin] = wires[pin]._replace(channel=channel)
        on_the_excerpt = Wiring(wiring.chip, wires, {}, [], address=wiring.address)
        try:
            return _Trial(self._replay_of(excerpt, on_the_excerpt, Setup(recognising=True)), excerpt)
        except CaptureError:  # a channel with no level in the excerpt
            return None

    def _replay_of(self, trace: Trace, wiring: Wiring, setup: Setup) -> Replay:
        setup = setup.knowing(host_only=self.options.get("host_only", False))
        return Replay(trace, wiring, setup, threshold_of(self.options), deglitch_of(self.options))


def bus_lines(wiring: Wiring) -> dict[str, PinSource]:
    return {pin.name: wiring.wires[pin.name] for pin in BUS_PINS}


def _bare_bus(wiring: Wiring) -> Wiring:
    return Wiring(i2c.CHIP, bus_lines(wiring), {}, [])


def _devices_seen_by(replay: Replay) -> list[DeviceTraffic]:
    bus = replay.bus
    return bus.devices() if bus else []


def _originals(survey: Survey) -> dict[Signal, Signal]:
    """For each copy of a wire in a simulator's dump, the one that is highest in the hierarchy.

    On a list of pins, two channels that are equal are still two wires, perhaps to two strips.
    """
    trace = survey.trace
    if not trace.is_a_dump:
        return {}
    originals: dict[Signal, Signal] = {}
    by_fingerprint: dict[tuple[int, int, int], Signal] = {}
    moving = [channel for channel, edges in survey.edges.items() if edges]
    for channel in sorted(moving, key=trace.depth_of):
        beginning, _ = survey.beginnings[channel]
        fingerprint = (survey.edges[channel], survey.checksums[channel], first_level_of(beginning))
        first = by_fingerprint.setdefault(fingerprint, channel.signal)
        if first != channel.signal:
            originals[channel.signal] = first
    return originals
