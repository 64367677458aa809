"""What ledwire says where it finds no chip to check: a question, or that it does not know the protocol."""

from ...emulators.chips import i2c, pwm
from ...emulators.chips.ws2812 import facts as ws2812_facts
from ...emulators.core.errors import UsageError
from ...emulators.core.units import plural
from ..common.chips import takes_pwm_at
from ..common.text import listing, printable
from ..replay.connections import Wiring
from .carried import Kind, Leftovers
from .clues.one_wire import names_are_evidence
from .clues.strips import may_be_undersampled
from .guess_board import NoAnswer
from .guess_family import family_advice
from .guess_pins import free_channels, is_named, likeliest_first
from .miswiring import hint_for
from .questions import MOST_OFFERED, Unclear, check_command, commands_to_choose_from, what_was_seen
from .recognition import Recognition
from .trials import Trials

_LEAST_TRAFFIC = 24  # edges


def question(nothing: NoAnswer) -> UsageError:
    trials = nothing.trials
    seen = nothing.seen
    candidates = nothing.candidates
    if seen.ambiguity is not None and not candidates:
        return seen.ambiguity
    leftovers = Leftovers(trials)
    bus = seen.by_name.get(i2c.CHIP.id)
    hint = hint_for(trials, bus) if bus and not candidates else None
    causes = [*map(printable, trials.trace.warnings), *(hint.lines() if hint else [])]
    is_mended = hint is not None and bool(hint.command)
    advice = "" if is_mended else _advice(leftovers, seen, candidates)
    active = [channel.name for channel in trials.active]
    traffic = plural(len(active), "active channel") + (f" ({listing(active, 8)})" if active else "")
    opening = f"no one chip clearly explains the traffic on {traffic}."
    if not active:
        opening = "no channel ever changes."
        advice = "Check the probes and the trigger. To emulate a chip with steady pins, name it with --chip."
    elif not (advice or is_mended):
        opening, advice = _refusal(leftovers, traffic)
    lines = [f"{trials.trace.name}: {opening}", *what_was_seen(trials, trials.active, candidates), *causes]
    return Unclear("\n".join([*lines, advice] if advice else lines))


def _refusal(leftovers: Leftovers, traffic: str) -> tuple[str, str]:
    if all(leftovers.trials.activity(channel).edges < _LEAST_TRAFFIC for channel in leftovers.channels):
        advice = "If you know the chip, name it and its pins; `ledwire chips` lists them."
        return f"too little happens on {traffic} to tell a chip by.", advice
    advice = "It checks LED drivers, LED strips, PWM and I2C; `ledwire chips` lists them."
    if leftovers.of_kind(Kind.PWM):
        advice += "\nA steady pulse may be a part of that protocol, so PWM is measured here only if you name it."
    return f"ledwire does not know this protocol, on {traffic}.", advice


def _advice(leftovers: Leftovers, seen: Recognition, candidates: list[Wiring]) -> str:
    """Empty if nothing fits."""
    trials = leftovers.trials
    offers = [offer for wiring in candidates for offer in _offers(trials, wiring)]
    offers = offers or [check_command(trials, one.chip, _example_pins(one)) for one in _named_for(leftovers, seen)]
    if offers:
        dimming = [one for one in leftovers.of_kind(Kind.PWM) if not any(wiring.uses(one) for wiring in candidates)]
        offers = [check_command(trials, pwm.CHIP, {"PWM": channel.name}) for channel in dimming[:4]] + offers
    advice = "Name the chip:\n  " + "\n  ".join(list(dict.fromkeys(offers))[:MOST_OFFERED]) if offers else ""
    if not any(names_are_evidence(wiring.chip) for wiring in candidates):
        unexplained = trials.without(leftovers.of_kind(Kind.SERIAL, Kind.DATA, Kind.PWM))
        if families := family_advice(unexplained, len(trials.active)):
            return f"{advice}\nOr {families}" if candidates else families
    coarse = [one for one in leftovers.of_kind(Kind.OTHER) if may_be_undersampled(trials.activity(one))]
    if coarse and not offers:
        command = check_command(trials, ws2812_facts.CHIP, {"DIN": coarse[0].name})
        cause = f"{coarse[0].name} may hold pixels that are sampled too slowly"
        return f"{cause}. Sample at 12 MHz or more, or try:\n  {command}"
    if offers and not candidates:
        advice += "\n`ledwire chips` lists the others, the one-wire families among them."
    return advice


def _offers(trials: Trials, wiring: Wiring) -> list[str]:
    channels = likeliest_first(trials, wiring, free_channels(trials, wiring))
    return commands_to_choose_from(trials, wiring, channels[:2])


def _named_for(leftovers: Leftovers, seen: Recognition) -> list[Wiring]:
    """The chips whose own pins some active channels are named after, and those that PWM on such a pin could dim."""
    trials = leftovers.trials
    named = [wiring for wiring in seen.by_name.values() if _is_named_for(leftovers, seen, wiring)]
    dimming = [channel for channel in leftovers.of_kind(Kind.PWM) if any(wiring.uses(channel) for wiring in named)]
    if not dimming:
        return named
    period = trials.activity(dimming[0]).period
    others = [channel for channel in trials.active if channel not in dimming][:1]
    for wiring in seen.by_name.values():
        chip = wiring.chip
        if wiring not in named and not (chip.speaks_i2c or chip.duty_pins) and takes_pwm_at(chip, period):
            pins = [pin for pin in wiring.open_pins() if pin.dims]
            for pin, channel in zip(pins, dimming + others + dimming):
                wiring = wiring.connected(pin, channel, "")
            named.append(wiring)
    return named


def _is_named_for(leftovers: Leftovers, seen: Recognition, wiring: Wiring) -> bool:
    trials = leftovers.trials
    active = [channel for channel in wiring.channels() if trials.is_active(channel)]
    if not active or wiring.chip.id == pwm.CHIP.id or not is_named(wiring):
        return False
    if wiring.chip.speaks_i2c and not seen.bears_names(wiring):
        return False
    return not any(leftovers.carried_by(channel).kind in (Kind.SERIAL, Kind.DATA) for channel in active)


def _example_pins(wiring: Wiring) -> dict[str, str]:
    names = wiring.names()
    return {pin.name: names.get(pin.name, "high") for pin in wiring.chip.pins if pin.name in names or pin.tied is None}
