"""Every chip that a capture shows, with all of its pins. Where a choice would change the answer, ledwire asks."""

from itertools import chain

from ...emulators.chips import i2c, pwm
from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip
from ...emulators.registry import CHIPS
from ...traces.model import Channel
from ..common.options import ignored_addresses
from ..replay.connections import Wiring
from .asking.questions import Unclear, with_the_other_chips
from .channels.carried import Leftovers, SignalKind
from .channels.words import is_named_for_light
from .clues.devices import certain_devices, with_article
from .guess_pins import has_its_required_pins, tie_the_rest, wire_the_rest
from .names import with_named_pins
from .recognition import Recognition
from .trials import Trials, bus_lines

_MOST_UNNAMED_PWM = 32  # active channels; among more, a steady pulse is one of a design's own strobes
_MOST_IN_A_SMALL_DUMP = 4  # active channels; so few are a design's pins, and not its insides
_LEAST_CLOCK_EDGES = 18  # of one byte


class NoAnswer(UsageError):
    """What to ask is worked out only if the whole capture leaves it so, since that takes many trials."""

    def __init__(self, trials: Trials, seen: Recognition, candidates: list[Wiring]) -> None:
        super().__init__("no chip was found")
        self.trials = trials
        self.seen = seen
        self.candidates = candidates  # they have some evidence, or cannot all be right


class Guess:
    """Ask it once, for the `board` or for `one_chip`, since the chips that it wires claim their channels."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.seen = Recognition(trials)
        self.free = self.seen.unclaimed  # less the channels that are claimed by now

    def board(self) -> list[Wiring]:
        """Each bus with its devices, then strips and one-wire chips, and PWM last."""
        wirings = self._chips_with_commands()
        if not wirings and not self.seen.possible:
            wirings = self._silent_bus()
        if not wirings and not self._pwm_is_an_answer():
            raise NoAnswer(self.trials, self.seen, self.seen.possible)
        self._claim(wirings)
        return wirings + self.pwm_pins()

    def one_chip(self) -> list[Wiring]:
        """The one that the given pins belong to. Several, if the pins do not tell them apart."""
        found = [self._device_on(bus) for bus in self.seen.buses] + self.seen.chips
        as_pwm = self.seen.given.get(pwm.CHIP.id)
        if as_pwm and as_pwm.wires and not self.seen.possible:
            # Other chips have a pin PWM too, but they would show commands.
            found = [one for one in found if not one.chip.speaks_i2c or self._is_addressed(one)]
            if not found:
                return [as_pwm]
        if not found and not self.seen.possible:
            found = self._silent_bus()
        if not found:
            raise NoAnswer(self.trials, self.seen, self.seen.possible)
        return [self._finished(wiring) for wiring in found]

    def pwm_pins(self) -> list[Wiring]:
        unwired = Wiring(pwm.CHIP, {}, {}, [])
        return [unwired.connected(pwm.CHIP.pins[0], channel, "") for channel in self._pwm_channels()]

    def _chips_with_commands(self) -> list[Wiring]:
        """All register chips claim their outputs first, so that those are not asked about for another chip's pins."""
        buses = []
        devices_on_each = []
        for bus in self._buses():
            buses.append(self._device_on(bus))
            devices_on_each.append(self._claim_register_chips(bus))
        chips = self._in_channel_order(self.seen.chips)
        wirings = []
        try:
            for bus, devices in zip(buses, devices_on_each):
                wirings += [self._finished(bus), *devices]
            wirings += map(self._finished, chips)
        except Unclear as question:
            raise with_the_other_chips(question, list(chain(buses, *devices_on_each, chips))) from None
        return wirings

    # Buses.

    def _buses(self) -> list[Wiring]:
        """Lines that are named SCL and SDA, and only follow the supply, are no bus to check beside something else."""
        buses = self.seen.buses
        if buses and (self.seen.chips or self._pwm_is_an_answer()):
            return [bus for bus in buses if self._has_something_to_show(bus)]
        return buses

    def _has_something_to_show(self, bus: Wiring) -> bool:
        """A byte's worth of pulses, or one line that ends stuck low."""
        lines = [self.trials.activity(channel) for channel in bus.command_channels()]
        ending_high = [line for line in lines if line.ends_high]
        return any(line.edges >= _LEAST_CLOCK_EDGES for line in lines) or len(ending_high) == 1

    def _silent_bus(self) -> list[Wiring]:
        """Channels named SCL and SDA, with one stuck or both idle, where nothing else calls for an answer."""
        bus = self.seen.by_name.get(i2c.CHIP.id)
        if bus is None or not self.seen.bears_names(bus) or any(map(self.free.is_hidden, bus.channels())):
            return []
        if not any(map(self.trials.is_active, bus.channels())):
            return [] if self.trials.active else [self._finished(bus)]
        if self._pwm_is_an_answer() and not self._has_something_to_show(bus):
            return []
        return [self._finished(bus)]

    def _device_on(self, bus: Wiring) -> Wiring:
        """A chip with a fixed address, which then stands for its bus; or else the bare bus.

        Other devices share that address, so it takes the chip's own registers, or a further pin of its by name.
        """
        lines = bus_lines(bus)
        for chip in CHIPS:
            if chip.i2c_address is None or not chip.is_guessed or chip.id not in self.seen.given:
                continue
            sent = self.trials.sent_to(chip, bus)
            if not sent.transfers:
                continue
            given = self.seen.given[chip.id]
            device = self._with_names(given._replace(wires=given.wires | lines, reasons=bus.reasons))
            has_further_pin = any(self.seen.bears_name(device, pin.name) for pin in chip.pins if pin.name not in lines)
            if has_further_pin:
                return device
            if sent.is_for_its_registers:
                if sent.is_often_overlong:
                    raise NoAnswer(self.trials, self.seen, [bus, Wiring(chip, lines, {}, [])])
                return device
            bus = bus.noting(
                f"The device at 0x{chip.i2c_address:02X} may be a {chip.name}; if so, give --chip {chip.id}."
            )
        return bus

    def _is_addressed(self, wiring: Wiring) -> bool:
        return self.trials.sent_to(wiring.chip, wiring).transfers > 0

    def _claim_register_chips(self, bus: Wiring) -> list[Wiring]:
        """An unnamed OE is never asked about, or one button on the board would hide the chip."""
        lines = bus_lines(bus)
        ignored = ignored_addresses(self.trials.options)
        devices = []
        for chip, address in certain_devices(self.trials.devices(bus)):
            if address in ignored or chip.id not in self.seen.given:
                continue
            from .clues.outputs import with_outputs

            device = self._with_names(Wiring(chip, lines, {}, [], address=address))
            device = with_outputs(self.free, device)
            self.free = self.free.without(device.output_channels())
            reason = f"Detected {with_article(chip.name)} at 0x{address:02X} from its writes (--chip)."
            devices.append(device.noting(reason + _twin_of(chip)))
        return [tie_the_rest(self.free, device) for device in devices]

    # Any chip's further pins.

    def _with_names(self, wiring: Wiring) -> Wiring:
        """A channel that takes another chip's commands is no further pin of this one, whatever its name."""
        given = self.seen.given[wiring.chip.id]
        for pin in wiring.chip.pins:
            wire = wiring.wires.get(pin.name)
            is_claimed = wire is not None and wire.channel is not None and self.free.is_hidden(wire.channel)
            if is_claimed and not pin.takes_commands and pin.name not in given.wires:
                wiring = wiring.without(pin.name)
        return with_named_pins(self.trials.trace, wiring, self.free.is_hidden)

    def _finished(self, wiring: Wiring) -> Wiring:
        chip = wiring.chip
        names_tell = has_its_required_pins(self.seen.by_name[chip.id])
        wiring = self._with_names(wiring)
        if wiring.open_pins():
            wiring = wire_the_rest(without_known_protocols(self.free), wiring, names_tell)
        title = "an I2C bus" if chip.id == i2c.CHIP.id else f"a {chip.name}"
        reason = f"Detected {title} from the traffic (--chip)." + _twin_of(chip)
        return wiring._replace(reasons=[reason, *wiring.reasons])

    def _in_channel_order(self, wirings: list[Wiring]) -> list[Wiring]:
        places = {channel.signal: place for place, channel in enumerate(self.trials.surveyed)}
        return sorted(wirings, key=lambda wiring: places[wiring.command_channels()[0].signal])

    def _claim(self, wirings: list[Wiring]) -> None:
        self.free = self.free.without(channel for wiring in wirings for channel in wiring.channels())

    # PWM.

    def _pwm_channels(self) -> list[Channel]:
        channels = self.free.active
        shows_a_design = self.free.trace.is_a_dump and len(self.trials.active) > _MOST_IN_A_SMALL_DUMP
        if shows_a_design or len(channels) > _MOST_UNNAMED_PWM:
            channels = [channel for channel in channels if is_named_for_light(channel)]
        leftovers = Leftovers(self.free)
        return [channel for channel in channels if leftovers.carried_by(channel).kind is SignalKind.PWM]

    def _pwm_is_an_answer(self) -> bool:
        """Beside a protocol that ledwire does not know, a steady pulse may be a part of it, like a frame's sync."""
        channels = self._pwm_channels()
        if not channels or self.seen.possible or self._is_named_for_a_chip():
            return False
        if any(map(is_named_for_light, channels)):
            return True
        leftovers = Leftovers(self.free)
        return not any(leftovers.carried_by(channel).is_a_protocol for channel in self.free.active)

    def _is_named_for_a_chip(self) -> bool:
        """An active channel is named for a pin like EN or SEL, which any of several chips would give a meaning."""
        for wiring in self.seen.by_name.values():
            if wiring.chip.speaks_i2c or wiring.chip.id == pwm.CHIP.id:
                continue
            for pin, wire in wiring.wires.items():
                is_own_pin = pin != "PWM" and self.seen.bears_name(wiring, pin)
                if is_own_pin and self.trials.is_active(wire.channel) and self._could_be_its_traffic(wiring):
                    return True
        return False

    def _could_be_its_traffic(self, wiring: Wiring) -> bool:
        """Some other chip's EN beside a lamp's colours is no reason to ask."""
        leftovers = Leftovers(self.free)
        channels = [one for one in wiring.channels() if self.trials.is_active(one) and not self.free.is_hidden(one)]
        return any(leftovers.by_itself(channel).kind is not SignalKind.SWITCHING for channel in channels)


def _twin_of(chip: Chip) -> str:
    return f" The {chip.twin} takes the same commands, with another meaning." if chip.twin else ""


def without_known_protocols(trials: Trials) -> Trials:
    """A serial line, or a clock and its data, is no chip's enable or dimming pin."""
    if len(trials.active) > _MOST_UNNAMED_PWM:
        return trials
    return trials.without(Leftovers(trials).known_protocols())
