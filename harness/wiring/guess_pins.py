"""Which channel is which of a chip's pins, where the names do not say.

A channel is taken because commands decode on it, or as the enable if all it does is rise before the first command.
Any other may be an unrelated signal, so if it would change the answer, ledwire asks.
"""

from itertools import permutations

from ...emulators.core.facts import Pin
from ...traces.edges import Wire
from ...traces.model import Channel
from ..common.text import listing
from ..replay.connections import Wiring
from .names import is_a_clock, may_be_any_pin
from .questions import which_channel
from .trials import Trials

_MOST_CANDIDATES = 16
CLEAR_LEAD = 4  # times the runner-up's commands


def is_named(wiring: Wiring) -> bool:
    return all(pin.tied is not None for pin in wiring.open_pins())


def namesakes(trials: Trials, wiring: Wiring, pin: Pin) -> list[Channel]:
    """The active channels that are still free, and whose names hold the pin's."""
    return [channel for channel in free_channels(trials, wiring) if _resembles(channel, [pin])]


def _resembles(channel: Channel, pins: list[Pin]) -> bool:
    return any(pin.name in channel.name.rpartition(".")[2].upper() for pin in pins)


def assignments(trials: Trials, wiring: Wiring, taken: Wiring | None = None) -> list[Wiring]:
    """The ways to wire the open command pins under which commands are recognised, with the most commands first."""
    pins = [pin for pin in wiring.open_pins() if pin.takes_commands]
    free = [channel for channel in free_channels(trials, wiring) if taken is None or not taken.uses(channel)]
    if len(free) > _MOST_CANDIDATES:
        free = [channel for channel in free if _resembles(channel, pins)]
    found = []
    for channels in permutations(free if len(free) <= _MOST_CANDIDATES else [], len(pins)):
        trial = wiring
        for pin, channel in zip(pins, channels):
            trial = trial.connected(pin, channel, "")
        if trials.evidence(trial).commands:
            chosen = " and ".join(f"{pin.name} is {channel.name}" for pin, channel in zip(pins, channels))
            reasons = [f"{chosen}, since only then does the traffic decode."] if pins else []
            found.append(trial._replace(reasons=[*trial.reasons, *reasons]))
    return sorted(found, key=lambda trial: -len(trials.evidence(trial).commands))


def wire(trials: Trials, by_name: Wiring) -> Wiring:
    """Every pin of a chip that the user has named."""
    return wire_the_rest(trials, _wire_command_pins(trials, by_name), is_named(by_name))


def wire_the_rest(trials: Trials, wiring: Wiring, names_tell: bool) -> Wiring:
    """The pins that take no commands. With `names_tell`, a channel that is named for something else is none of them."""
    pins = wiring.open_pins()
    if not pins:
        return wiring
    candidates = _not_named_otherwise(trials, wiring) if names_tell else free_channels(trials, wiring)
    candidates = [channel for channel in candidates if not _resembles(channel, list(wiring.chip.output_pins))]
    if len(pins) == len(candidates) == 1 and _is_the_enable(trials, wiring, pins[0], candidates[0]):
        return wiring.connected(pins[0], candidates[0], "all it does is rise before the first command")
    if is_named(wiring):
        candidates = [one for one in candidates if any(_would_matter(trials, wiring, pin, one) for pin in pins)]
    if candidates or not is_named(wiring):
        raise which_channel(trials, wiring, likeliest_first(trials, wiring, candidates))
    for output in [pin for pin in wiring.chip.output_pins if pin not in wiring.chip.pins]:
        if named := [one for one in _unused(trials, wiring) if one.name.rpartition(".")[2].upper() == output.name]:
            reason = f"An output is compared only where it is named, like --pin {output.name}={named[0].name}."
            wiring = wiring._replace(reasons=[*wiring.reasons, reason])
            break
    if unused := _unused(trials, wiring):
        names, pin_names = listing([channel.name for channel in unused], 6), " or ".join(pin.name for pin in pins)
        reason = f"None of the other channels ({names}) is taken to be {pin_names}."
        wiring = wiring._replace(reasons=[*wiring.reasons, reason])
    return wiring.with_default_ties()


def free_channels(trials: Trials, wiring: Wiring) -> list[Channel]:
    """Those that are active."""
    return [channel for channel in trials.active if not wiring.uses(channel)]


def likeliest_first(trials: Trials, wiring: Wiring, channels: list[Channel]) -> list[Channel]:
    pins = wiring.open_pins()
    return sorted(channels, key=lambda channel: (not _resembles(channel, pins), not trials.activity(channel).is_pwm))


def _unused(trials: Trials, wiring: Wiring) -> list[Channel]:
    return [channel for channel in trials.trace.channels if channel.width == 1 and not wiring.uses(channel)]


def _not_named_otherwise(trials: Trials, wiring: Wiring) -> list[Channel]:
    """Among an analyzer's few channels, PWM counts whatever its name. A simulator's many signals often look like it."""
    has_few = len(trials.trace.channels) <= _MOST_CANDIDATES
    if not any(has_few or may_be_any_pin(channel) for channel in _unused(trials, wiring)):
        return []  # and the file need not be surveyed
    return [
        channel
        for channel in free_channels(trials, wiring)
        if (may_be_any_pin(channel) and (has_few or channel in trials.trace.channels))
        or (has_few and trials.activity(channel).is_pwm and not is_a_clock(channel))
    ]


def _is_the_enable(trials: Trials, wiring: Wiring, pin: Pin, channel: Channel) -> bool:
    rose = trials.activity(channel).rises_only_at
    if rose is None or any(command.start_ps < rose for command in trials.evidence(wiring).commands[:1]):
        return False
    if not pin.enables:
        return pin.tied is not None and not _would_matter(trials, wiring, pin, channel)
    # A fault on it may as well mean that it is some other signal.
    return trials.broken_rules(wiring.connected(pin, channel, "")) <= trials.broken_rules(tied_high(wiring))


def tied_high(wiring: Wiring) -> Wiring:
    return wiring._replace(
        wires=wiring.wires | {pin.name: Wire(None, int(pin.tied != 0)) for pin in wiring.open_pins()}
    )


def _would_matter(trials: Trials, wiring: Wiring, pin: Pin, channel: Channel) -> bool:
    outcome = trials.outcome(wiring.connected(pin, channel, ""))
    return outcome is None or outcome != trials.outcome(wiring)


def _wire_command_pins(trials: Trials, wiring: Wiring) -> Wiring:
    pins = [pin for pin in wiring.open_pins() if pin.takes_commands]
    if not pins:
        return wiring
    free = free_channels(trials, wiring)
    if len(wiring.chip.pins) == len(trials.survey.edges) == 1:
        return wiring.connected(pins[0], next(iter(trials.survey.edges)), "it is the only channel")
    if len(trials.active) == len(free) == 1 and _fits_no_other_pin(trials, wiring, free[0]):
        return wiring.connected(pins[0], free[0], "it is the only active channel")
    ranked = assignments(trials, wiring)
    likely = ranked
    if len(free) > len(pins) or len(pins) == 1:  # a few commands may then be chance
        likely = [trial for trial in ranked if trials.evidence(trial).explains_most]
    if likely and _is_clear_winner(trials, likely, pins):
        return likely[0]
    best = [trial.wires[pin.name].channel for trial in [*likely, *ranked] for pin in pins]
    channels = [channel for channel in best if channel] + likeliest_first(trials, wiring, free)
    raise which_channel(trials, wiring, list(dict.fromkeys(channels)), likely if wiring.chip.address_bits else [])


def _fits_no_other_pin(trials: Trials, wiring: Wiring, channel: Channel) -> bool:
    others = wiring.open_pins()[1:]
    may_dim = trials.activity(channel).is_pwm and not assignments(trials, wiring)
    return all(pin.tied is not None and not may_dim for pin in others)


def _is_clear_winner(trials: Trials, ranked: list[Wiring], pins: list[Pin]) -> bool:
    """A rival on channels of its own may be the chip, however much busier the first is."""
    best, evidence = ranked[0], trials.evidence(ranked[0])
    for rival in ranked[1:]:
        channels = [rival.wires[pin.name].channel for pin in pins]
        shares_a_channel = any(channel and best.uses(channel) for channel in channels)
        if not shares_a_channel or len(trials.evidence(rival).commands) * CLEAR_LEAD >= len(evidence.commands):
            return False
    if best.chip.address_bits:
        return True
    # Plain bursts of pulses are on many a wire.
    return evidence.has_a_real_burst and not trials.broken_rules(tied_high(best))
