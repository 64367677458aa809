"""Every bus, strip and one-wire chip that the channels show. It takes evidence that chance does not give."""

from ...emulators.chips import i2c
from ...emulators.chips.ws2812 import facts as ws2812_facts
from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip
from ...emulators.registry import CHIPS
from ..common.options import Options
from ..common.text import listing
from ..replay.connections import Wiring
from .asking.questions import Unclear
from .channels.carried import Leftovers, SignalKind
from .clues import strips
from .clues.one_wire import Circumstances, clue_for, names_are_evidence, shows_only_alone
from .guess_pins import assignments, has_its_required_pins, wire_the_rest
from .names import NoSuchPin, wire_as_given, with_named_pins
from .trials import Trials

_MOST_SERIAL_LINES = 2  # TX and RX


class Recognition:
    """Only the pins that take commands are settled here. The protocol with the longest address chooses first."""

    def __init__(self, trials: Trials) -> None:
        self.unclaimed = trials  # it loses a chip's channels as soon as that chip is found
        self.given: dict[str, Wiring] = {}  # by id, for each chip that the user's pins suit: with those pins
        self.by_name: dict[str, Wiring] = {}  # the same, and with the pins that channels are named for
        self.ambiguity: UsageError | None = None  # the likely cause, if nothing is found
        self.buses: list[Wiring] = []
        self.chips: list[Wiring] = []
        self.possible: list[Wiring] = []  # with some evidence
        self._wire_as_given()
        self._wire_by_name()
        self._find_buses()
        for chip in sorted(CHIPS, key=lambda chip: -chip.address_bits):
            if chip.id in self.given and not chip.speaks_i2c and any(pin.takes_commands for pin in chip.pins):
                self.chips += self._find(chip)
        self.possible = [wiring for wiring in self.possible if self._is_worth_asking(wiring)]

    def bears_names(self, wiring: Wiring) -> bool:
        """The user has said which channels carry the commands, or they are named for these very pins."""
        pins = [pin.name for pin in wiring.chip.pins if pin.takes_commands]
        return has_its_required_pins(wiring) and all(self.bears_name(wiring, pin) for pin in pins)

    def bears_name(self, wiring: Wiring, pin: str) -> bool:
        wire = wiring.wires.get(pin)
        if wire is None:
            return False
        if pin in self.given[wiring.chip.id].wires or pin in self.unclaimed.trace.roles:
            return True
        return wire.channel is not None and pin in wire.channel.name.upper()

    # The names.

    def _wire_as_given(self) -> None:
        trials = self.unclaimed
        for chip in CHIPS:
            try:
                self.given[chip.id] = wire_as_given(trials.trace, chip, trials.options)
            except NoSuchPin:
                continue
            except UsageError as refusal:
                self.ambiguity = self.ambiguity or refusal
        if not self.given:
            raise self.ambiguity or _no_chip_has_the_pins(trials.options)

    def _wire_by_name(self) -> None:
        trials = self.unclaimed
        for chip_id, given in self.given.items():
            try:
                self.by_name[chip_id] = with_named_pins(trials.trace, given, trials.is_hidden)
            except UsageError as refusal:  # a name fits several channels
                self.by_name[chip_id] = given
                self.ambiguity = self.ambiguity or refusal

    def _named_bus(self) -> Wiring | None:
        """The bare bus, unless the user has given a pin that only a device on it has."""
        for chip in (i2c.CHIP, *CHIPS):
            if chip.speaks_i2c and chip.id in self.by_name:
                return self.by_name[chip.id]
        return None

    # The traffic.

    def _find_buses(self) -> None:
        """Two active lines that are named for a bus are one, however broken their traffic is."""
        named = self._named_bus()
        if named is None:
            return
        lines = named.command_channels()
        if self.bears_names(named) and len(lines) == 2 and all(map(self.unclaimed.is_active, lines)):
            self.buses.append(named)
            self._claim(named)
        self.buses += self._find(named.chip)

    def _find(self, chip: Chip) -> list[Wiring]:
        """First on the channels that are named for its pins, and then on all the others."""
        by_name = self.by_name[chip.id]
        given = self.given[chip.id]
        found = self._find_from(by_name, self.unclaimed)
        if by_name.command_channels() != given.command_channels():
            # A bus's named lines are tried again, each with other partners.
            tried = [] if chip.speaks_i2c else by_name.command_channels()
            found += self._find_from(given, self.unclaimed.without(tried))
        return found

    def _find_from(self, start: Wiring, trials: Trials) -> list[Wiring]:
        """The convincing ways to complete `start`, which claim their channels. Weaker ones become `possible`."""
        required = [pin for pin in start.open_pins() if pin.tied is None]
        free = [channel for channel in trials.active if not start.uses(channel)]
        if self._is_claimed(start) or len(required) > len(free):
            return []
        if shows_only_alone(start.chip) and not self.bears_names(start) and not self._is_alone(start.chip):
            return []
        found = []
        for wiring in assignments(trials, start):
            if self._is_claimed(wiring) or not trials.evidence(wiring).explains_most:
                continue
            if self._convinces(trials, start, wiring):
                found.append(wiring)
                self._claim(wiring)
            else:
                self.possible.append(wiring)
        if _is_a_strip(start):
            found += self._find_by_long_frames(start, trials)
        return found

    def _find_by_long_frames(self, start: Wiring, trials: Trials) -> list[Wiring]:
        named = start.command_channels()
        why = "" if named else "only then does the traffic decode"
        channels = named or [channel for channel in trials.active if not self.unclaimed.is_hidden(channel)]
        channels = strips.worth_a_longer_look(self.unclaimed, channels)
        found = []
        for changes in strips.LONGER_LOOKS:
            still_cut = []
            for channel, longer in zip(channels, trials.at_length(channels, changes)):
                wiring = start.connected(start.chip.pins[0], channel, why)
                if longer.evidence(wiring).explains_most and self._convinces(longer, start, wiring):
                    found.append(wiring)
                    self._claim(wiring)
                elif longer.activity(channel).has_more:
                    still_cut.append(channel)
            channels = still_cut
        return found

    def _claim(self, wiring: Wiring) -> None:
        self.unclaimed = self.unclaimed.without(wiring.command_channels())

    def _is_claimed(self, wiring: Wiring) -> bool:
        return any(map(self.unclaimed.is_hidden, wiring.command_channels()))

    # The evidence.

    def _convinces(self, trials: Trials, start: Wiring, wiring: Wiring) -> bool:
        """`trials` may show more of the channel than those of the whole board."""
        chip = wiring.chip
        evidence = trials.evidence(wiring)
        if self.bears_names(start) and names_are_evidence(chip):
            return True
        if _is_a_strip(wiring) and strips.is_something_else(self.unclaimed, wiring, evidence):
            return False
        circumstances = Circumstances(lambda: self._is_alone(chip), lambda: self._is_faultless(wiring))
        return clue_for(chip).convinces(evidence, circumstances)

    def _is_worth_asking(self, wiring: Wiring) -> bool:
        """Of a chip with some evidence. A line of SPI or JTAG often gives that much."""
        if self._is_claimed(wiring):
            return False
        chip = wiring.chip
        by_name = self.by_name[chip.id]
        if self.bears_names(by_name) and wiring.command_channels() == by_name.command_channels():
            return True
        evidence = self.unclaimed.evidence(wiring)
        if chip.speaks_i2c and not evidence.even:
            return False
        if not chip.address_bits and not (evidence.has_a_real_burst and self._is_alone(chip)):
            return False
        if _is_a_strip(wiring) and strips.is_something_else(self.unclaimed, wiring, evidence):
            return False
        kind = Leftovers(self.unclaimed).carried_by(wiring.command_channels()[0]).kind
        if kind is SignalKind.PWM:  # at a strip's rate, it reads as black or white pixels
            return not _is_a_strip(wiring)
        return kind not in (SignalKind.DATA, SignalKind.SERIAL)

    def _is_alone(self, chip: Chip) -> bool:
        """Apart from a serial port, which nearly every board has."""
        beyond_its_pins = len(self.unclaimed.active) - len(chip.pins)
        if beyond_its_pins > _MOST_SERIAL_LINES:
            return False
        return beyond_its_pins <= len(Leftovers(self.unclaimed).of_kind(SignalKind.SERIAL))

    def _is_faultless(self, wiring: Wiring) -> bool:
        try:
            return not self.unclaimed.broken_rules(wire_the_rest(self.unclaimed, wiring, names_tell=False))
        except Unclear:
            return False


def _is_a_strip(wiring: Wiring) -> bool:
    return wiring.chip.id == ws2812_facts.CHIP.id


def _no_chip_has_the_pins(options: Options) -> NoSuchPin:
    typed = listing(list(dict.fromkeys([*options.get("pins", {}), *options.get("invert", ())])))
    known = ", ".join(dict.fromkeys(pin.name for chip in CHIPS for pin in chip.pins))
    remedy = "For several chips, give --chip for each."
    return NoSuchPin(f"no one chip has the pins that are given: {typed}. The chips' pins are {known}. {remedy}")
