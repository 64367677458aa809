"""Which channel is which of a chip's pins, where the names do not say.

A channel is taken because commands decode on it, or as the enable if all it does is rise before the first command.
Any other may be an unrelated signal, so if it would change the answer, ledwire asks.

`wire_command_pins` comes first, and then `wire_the_rest`; or `tie_the_rest`, where nothing may be asked.
"""

from collections.abc import Iterable, Iterator
from itertools import islice, permutations

from ...emulators.core.facts import Pin
from ...traces.edges import PinSource
from ...traces.model import HIGH, LOW, Channel
from ..common.options import deglitch_of
from ..common.text import listing
from ..replay.connections import Wiring
from .asking.questions import uncaptured_outputs, which_channel
from .channels.words import is_named_for_a_clock, may_be_any_pin
from .clues import bus
from .clues.one_wire import clue_for
from .names import leaf_of
from .trials import Trials

_ANALYZER_CHANNELS = 16  # a capture with more is likely a simulator's
_MOST_TRIALS = 256  # every pair of an analyzer's channels fits in this
CLEAR_LEAD = 4  # times the runner-up's commands; a wrong wiring of the right channels may decode a few by chance


def has_its_required_pins(wiring: Wiring) -> bool:
    """Those that are still open may be tied."""
    return all(pin.tied is not None for pin in wiring.open_pins())


def free_channels(trials: Trials, wiring: Wiring) -> list[Channel]:
    """Those that are active."""
    return [channel for channel in trials.active if not wiring.uses(channel)]


def namesakes(trials: Trials, wiring: Wiring, pin: Pin) -> list[Channel]:
    """The active channels that are still free, and whose names hold the pin's."""
    return [channel for channel in free_channels(trials, wiring) if _resembles(channel, [pin])]


def likeliest_first(trials: Trials, wiring: Wiring, channels: list[Channel]) -> list[Channel]:
    """For its open pins: by name, and then those with PWM."""
    pins = wiring.open_pins()
    return sorted(channels, key=lambda channel: (not _resembles(channel, pins), not trials.activity(channel).is_pwm))


def _resembles(channel: Channel, pins: Iterable[Pin]) -> bool:
    return any(pin.name in leaf_of(channel).upper() for pin in pins)


def _tied_to_enable(wiring: Wiring) -> Wiring:
    """Each open pin is high, even one that must be given, unless it is usually tied low."""
    ties = {pin.name: PinSource(None, LOW if pin.tied == LOW else HIGH) for pin in wiring.open_pins()}
    return wiring._replace(wires=wiring.wires | ties)


# The pins that take commands.


def wire_command_pins(trials: Trials, wiring: Wiring) -> Wiring:
    pins = [pin for pin in wiring.open_pins() if pin.takes_commands]
    if not pins:
        return wiring
    free = free_channels(trials, wiring)
    if len(wiring.chip.pins) == len(trials.surveyed) == 1:
        return wiring.connected(pins[0], trials.surveyed[0], "it is the only channel")
    if len(trials.active) == len(free) == 1 and _fits_no_other_pin(trials, wiring, free[0]):
        return wiring.connected(pins[0], free[0], "it is the only active channel")
    ranked = assignments(trials, wiring)
    likely = ranked
    if len(free) > len(pins) or len(pins) == 1:  # a few commands may then be chance
        likely = [trial for trial in ranked if trials.evidence(trial).explains_most]
    if likely and _is_clear_winner(trials, likely, pins):
        return likely[0]
    channels = [channel for trial in [*likely, *ranked] for channel in _channels_on(trial, pins)]
    channels += likeliest_first(trials, wiring, free)
    decoding = likely if wiring.chip.address_bits else []
    raise which_channel(trials, wiring, list(dict.fromkeys(channels)), decoding)


def assignments(trials: Trials, wiring: Wiring) -> list[Wiring]:
    """The ways to wire the open command pins under which commands are recognised, with the most commands first."""
    pins = [pin for pin in wiring.open_pins() if pin.takes_commands]
    found = []
    for channels in _worth_trying(trials, wiring, pins):
        trial = with_pins_on(wiring, pins, channels)
        if not trials.evidence(trial).commands:
            continue
        if pins:
            chosen = " and ".join(f"{pin.name} is {channel.name}" for pin, channel in zip(pins, channels))
            trial = trial.noting(f"{chosen}, since only then does the traffic decode.")
        found.append(trial)
    return sorted(found, key=lambda trial: -len(trials.evidence(trial).commands))


def with_pins_on(wiring: Wiring, pins: Iterable[Pin], channels: Iterable[Channel]) -> Wiring:
    for pin, channel in zip(pins, channels):
        wiring = wiring.connected(pin, channel, "")
    return wiring


def _channels_on(wiring: Wiring, pins: list[Pin]) -> list[Channel]:
    wires = [wiring.wires[pin.name] for pin in pins]
    return [wire.channel for wire in wires if wire.channel]


def _worth_trying(trials: Trials, wiring: Wiring, pins: list[Pin]) -> Iterable[tuple[Channel, ...]]:
    """A trial takes milliseconds, and a design has thousands of pairs of signals, so a quick look comes first."""
    free = sorted(free_channels(trials, wiring), key=trials.trace.depth_of)
    # The quick look sees the channels as they are stored, and so may be wrong if they are to be altered.
    is_altered = bool(wiring.inverted) or deglitch_of(trials.options) > 0
    most_without_a_look = _ANALYZER_CHANNELS if is_altered else len(pins)
    if not pins or len(free) <= most_without_a_look:
        return permutations(free, len(pins))
    if not wiring.chip.speaks_i2c:
        may_carry = clue_for(wiring.chip).may_carry
        return [(channel,) for channel in free if may_carry(trials.activity(channel))][:_MOST_TRIALS]
    candidates = {pin.name: free for pin in pins}
    for pin, wire in wiring.wires.items():
        candidates[pin] = [wire.channel] if wire.channel and trials.is_active(wire.channel) else []
    pairs = islice(_bus_pairs(trials, candidates["SCL"], candidates["SDA"]), _MOST_TRIALS)
    return [tuple(pair[pin.name] for pin in pins) for pair in pairs]


def _bus_pairs(trials: Trials, clocks: list[Channel], others: list[Channel]) -> Iterator[dict[str, Channel]]:
    is_crowded = len(clocks) > _ANALYZER_CHANNELS
    for scl in clocks:
        line = trials.activity(scl)
        if not bus.may_be_a_clock(line) or (is_crowded and not bus.has_a_clocks_rhythm(line)):
            continue
        clock = bus.AsScl(line)
        transfers = {sda: clock.transfers_with(trials.activity(sda)) for sda in others if sda != scl}
        partners = [sda for sda, count in transfers.items() if count]
        partners.sort(key=transfers.__getitem__, reverse=True)
        for sda in partners[:_ANALYZER_CHANNELS]:
            yield {"SCL": scl, "SDA": sda}


def _fits_no_other_pin(trials: Trials, wiring: Wiring, channel: Channel) -> bool:
    others = wiring.open_pins()[1:]
    may_dim = trials.activity(channel).is_pwm and not assignments(trials, wiring)
    return all(pin.tied is not None and not may_dim for pin in others)


def _is_clear_winner(trials: Trials, ranked: list[Wiring], pins: list[Pin]) -> bool:
    """A rival on channels of its own may be the chip, however much busier the first is."""
    best, *rivals = ranked
    evidence = trials.evidence(best)
    for rival in rivals:
        shares_a_channel = any(map(best.uses, _channels_on(rival, pins)))
        if not shares_a_channel or len(trials.evidence(rival).commands) * CLEAR_LEAD >= len(evidence.commands):
            return False
    if best.chip.address_bits:
        return True
    # Plain bursts of pulses are on many a wire.
    return evidence.has_a_real_burst and not trials.broken_rules(_tied_to_enable(best))


# The other pins.


def wire_the_rest(trials: Trials, wiring: Wiring, names_tell: bool) -> Wiring:
    """With `names_tell`, a channel that is named for something else is none of them."""
    pins = wiring.open_pins()
    if not pins:
        return wiring
    candidates = free_channels(trials, wiring)
    if names_tell:
        candidates = [channel for channel in candidates if not _is_named_otherwise(trials, channel)]
    candidates = [channel for channel in candidates if not _resembles(channel, wiring.chip.output_pins)]
    if len(pins) == len(candidates) == 1 and _is_the_enable(trials, wiring, pins[0], candidates[0]):
        return wiring.connected(pins[0], candidates[0], "all it does is rise before the first command")
    if has_its_required_pins(wiring):
        candidates = [channel for channel in candidates if _would_matter(trials, wiring, pins, channel)]
        if not candidates:
            return tie_the_rest(trials, wiring)
    raise which_channel(trials, wiring, likeliest_first(trials, wiring, candidates))


def tie_the_rest(trials: Trials, wiring: Wiring) -> Wiring:
    """It says which channels were passed over."""
    pins = wiring.open_pins()
    single = [channel for channel in trials.trace.channels if channel.width == 1]
    unused = [channel for channel in single if not wiring.uses(channel) and not trials.is_hidden(channel)]
    wiring = _noting_an_unmatched_output(wiring, unused)
    if pins and unused:
        names = listing([channel.name for channel in unused], most=6)
        pin_names = " or ".join(pin.name for pin in pins)
        wiring = wiring.noting(f"None of the other channels ({names}) is taken to be {pin_names}.")
    return wiring.with_default_ties()


def _noting_an_unmatched_output(wiring: Wiring, unused: list[Channel]) -> Wiring:
    """Only the first that a channel is named for."""
    for output in uncaptured_outputs(wiring.chip):
        for channel in unused:
            if leaf_of(channel).upper() == output.name:
                remedy = f"To compare them, give --pin {output.name}={channel.name}."
                return wiring.noting(f"{channel.name} was not seen to do what {output.name} does. {remedy}")
    return wiring


def _is_named_otherwise(trials: Trials, channel: Channel) -> bool:
    """Among an analyzer's few channels, PWM counts whatever its name. A simulator's many signals often look like it."""
    channels = trials.trace.channels
    if len(channels) > _ANALYZER_CHANNELS:
        return not may_be_any_pin(channel) or channel not in channels  # a vector's bits are not among them
    if may_be_any_pin(channel):
        return False
    return not trials.activity(channel).is_pwm or is_named_for_a_clock(channel)


def _is_the_enable(trials: Trials, wiring: Wiring, pin: Pin, channel: Channel) -> bool:
    rose = trials.activity(channel).rises_only_at
    if rose is None:
        return False
    commands = trials.evidence(wiring).commands
    if commands and commands[0].start_ps < rose:
        return False
    if not pin.enables:
        return pin.tied is not None and not _would_matter(trials, wiring, [pin], channel)
    # A fault on it may as well mean that it is some other signal.
    return trials.broken_rules(wiring.connected(pin, channel, "")) <= trials.broken_rules(_tied_to_enable(wiring))


def _would_matter(trials: Trials, wiring: Wiring, pins: list[Pin], channel: Channel) -> bool:
    """On any of these pins. It may, where a trial cannot show the whole capture."""
    for pin in pins:
        outcome = trials.outcome(wiring.connected(pin, channel, ""))
        if outcome is None or outcome != trials.outcome(wiring):
            return True
    return False
