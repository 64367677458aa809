"""The pins of a chip that the user has named. Naming it never turns what a guess would answer into a question."""

from functools import cached_property

from ...emulators.chips import pwm
from ...emulators.core.errors import UsageError
from ...traces.model import Channel
from ..common.text import printable
from ..replay.connections import Wiring
from .asking.questions import Unclear
from .clues.devices import certain_devices
from .guess_board import Guess, without_known_protocols
from .guess_pins import free_channels, has_its_required_pins, tie_the_rest, wire_command_pins, wire_the_rest
from .names import with_named_pins
from .trials import Trials


class NamedChip:
    def __init__(self, trials: Trials, given: Wiring, may_be_several: bool, finds_outputs: bool) -> None:
        """`trials` lack the channels that other named chips have. `given` has the pins that the user gave.

        With `may_be_several`, the name stands for each such chip that a guess finds.
        """
        self.trials = trials
        self.given = given
        self.chip = given.chip
        self.may_be_several = may_be_several
        self.finds_outputs = finds_outputs

    def wirings(self) -> list[Wiring]:
        try:
            by_name = with_named_pins(self.trials.trace, self.given, self.trials.is_hidden)
        except UsageError:  # a name fits several channels
            if found := self._as_guessed(self.given):
                return [self._with_the_rest(wiring, names_tell=False) for wiring in found]
            raise
        try:
            names_tell = has_its_required_pins(by_name)
            return [self._with_the_rest(wiring, names_tell) for wiring in self._with_commands(by_name)]
        except Unclear as question:
            raise self._with_causes(question, by_name) from None

    @cached_property
    def _guess(self) -> Guess:
        return Guess(self.trials.unwired())

    def _with_commands(self, by_name: Wiring) -> list[Wiring]:
        if self.chip.id == pwm.CHIP.id and by_name.open_pins():
            if len(self.trials.active) == 1:
                return [by_name.connected(self.chip.pins[0], self.trials.active[0], "it is the only active channel")]
            return self._as_guessed(by_name) or [by_name]
        try:
            return [wire_command_pins(self.trials, by_name)]
        except Unclear:
            if found := self._as_guessed(by_name):
                return found
            raise

    def _as_guessed(self, start: Wiring) -> list[Wiring]:
        """`start`, with the command pins of each such chip that a guess finds."""
        found = []
        for guessed in self._guessed_alike():
            wires = {pin: wire for pin, wire in guessed.wires.items() if wire.channel in guessed.command_channels()}
            agrees = all(start.wires.get(pin, wire) == wire for pin, wire in wires.items())
            if agrees and start.inverted.isdisjoint(wires):
                reasons = list(dict.fromkeys(start.reasons + guessed.reasons))
                found.append(start._replace(wires=start.wires | wires, reasons=reasons))
        return found if self.may_be_several or len(found) == 1 else []

    def _guessed_alike(self) -> list[Wiring]:
        guess = self._guess
        if self.chip.id == pwm.CHIP.id:
            return guess.pwm_pins()
        if not self.chip.speaks_i2c:
            return [wiring for wiring in guess.seen.chips if wiring.chip.id in (self.chip.id, self.chip.model)]
        return [bus for bus in guess.seen.buses if self._may_be_on(bus)]

    def _may_be_on(self, bus: Wiring) -> bool:
        addresses = [device.address for device in self.trials.devices(bus)]
        return self.given.i2c_address is None or self.given.i2c_address in addresses

    def _with_the_rest(self, wiring: Wiring, names_tell: bool) -> Wiring:
        """Before it asks, it tries again without the channels that a guess would explain otherwise."""
        if self.finds_outputs and self.chip.output_pins:
            from .clues.outputs import with_outputs

            wiring = with_outputs(self.trials, wiring)
        try:
            return wire_the_rest(self.trials, wiring, names_tell)
        except Unclear:
            if self._is_detected(wiring):
                return tie_the_rest(self.trials, wiring)  # as a guess does
            rest = without_known_protocols(self.trials.without(self._of_other_chips(wiring)))
            if free_channels(rest, wiring) == free_channels(self.trials, wiring):
                raise
        return wire_the_rest(rest, wiring, names_tell)

    def _is_detected(self, wiring: Wiring) -> bool:
        """As a register chip is, by its writes."""
        if self.chip.i2c_address is None or self.chip.is_guessed:
            return False
        found = certain_devices(self.trials.devices(wiring))
        return any(chip.id == self.chip.id and address == wiring.i2c_address for chip, address in found)

    def _of_other_chips(self, wiring: Wiring) -> list[Channel]:
        seen = self._guess.seen
        channels = [channel for other in (*seen.buses, *seen.chips) for channel in other.command_channels()]
        return [channel for channel in channels if not wiring.uses(channel)]

    def _with_causes(self, question: Unclear, by_name: Wiring) -> Unclear:
        from .asking.miswiring import hint_for

        trace = self.trials.trace
        hint = hint_for(self.trials, by_name) if self.chip.speaks_i2c else None
        if hint and hint.command:
            return Unclear(f"{trace.name}: " + "\n".join(hint.lines()))
        lines = [str(question), *map(printable, trace.warnings)]
        if hint:
            lines += hint.lines()
        return Unclear("\n".join(lines))
