"""The chip worked out from the traffic. It takes evidence that chance does not give; short of that, ledwire asks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...emulators.chips import i2c, pwm
from ...emulators.core.errors import UsageError
from ...emulators.core.facts import FREQUENCY, Chip
from ...emulators.core.units import plural
from ...emulators.registry import CHIPS
from ...traces.model import Channel
from ..common.chips import find_chip
from ..common.text import listing, printable
from ..replay.connections import Wiring
from .evidence import names_are_evidence
from .guess_pins import assignments, free_channels, is_named, likeliest_first, wire, wire_the_rest
from .names import NoSuchPin, is_a_clock, wire_by_name
from .questions import MOST_OFFERED, Unclear, check_command, commands_to_choose_from, what_was_seen
from .trials import Trials

if TYPE_CHECKING:
    from .miswiring import Hint

_MOST_PWM_OFFERS = 4


class Guesser:
    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.trace = trials.trace
        self.options = trials.options
        self.by_name: dict[str, Wiring] = {}  # for each chip that the given pins suit
        self.possible: list[Wiring] = []  # with some evidence
        self.ambiguity: UsageError | None = None

    def wiring(self, chip: str | None) -> Wiring:
        if chip is not None:
            return self._of_a_named_chip(wire_by_name(self.trace, find_chip(chip), self.options))
        self._match_names()
        buses = self._buses()
        found = [self._device_on(bus) for bus in buses]
        for candidate in CHIPS:
            if not candidate.speaks_i2c:
                found += self._recognised(candidate, buses[0] if buses else None)
        found = [wiring for wiring in found if not any(_explains_better(other, wiring) for other in found)]
        if not found and not self.possible:
            found = self._silent_bus()
        if len(found) != 1:
            raise self._question(found or self.possible)
        taken = found[0].chip
        wiring = wire_the_rest(self.trials, found[0], is_named(self.by_name[taken.id]))
        reason = f"The chip is taken to be {taken.name}: no other protocol explains the traffic (--chip)."
        reason += f" The {taken.twin} takes the same commands, with another meaning." if taken.twin else ""
        return wiring._replace(reasons=[reason, *wiring.reasons])

    def _of_a_named_chip(self, by_name: Wiring) -> Wiring:
        try:
            return wire(self.trials, by_name)
        except Unclear as question:
            hint = _bus_hint(self.trials, by_name) if by_name.chip.speaks_i2c else None
            if hint and hint.command:
                raise Unclear(f"{self.trace.name}: " + "\n".join(hint.lines())) from None
            raise Unclear("\n".join([str(question), *self._causes(hint)])) from None

    def _causes(self, hint: Hint | None) -> list[str]:
        return [*map(printable, self.trace.warnings), *(hint.lines() if hint else [])]

    def _match_names(self) -> None:
        refusals: list[UsageError] = []
        for chip in CHIPS:
            try:
                self.by_name[chip.id] = wire_by_name(self.trace, chip, self.options)
            except UsageError as refusal:
                refusals.append(refusal)
        if not self.by_name:
            typed = listing(list(dict.fromkeys([*self.options.get("pins", {}), *self.options.get("invert", ())])))
            known = ", ".join(dict.fromkeys(pin.name for chip in CHIPS for pin in chip.pins))
            no_chip = NoSuchPin(f"no one chip has the pins that are given: {typed}. The chips' pins are {known}.")
            raise next((refusal for refusal in refusals if not isinstance(refusal, NoSuchPin)), no_chip)
        # Only a name that fits several channels leaves some chips and not others, and that is then the likely cause.
        self.ambiguity = next((refusal for refusal in refusals if not isinstance(refusal, NoSuchPin)), None)

    def _recognised(self, chip: Chip, bus: Wiring | None) -> list[Wiring]:
        by_name = self.by_name.get(chip.id)
        if by_name is None or not any(pin.takes_commands for pin in chip.pins):
            return []
        required = [pin for pin in by_name.open_pins() if pin.tied is None]
        if len(required) > len([channel for channel in self.trials.active if not by_name.uses(channel)]):
            return []
        is_alone = len(self.trials.active) <= len(chip.pins)
        found = []
        for wiring in assignments(self.trials, by_name, bus):
            evidence = self.trials.evidence(wiring)
            if evidence.explains_most and (
                (self._bears_names(by_name) and names_are_evidence(chip))
                or evidence.convinces(chip, is_alone, is_alone and self._is_faultless(wiring))
            ):
                found.append(wiring)
            elif evidence.explains_most:
                self.possible.append(wiring)
        return found

    def _bears_names(self, wiring: Wiring) -> bool:
        """The user has said which channels carry the commands, or they are named for these very pins."""
        pins = [pin.name for pin in wiring.chip.pins if pin.takes_commands]
        return is_named(wiring) and all(self._bears_name(wiring, pin) for pin in pins)

    def _bears_name(self, wiring: Wiring, pin: str) -> bool:
        wire = wiring.wires.get(pin)
        is_given = pin in [name.strip().upper() for name in self.options.get("pins", {})] or pin in self.trace.roles
        return wire is not None and (is_given or (wire.channel is not None and pin in wire.channel.name.upper()))

    def _is_faultless(self, wiring: Wiring) -> bool:
        try:
            return not self.trials.broken_rules(wire_the_rest(self.trials, wiring, False))
        except Unclear:
            return False

    def _buses(self) -> list[Wiring]:
        # A pin that was given for a device on the bus is none of the bare bus's.
        chip = next((c for c in (i2c.CHIP, *CHIPS) if c.id in self.by_name and c.speaks_i2c), None)
        if chip is None:
            return []
        by_name = self.by_name[chip.id]
        if self._bears_names(by_name) and all(
            self.trials.is_active(by_name.wires[pin.name].channel) for pin in i2c.BUS_PINS
        ):
            return [by_name]
        return self._recognised(chip, None)

    def _silent_bus(self) -> list[Wiring]:
        """Channels named SCL and SDA, with one stuck or both idle, where nothing else calls for an answer."""
        bus = self.by_name.get(i2c.CHIP.id)
        if bus is None or not self._bears_names(bus):
            return []
        has_activity = any(self.trials.is_active(wire.channel) for wire in bus.wires.values())
        return [bus] if has_activity or not self.trials.active else []

    def _device_on(self, bus: Wiring) -> Wiring:
        """Other devices share a chip's address, so it takes its own registers, or a further pin of its by name."""
        bare = Wiring(i2c.CHIP, {pin.name: bus.wires[pin.name] for pin in i2c.BUS_PINS}, {}, [])
        for chip in CHIPS:
            if chip.i2c_address is None or not chip.is_guessed:
                continue
            sent = self.trials.addressed(chip, bare)
            by_name = self.by_name.get(chip.id)
            further = [pin.name for pin in chip.pins if pin.name not in bare.wires]
            has_further_pin = by_name is not None and any(self._bears_name(by_name, pin) for pin in further)
            has_its_registers = sent.own_registers > 0 and sent.own_registers >= sent.other_registers
            if has_its_registers and 2 * sent.overlong > sent.own_registers and not has_further_pin:
                raise self._question([bus, bare._replace(chip=chip)])
            if has_its_registers or (sent.transfers and has_further_pin):
                by_name = by_name or wire_by_name(self.trace, chip, self.options)  # which says what is wrong
                reasons = list(dict.fromkeys(by_name.reasons + bus.reasons))
                return by_name._replace(wires=by_name.wires | bare.wires, reasons=reasons)
            if sent.transfers:
                note = f"The device at 0x{chip.i2c_address:02X} may be a {chip.name}; if so, give --chip {chip.id}."
                bus = bus._replace(reasons=[*bus.reasons, note])
        return bus

    def _question(self, candidates: list[Wiring]) -> UsageError:
        if self.ambiguity is not None and not candidates:
            return self.ambiguity
        from .guess_family import family_advice

        trials = self.trials
        offers = [offer for wiring in candidates for offer in self._offers(wiring)]
        offers = offers or [check_command(trials, wiring.chip, _example_pins(wiring)) for wiring in self._hinted()]
        plain = [one for one in trials.active if trials.activity(one).is_plain_pwm and not _is_taken(one, candidates)]
        plain = [channel for channel in plain if not is_a_clock(channel)]
        offers = [check_command(trials, pwm.CHIP, {"PWM": one.name}) for one in plain[:_MOST_PWM_OFFERS]] + offers
        active = [channel.name for channel in trials.active]
        traffic = plural(len(active), "active channel") + (f" ({listing(active, 8)})" if active else "")
        advice = "Name the chip and its pins with --chip and --pin; `ledwire chips` lists them."
        if offers:
            advice = "Name the chip:\n  " + "\n  ".join(list(dict.fromkeys(offers))[:MOST_OFFERED])
        if all(not names_are_evidence(wiring.chip) for wiring in candidates) and (families := family_advice(trials)):
            advice = f"{advice}\nOr {families}" if candidates else families
        elif offers and not candidates:
            advice += "\n`ledwire chips` lists the others, the one-wire families among them."
        bus = self.by_name.get(i2c.CHIP.id)
        hint = _bus_hint(trials, bus) if bus and not candidates else None
        lines = self._causes(hint) + ([] if hint and hint.command else [advice])
        opening = f"{self.trace.name}: no one chip clearly explains the traffic on {traffic}."
        return Unclear("\n".join([opening, *what_was_seen(trials, trials.active, candidates), *lines]))

    def _offers(self, wiring: Wiring) -> list[str]:
        channels = likeliest_first(self.trials, wiring, free_channels(self.trials, wiring))
        return commands_to_choose_from(self.trials, wiring, channels[:2])

    def _hinted(self) -> list[Wiring]:
        """The chips whose pins the channels are named after, or else that the only traffic could dim."""
        trials = self.trials
        named = [
            wiring
            for wiring in self.by_name.values()
            if is_named(wiring) and any(trials.is_active(wire.channel) for wire in wiring.wires.values())
        ]
        pulsed = (
            [channel for channel in trials.active if trials.activity(channel).is_pwm] if len(trials.active) <= 2 else []
        )
        for wiring in self.by_name.values():
            pins = [pin for pin in wiring.chip.pins if pin.dims]
            is_another_chip = pins and not (wiring.chip.speaks_i2c or wiring.chip.duty_pins or is_named(wiring))
            if pulsed and is_another_chip and _takes(wiring.chip, trials.activity(pulsed[0]).period):
                others = [channel for channel in trials.active if channel not in pulsed]
                for pin, channel in zip(pins, pulsed + others + pulsed):
                    wiring = wiring.connected(pin, channel, "")
                named.append(wiring)
        return named


def _is_taken(channel: Channel, candidates: list[Wiring]) -> bool:
    return any(wiring.uses(channel) for wiring in candidates)


def _takes(chip: Chip, period: int) -> bool:
    """Nearly, since a frequency just outside the limits is a fault worth finding."""
    limits = [rule for rule in chip.rules if rule.about == FREQUENCY]
    return all((rule.min_ps or 0) <= 2 * period and period <= 2 * (rule.max_ps or period) for rule in limits)


def _bus_hint(trials: Trials, by_name: Wiring) -> Hint | None:
    from .miswiring import hint_for

    return hint_for(trials, by_name)


def _explains_better(one: Wiring, other: Wiring) -> bool:
    """An address and its data are also two plain bursts of pulses, but plain bursts seldom have that timing."""
    wires = [other.wires[pin.name] for pin in other.chip.pins if pin.takes_commands]
    has_same_channels = all(wire.channel and one.uses(wire.channel) for wire in wires)
    return has_same_channels and one.chip.address_bits > 0 and other.chip.address_bits == 0


def _example_pins(wiring: Wiring) -> dict[str, str]:
    names = wiring.names()
    return {pin.name: names.get(pin.name, "high") for pin in wiring.chip.pins if pin.name in names or pin.tied is None}
