"""Every bus, strip and one-wire chip that the channels show. It takes evidence that chance does not give."""

from ...emulators.chips import i2c
from ...emulators.chips.ws2812 import facts as ws2812_facts
from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip
from ...emulators.registry import CHIPS
from ..common.text import listing
from ..replay.connections import Wiring
from .carried import Kind, Leftovers
from .clues import strips
from .clues.one_wire import Context, clue_for, names_are_evidence, shows_only_alone
from .guess_pins import assignments, is_named, wire_the_rest
from .names import NoSuchPin, wire_as_given, with_named_pins
from .questions import Unclear
from .trials import Trials


class Recognition:
    """Only the pins that take commands are settled here. The protocol with the longest address chooses first."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials  # less the channels that are claimed by now
        self.given: dict[str, Wiring] = {}  # for each chip that the given pins suit
        self.by_name: dict[str, Wiring] = {}
        self.ambiguity: UsageError | None = None
        self.buses: list[Wiring] = []
        self.chips: list[Wiring] = []
        self.possible: list[Wiring] = []  # with some evidence
        self._match_names()
        self._find_buses()
        for chip in sorted(CHIPS, key=lambda chip: -chip.address_bits):
            if chip.id in self.given and not chip.speaks_i2c and any(pin.takes_commands for pin in chip.pins):
                self.chips += self._find(chip)
        self.possible = [wiring for wiring in self.possible if self._is_worth_asking(wiring)]

    def bears_names(self, wiring: Wiring) -> bool:
        """The user has said which channels carry the commands, or they are named for these very pins."""
        pins = [pin.name for pin in wiring.chip.pins if pin.takes_commands]
        return is_named(wiring) and all(self.bears_name(wiring, pin) for pin in pins)

    def bears_name(self, wiring: Wiring, pin: str) -> bool:
        wire = wiring.wires.get(pin)
        if wire is None:
            return False
        is_given = pin in self.given[wiring.chip.id].wires or pin in self.trials.trace.roles
        return is_given or (wire.channel is not None and pin in wire.channel.name.upper())

    def named_bus(self) -> Wiring | None:
        # A pin that was given for a device on the bus is none of the bare bus's.
        chip = next((chip for chip in (i2c.CHIP, *CHIPS) if chip.speaks_i2c and chip.id in self.by_name), None)
        return chip and self.by_name[chip.id]

    def _match_names(self) -> None:
        trace = self.trials.trace
        options = self.trials.options
        refusals: list[UsageError] = []
        for chip in CHIPS:
            try:
                self.given[chip.id] = wire_as_given(trace, chip, options)
            except UsageError as refusal:
                refusals.append(refusal)
        if not self.given:
            typed = listing(list(dict.fromkeys([*options.get("pins", {}), *options.get("invert", ())])))
            known = ", ".join(dict.fromkeys(pin.name for chip in CHIPS for pin in chip.pins))
            remedy = "For several chips, give --chip for each."
            no_chip = NoSuchPin(
                f"no one chip has the pins that are given: {typed}. The chips' pins are {known}. {remedy}"
            )
            raise next((refusal for refusal in refusals if not isinstance(refusal, NoSuchPin)), no_chip)
        self.ambiguity = next((refusal for refusal in refusals if not isinstance(refusal, NoSuchPin)), None)
        for chip_id, given in self.given.items():
            try:
                self.by_name[chip_id] = with_named_pins(trace, given, self.trials.is_hidden)
            except UsageError as refusal:  # a name fits several channels, which is the likely cause if nothing is found
                self.by_name[chip_id] = given
                self.ambiguity = self.ambiguity or refusal

    def _find_buses(self) -> None:
        named = self.named_bus()
        if named is None:
            return
        lines = named.command_channels()
        if self.bears_names(named) and len(lines) == 2 and all(map(self.trials.is_active, lines)):
            self.buses.append(named)
            self._claim(named)
        self.buses += self._find(named.chip)

    def _find(self, chip: Chip) -> list[Wiring]:
        """First on the channels that are named for its pins, and then on all the others."""
        by_name = self.by_name[chip.id]
        given = self.given[chip.id]
        found = self._convincing(by_name, self.trials)
        if by_name.command_channels() != given.command_channels():
            tried = [] if chip.speaks_i2c else by_name.command_channels()
            found += self._convincing(given, self.trials.without(tried))
        return found

    def _convincing(self, start: Wiring, trials: Trials) -> list[Wiring]:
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
        if start.chip.id == ws2812_facts.CHIP.id:
            found += self._long_frames(start, trials)
        return found

    def _convinces(self, trials: Trials, start: Wiring, wiring: Wiring) -> bool:
        """`trials` may show more of the channel than those of the whole board."""
        chip = wiring.chip
        evidence = trials.evidence(wiring)
        if self.bears_names(start) and names_are_evidence(chip):
            return True
        if chip.id == ws2812_facts.CHIP.id and strips.is_something_else(self.trials, wiring, evidence):
            return False
        return clue_for(chip).convinces(
            evidence, Context(lambda: self._is_alone(chip), lambda: self._is_faultless(wiring))
        )

    def _long_frames(self, start: Wiring, trials: Trials) -> list[Wiring]:
        found = []
        channels = start.command_channels() or [one for one in trials.active if not self.trials.is_hidden(one)]
        channels = strips.worth_a_longer_look(self.trials, channels)
        for changes in strips.LONGER_LOOKS:
            still_cut = []
            for channel, longer in zip(channels, trials.at_length(channels, changes)):
                why = "" if start.command_channels() else "only then does the traffic decode"
                wiring = start.connected(start.chip.pins[0], channel, why)
                if longer.evidence(wiring).explains_most and self._convinces(longer, start, wiring):
                    found.append(wiring)
                    self._claim(wiring)
                elif longer.activity(channel).is_cut:
                    still_cut.append(channel)
            channels = still_cut
        return found

    def _is_worth_asking(self, wiring: Wiring) -> bool:
        """Of a chip with some evidence. A line of SPI or JTAG often gives that much."""
        if self._is_claimed(wiring):
            return False
        chip = wiring.chip
        evidence = self.trials.evidence(wiring)
        if (
            self.bears_names(self.by_name[chip.id])
            and wiring.command_channels() == self.by_name[chip.id].command_channels()
        ):
            return True
        if chip.speaks_i2c and not evidence.even:
            return False
        if not chip.address_bits and not (evidence.has_a_real_burst and self._is_alone(chip)):
            return False
        if chip.id == ws2812_facts.CHIP.id and strips.is_something_else(self.trials, wiring, evidence):
            return False
        leftovers = Leftovers(self.trials)
        first = wiring.command_channels()[0]
        others = (Kind.DATA, Kind.SERIAL, Kind.PWM) if chip.id == ws2812_facts.CHIP.id else (Kind.DATA, Kind.SERIAL)
        return leftovers.carried_by(first).kind not in others

    def _is_alone(self, chip: Chip) -> bool:
        """Apart from a serial line, which nearly every board has."""
        active = self.trials.active
        if len(active) > len(chip.pins) + 2:
            return False
        return len(active) - len(Leftovers(self.trials).of_kind(Kind.SERIAL)) <= len(chip.pins)

    def _is_faultless(self, wiring: Wiring) -> bool:
        try:
            return not self.trials.broken_rules(wire_the_rest(self.trials, wiring, False))
        except Unclear:
            return False

    def _claim(self, wiring: Wiring) -> None:
        self.trials = self.trials.without(wiring.command_channels())

    def _is_claimed(self, wiring: Wiring) -> bool:
        return any(map(self.trials.is_hidden, wiring.command_channels()))
