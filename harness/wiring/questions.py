"""What ledwire asks when a guess would need more evidence: what it saw, and the commands to choose from."""

from collections.abc import Iterable, Sequence
from itertools import islice, product

from ...emulators.core.errors import UsageError
from ...emulators.core.facts import Chip, Pin
from ...traces.files import STANDARD_INPUT_NAME
from ...traces.model import Channel
from ..common.text import listing, shell_word
from ..replay.connections import Wiring
from .carried import Leftovers
from .trials import Trials

MOST_OFFERED = 8
_READING_OPTIONS = ("sample_rate", "timescale", "raw", "threshold", "deglitch")


class Unclear(UsageError):
    """Names and behaviour do not settle it."""

    wiring: Wiring | None = None  # as far as it is settled, where the chip is


def check_command(
    trials: Trials, chip: Chip, pins: dict[str, str], inverted: Iterable[str] | None = None, address: int | None = None
) -> str:
    flags = "".join(f" --pin {shell_word(f'{pin}={target}')}" for pin, target in pins.items())
    inverted = trials.options.get("invert", ()) if inverted is None else inverted
    flags += "".join(f" --invert {shell_word(pin)}" for pin in inverted)
    for name in _READING_OPTIONS:
        if value := trials.options.get(name):
            flags += f" --{name.replace('_', '-')} {shell_word(str(value))}"
    capture = "-" if trials.trace.name == STANDARD_INPUT_NAME else trials.trace.name
    place = "" if address is None else f"@0x{address:02X}"
    return f"ledwire check {shell_word(capture)} --chip {shell_word((chip.file or chip.id) + place)}{flags}"


def what_was_seen(trials: Trials, channels: list[Channel], decoding: Sequence[Wiring] = ()) -> list[str]:
    shown = channels[:MOST_OFFERED]
    width = max((len(channel.name) for channel in shown), default=0)
    leftovers = Leftovers(trials)
    return [f"  {channel.name:{width}}  {_seen_on(leftovers, channel, decoding)}" for channel in shown]


def _seen_on(leftovers: Leftovers, channel: Channel, decoding: Sequence[Wiring]) -> str:
    strip = next((wiring.chip for wiring in decoding if "strip" in wiring.chip.outputs and wiring.uses(channel)), None)
    return f"{strip.name} pixels" if strip else leftovers.carried_by(channel).text


def commands_to_choose_from(trials: Trials, wiring: Wiring, likeliest_first: list[Channel]) -> list[str]:
    """A command for each way to wire the open pins to channels that fit them."""
    pins = sorted(wiring.open_pins(), key=lambda pin: not pin.takes_commands)
    choices = [_targets(trials, wiring.chip, pin, likeliest_first[:MOST_OFFERED]) for pin in pins]
    ways = (dict(zip(pins, targets)) for targets in product(*choices))
    commands = []
    for way in islice(filter(_is_possible, ways), MOST_OFFERED):
        names = wiring.names() | {pin.name: target for pin, target in way.items()}
        in_order = {pin.name: names[pin.name] for pin in wiring.chip.pins}
        commands.append(check_command(trials, wiring.chip, in_order | names, address=wiring.address))
    return commands


def _targets(trials: Trials, chip: Chip, pin: Pin, channels: list[Channel]) -> list[str]:
    if pin.takes_commands and len(chip.pins) > 1:
        channels = [channel for channel in channels if not trials.activity(channel).is_pwm or chip.speaks_i2c]
    if pin.takes_commands and chip.speaks_i2c:
        return [channel.name for channel in channels] + ["CHANNEL"] * (len(channels) < 2)
    if pin.tied == 0:  # as on most boards, so it comes first
        return ["low"] + [channel.name for channel in channels[: MOST_OFFERED - 1]]
    ties = ["high"] if pin.tied is not None or pin.enables else ["high", "low"]
    ties = [] if pin.name in chip.duty_pins and channels else ties
    return [channel.name for channel in channels[: MOST_OFFERED - len(ties)]] + ties


def _is_possible(way: dict[Pin, str]) -> bool:
    """Only dimming pins can share a channel."""
    targets = [target for target in way.values() if target not in ("high", "low", "CHANNEL")]
    return all(targets.count(target) < 2 for pin, target in way.items() if pin.takes_commands)


def which_channel(
    trials: Trials, wiring: Wiring, likeliest_first: list[Channel], decoding: Sequence[Wiring] = ()
) -> Unclear:
    """`decoding` are the ways to wire the command pins under which commands are recognised."""
    pins = [pin for pin in wiring.open_pins() if pin.tied is None] or wiring.open_pins()
    names = listing([channel.name for channel in trials.trace.channels])
    commands = [one for trial in decoding for one in commands_to_choose_from(trials, trial, [])]
    if not (decoding and wiring.chip.speaks_i2c):  # two lines seldom make a bus by chance
        commands += commands_to_choose_from(trials, wiring, likeliest_first)
    outputs = [pin for pin in wiring.chip.output_pins if pin not in wiring.chip.pins][:1]
    question = Unclear(
        "\n".join(
            [
                f"{trials.trace.name}: cannot tell which channel is {' and which is '.join(pin.name for pin in pins)} "
                f"of the {wiring.chip.name}. It has: {names}.",
                *what_was_seen(trials, likeliest_first, decoding),
                "Name a channel for each pin, or tie it high or low:",
                *[f"  {command}" for command in list(dict.fromkeys(commands))[:MOST_OFFERED]],
                *[f"If a channel is one of its outputs, name it, like --pin {pin.name}=CHANNEL." for pin in outputs],
            ]
        )
    )
    question.wiring = wiring
    return question


def with_the_other_chips(question: Unclear, board: list[Wiring]) -> Unclear:
    """Its commands name one chip, and would leave the rest of the board unchecked."""
    asked = question.wiring
    flags = []
    for wiring in board:
        channels = wiring.command_channels()
        if asked and (wiring.chip.id, channels) != (asked.chip.id, asked.command_channels()):
            place = channels[0].name if wiring.address is None else f"0x{wiring.address:02X}"
            flags.append(f"--chip {shell_word(f'{wiring.chip.id}@{place}')}")
    if not flags:
        return question
    fuller = Unclear(f"{question}\nThe capture also shows other chips. To check them too, add: {' '.join(flags)}")
    fuller.wiring = asked
    return fuller
