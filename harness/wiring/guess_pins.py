"""Which channel is which of a chip's pins, where the names do not say."""

from collections.abc import Iterable
from itertools import permutations

from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip, Pin
from ...traces.files import STANDARD_INPUT_NAME
from ...traces.model import Channel
from ..common.text import listing, shell_word
from ..replay.connections import Wiring
from .names import is_nameless
from .trials import Trials

_MOST_CANDIDATES = 16
_READING_OPTIONS = ("sample_rate", "timescale", "raw", "threshold", "deglitch")
CLEAR_LEAD = 4  # times the runner-up's commands


class Unclear(UsageError):
    """Names and behaviour do not settle it."""


def check_command(trials: Trials, chip: Chip, pins: dict[str, str], inverted: Iterable[str] | None = None) -> str:
    flags = "".join(f" --pin {shell_word(f'{pin}={target}')}" for pin, target in pins.items())
    inverted = trials.options.get("invert", ()) if inverted is None else inverted
    flags += "".join(f" --invert {shell_word(pin)}" for pin in inverted)
    for name in _READING_OPTIONS:
        if value := trials.options.get(name):
            flags += f" --{name.replace('_', '-')} {shell_word(str(value))}"
    capture = "-" if trials.trace.name == STANDARD_INPUT_NAME else trials.trace.name
    return f"ledwire check {shell_word(capture)} --chip {shell_word(chip.file or chip.id)}{flags}"


def is_named(wiring: Wiring) -> bool:
    return all(pin.tied is not None for pin in wiring.open_pins())


def namesakes(trials: Trials, wiring: Wiring, pin: Pin) -> list[Channel]:
    """The active channels that are still free, and whose names hold the pin's."""
    return [channel for channel in _free(trials, wiring) if _resembles(channel, [pin])]


def _resembles(channel: Channel, pins: list[Pin]) -> bool:
    return any(pin.name in channel.name.rpartition(".")[2].upper() for pin in pins)


def assignments(trials: Trials, wiring: Wiring, taken: Wiring | None = None) -> list[Wiring]:
    """The ways to wire the open command pins under which commands are recognised, with the most commands first."""
    pins = [pin for pin in wiring.open_pins() if pin.takes_commands]
    free = [channel for channel in _free(trials, wiring) if taken is None or not taken.uses(channel)]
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
    """The pins that take no commands. With `names_tell`, one of them would have been named too."""
    pins = wiring.open_pins()
    if not pins:
        return wiring
    if names_tell:
        return _tie_unnamed(trials, wiring)
    free = _free(trials, wiring)
    if not free and is_named(wiring):
        return wiring.with_default_ties()
    if len(pins) == len(free) == 1:
        trial = wiring.connected(pins[0], free[0], "it is the only active channel left")
        # A fault on it may as well mean that it is some other signal.
        if pins[0].tied is None or trials.broken_rules(trial) <= trials.broken_rules(wiring):
            return trial
    raise _unclear(trials, wiring, pins, free)


def _free(trials: Trials, wiring: Wiring) -> list[Channel]:
    return [channel for channel in trials.active if not wiring.uses(channel)]


def _wire_command_pins(trials: Trials, wiring: Wiring) -> Wiring:
    pins = [pin for pin in wiring.open_pins() if pin.takes_commands]
    if not pins:
        return wiring
    free = _free(trials, wiring)
    required = [pin for pin in wiring.open_pins() if pin.tied is None]
    if len(required) == len(free) == 1:
        return wiring.connected(pins[0], free[0], "it is the only active channel" + (" left" if wiring.wires else ""))
    if len(wiring.chip.pins) == len(trials.survey.edges) == 1:
        return wiring.connected(pins[0], next(iter(trials.survey.edges)), "it is the only channel")
    ranked = assignments(trials, wiring)
    if len(free) > len(pins):  # among more channels than that, a few commands may be chance
        ranked = [trial for trial in ranked if trials.evidence(trial).explains_most]
    counts = [len(trials.evidence(trial).commands) for trial in ranked]
    if not ranked or (len(ranked) > 1 and counts[1] * CLEAR_LEAD >= counts[0]):
        best = [wire.channel for name, wire in ranked[0].wires.items() if name not in wiring.wires] if ranked else []
        raise _unclear(trials, wiring, required, free, [channel for channel in best if channel])
    return ranked[0]


def _tie_unnamed(trials: Trials, wiring: Wiring) -> Wiring:
    """An optional pin that no name fits is taken as tied, unless a nameless channel has just what it would carry."""
    unused = [channel for channel in trials.trace.channels if channel.width == 1 and not wiring.uses(channel)]
    if not trials.options.get("pins") and any(is_nameless(channel) for channel in unused):
        free = _free(trials, wiring)
        if pulsed := [channel for channel in free if is_nameless(channel) and trials.carries_pwm(channel)]:
            raise _unclear(trials, wiring, wiring.open_pins(), free, pulsed)
    if unused:
        pins = " or ".join(pin.name for pin in wiring.open_pins())
        names = listing([channel.name for channel in unused], 6)
        wiring = wiring._replace(
            reasons=[*wiring.reasons, f"None of the other channels ({names}) is taken to be {pins}."]
        )
    return wiring.with_default_ties()


def _unclear(
    trials: Trials, wiring: Wiring, pins: list[Pin], free: list[Channel], likeliest: list[Channel] | None = None
) -> Unclear:
    """`likeliest` is for the pins that take commands, where any is open."""
    order = sorted(pins, key=lambda pin: not pin.takes_commands)
    alike = [channel for pin in order for channel in namesakes(trials, wiring, pin)[:1]]
    targets = list(dict.fromkeys(channel.name for channel in [*(likeliest or alike), *free])) + ["high"] * len(pins)
    known = {name: wire.channel.name for name, wire in wiring.wires.items() if wire.channel}
    given = dict(trials.options.get("pins", {}))
    known = {name: target for name, target in known.items() if target not in given.values()}
    example = check_command(trials, wiring.chip, given | known | dict(zip((pin.name for pin in order), targets)))
    return Unclear(
        f"{trials.trace.name}: cannot tell which channel is {' and which is '.join(pin.name for pin in pins)}. "
        f"It has: {listing([channel.name for channel in trials.trace.channels])}; "
        f"unassigned and active: {listing([channel.name for channel in free]) or 'none'}. "
        f"Name a channel for each pin, or tie it high or low, like:\n  {example}"
    )
