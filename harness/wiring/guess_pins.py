"""Which channel is which of a chip's pins, where the names do not say.

A channel is taken because commands decode on it, or as the enable if all it does is rise before the first command.
Any other may be an unrelated signal, so if it would change the answer, ledwire asks.
"""

from collections.abc import Iterable, Iterator
from itertools import islice, permutations

from ...emulators.core.facts import Pin
from ...traces.edges import Wire
from ...traces.model import Channel
from ..common.options import deglitch_of
from ..common.text import listing
from ..replay.connections import Wiring
from .clues import bus
from .clues.one_wire import clue_for
from .names import is_a_clock, may_be_any_pin
from .questions import which_channel
from .trials import Trials

_MOST_CANDIDATES = 16  # as many as an analyzer has channels
_MOST_TRIALS = 256
CLEAR_LEAD = 4  # times the runner-up's commands


def is_named(wiring: Wiring) -> bool:
    return all(pin.tied is not None for pin in wiring.open_pins())


def namesakes(trials: Trials, wiring: Wiring, pin: Pin) -> list[Channel]:
    """The active channels that are still free, and whose names hold the pin's."""
    return [channel for channel in free_channels(trials, wiring) if _resembles(channel, [pin])]


def _resembles(channel: Channel, pins: list[Pin]) -> bool:
    return any(pin.name in channel.name.rpartition(".")[2].upper() for pin in pins)


def assignments(trials: Trials, wiring: Wiring) -> list[Wiring]:
    """The ways to wire the open command pins under which commands are recognised, with the most commands first."""
    pins = [pin for pin in wiring.open_pins() if pin.takes_commands]
    found = []
    for channels in _worth_trying(trials, wiring, pins):
        trial = wiring
        for pin, channel in zip(pins, channels):
            trial = trial.connected(pin, channel, "")
        if trials.evidence(trial).commands:
            chosen = " and ".join(f"{pin.name} is {channel.name}" for pin, channel in zip(pins, channels))
            found.append(trial.noting(f"{chosen}, since only then does the traffic decode.") if pins else trial)
    return sorted(found, key=lambda trial: -len(trials.evidence(trial).commands))


def _worth_trying(trials: Trials, wiring: Wiring, pins: list[Pin]) -> Iterable[tuple[Channel, ...]]:
    """A trial takes milliseconds, and a design has thousands of pairs of signals, so a quick look comes first."""
    free = sorted(free_channels(trials, wiring), key=trials.trace.depth_of)
    # The quick look sees the channels as they are stored.
    is_altered = bool(wiring.inverted) or deglitch_of(trials.options) > 0
    if not pins or len(free) <= (_MOST_CANDIDATES if is_altered else len(pins)):
        return permutations(free, len(pins))
    if not wiring.chip.speaks_i2c:
        may_carry = clue_for(wiring.chip).may_carry
        return [(channel,) for channel in free if may_carry(trials.activity(channel))][:_MOST_TRIALS]
    lines = {pin.name: free for pin in pins}
    for pin, wire in wiring.wires.items():
        lines[pin] = [wire.channel] if wire.channel and trials.is_active(wire.channel) else []
    pairs = islice(_bus_pairs(trials, lines["SCL"], lines["SDA"]), _MOST_TRIALS)
    return [tuple(pair[pin.name] for pin in pins) for pair in pairs]


def _bus_pairs(trials: Trials, clocks: list[Channel], others: list[Channel]) -> Iterator[dict[str, Channel]]:
    is_crowded = len(clocks) > _MOST_CANDIDATES
    for scl in clocks:
        line = trials.activity(scl)
        if bus.may_be_a_clock(line) and (not is_crowded or bus.has_a_clocks_rhythm(line)):
            clock = bus.Clock(line)
            transfers = {sda: clock.transfers_with(trials.activity(sda)) for sda in others if sda != scl}
            likeliest = sorted(filter(transfers.get, transfers), key=lambda sda: -transfers[sda])
            yield from ({"SCL": scl, "SDA": sda} for sda in likeliest[:_MOST_CANDIDATES])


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
    return tie_the_rest(trials, wiring)


def tie_the_rest(trials: Trials, wiring: Wiring) -> Wiring:
    """It says which channels were passed over."""
    pins = wiring.open_pins()
    for output in [pin for pin in wiring.chip.output_pins if pin not in wiring.chip.pins]:
        if named := [one for one in _unused(trials, wiring) if one.name.rpartition(".")[2].upper() == output.name]:
            option = f"--pin {output.name}={named[0].name}"
            wiring = wiring.noting(
                f"{named[0].name} was not seen to do what {output.name} does. To compare them, give {option}."
            )
            break
    if pins and (unused := _unused(trials, wiring)):
        names, pin_names = listing([channel.name for channel in unused], 6), " or ".join(pin.name for pin in pins)
        wiring = wiring.noting(f"None of the other channels ({names}) is taken to be {pin_names}.")
    return wiring.with_default_ties()


def free_channels(trials: Trials, wiring: Wiring) -> list[Channel]:
    """Those that are active."""
    return [channel for channel in trials.active if not wiring.uses(channel)]


def likeliest_first(trials: Trials, wiring: Wiring, channels: list[Channel]) -> list[Channel]:
    pins = wiring.open_pins()
    return sorted(channels, key=lambda channel: (not _resembles(channel, pins), not trials.activity(channel).is_pwm))


def _unused(trials: Trials, wiring: Wiring) -> list[Channel]:
    single = [channel for channel in trials.trace.channels if channel.width == 1]
    return [channel for channel in single if not wiring.uses(channel) and not trials.is_hidden(channel)]


def _not_named_otherwise(trials: Trials, wiring: Wiring) -> list[Channel]:
    """Among an analyzer's few channels, PWM counts whatever its name. A simulator's many signals often look like it."""
    has_few = len(trials.trace.channels) <= _MOST_CANDIDATES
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


def wire_command_pins(trials: Trials, wiring: Wiring) -> Wiring:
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
