"""What ledwire asks when a guess would need more evidence: what it saw, and the commands to choose from."""

from collections.abc import Iterable, Sequence
from itertools import islice, product

from ....emulators.core.errors import UsageError
from ....emulators.core.facts import Chip, Pin
from ....traces.files import STANDARD_INPUT_NAME
from ....traces.model import LOW, Channel
from ...common.text import listing, shell_word
from ...replay.connections import TIES, Wiring
from ..channels.carried import Leftovers
from ..trials import Trials

MOST_OFFERED = 8  # commands, or channels that are described
_READING_OPTIONS = ("sample_rate", "timescale", "raw", "threshold", "deglitch")
_TO_FILL_IN = "CHANNEL"


class Unclear(UsageError):
    """Names and behaviour do not settle it."""

    def __init__(self, message: str, wiring: Wiring | None = None) -> None:
        super().__init__(message)
        self.wiring = wiring  # as far as it is settled, where the chip is


def check_command(
    trials: Trials, chip: Chip, pins: dict[str, str], inverted: Iterable[str] | None = None, address: int | None = None
) -> str:
    """Ready to paste, so with the user's options for reading the capture."""
    name = trials.trace.name
    capture = "-" if name == STANDARD_INPUT_NAME else name
    place = "" if address is None else f"@0x{address:02X}"
    words = ["ledwire", "check", capture, "--chip", (chip.file or chip.id) + place]
    for pin, target in pins.items():
        words += ["--pin", f"{pin}={target}"]
    if inverted is None:
        inverted = trials.options.get("invert", ())
    for pin in inverted:
        words += ["--invert", pin]
    for option in _READING_OPTIONS:
        if value := trials.options.get(option):
            words += ["--" + option.replace("_", "-"), str(value)]
    return " ".join(map(shell_word, words))


def what_was_seen(trials: Trials, channels: list[Channel], decoding: Sequence[Wiring] = ()) -> list[str]:
    shown = channels[:MOST_OFFERED]
    width = max((len(channel.name) for channel in shown), default=0)
    leftovers = Leftovers(trials)
    return [f"  {channel.name:{width}}  {_seen_on(leftovers, channel, decoding)}" for channel in shown]


def _seen_on(leftovers: Leftovers, channel: Channel, decoding: Sequence[Wiring]) -> str:
    for wiring in decoding:
        if "strip" in wiring.chip.outputs and wiring.uses(channel):
            return f"{wiring.chip.name} pixels"
    return leftovers.carried_by(channel).text


def commands_to_choose_from(trials: Trials, wiring: Wiring, likeliest_first: list[Channel]) -> list[str]:
    """A command for each way to wire the open pins to channels that fit them."""
    pins = sorted(wiring.open_pins(), key=lambda pin: not pin.takes_commands)
    choices = [_targets(trials, wiring.chip, pin, likeliest_first[:MOST_OFFERED]) for pin in pins]
    ways = (dict(zip(pins, targets)) for targets in product(*choices))
    commands = []
    for way in islice(filter(_is_possible, ways), MOST_OFFERED):
        names = wiring.names() | {pin.name: target for pin, target in way.items()}
        in_order = {pin.name: names[pin.name] for pin in wiring.chip.pins}
        with_supplies = in_order | names
        commands.append(check_command(trials, wiring.chip, with_supplies, address=wiring.address))
    return commands


def _targets(trials: Trials, chip: Chip, pin: Pin, channels: list[Channel]) -> list[str]:
    """What --pin may give for it, with the likeliest first."""
    if pin.takes_commands and chip.speaks_i2c:
        names = [channel.name for channel in channels]
        return names if len(names) >= 2 else [*names, _TO_FILL_IN]
    if pin.takes_commands and len(chip.pins) > 1:  # PWM is for its other pin
        channels = [channel for channel in channels if not trials.activity(channel).is_pwm]
    names = [channel.name for channel in channels]
    if pin.tied == LOW:  # as on most boards, so it comes first
        return ["low", *names[: MOST_OFFERED - 1]]
    if pin.name in chip.duty_pins and names:
        ties = []
    elif pin.tied is not None or pin.enables:
        ties = ["high"]
    else:
        ties = ["high", "low"]
    return names[: MOST_OFFERED - len(ties)] + ties


def _is_possible(way: dict[Pin, str]) -> bool:
    """Only dimming pins can share a channel."""
    channels = [target for target in way.values() if target not in (*TIES, _TO_FILL_IN)]
    return all(channels.count(target) < 2 for pin, target in way.items() if pin.takes_commands)


def uncaptured_outputs(chip: Chip) -> list[Pin]:
    """An output is among a chip's pins only once it has a channel."""
    return [pin for pin in chip.output_pins if pin not in chip.pins]


def which_channel(
    trials: Trials, wiring: Wiring, likeliest_first: list[Channel], decoding: Sequence[Wiring] = ()
) -> Unclear:
    """`decoding` are the ways to wire the command pins under which commands are recognised."""
    chip = wiring.chip
    pins = [pin for pin in wiring.open_pins() if pin.tied is None] or wiring.open_pins()
    asked = " and which is ".join(pin.name for pin in pins)
    names = listing([channel.name for channel in trials.trace.channels])
    commands = [one for trial in decoding for one in commands_to_choose_from(trials, trial, [])]
    if not (decoding and chip.speaks_i2c):  # two lines seldom make a bus by chance
        commands += commands_to_choose_from(trials, wiring, likeliest_first)
    lines = [f"{trials.trace.name}: cannot tell which channel is {asked} of the {chip.name}. It has: {names}."]
    lines += what_was_seen(trials, likeliest_first, decoding)
    lines.append("Name a channel for each pin, or tie it high or low:")
    lines += as_offers(commands)
    if outputs := uncaptured_outputs(chip):
        lines.append(f"If a channel is one of its outputs, name it, like --pin {outputs[0].name}=CHANNEL.")
    return Unclear("\n".join(lines), wiring)


def as_offers(commands: list[str]) -> list[str]:
    """The first few that differ, as lines of a message."""
    different = list(dict.fromkeys(commands))
    return [f"  {command}" for command in different[:MOST_OFFERED]]


def with_the_other_chips(question: Unclear, board: list[Wiring]) -> Unclear:
    """Its commands name one chip, and would leave the rest of the board unchecked."""
    asked = question.wiring
    if asked is None:
        return question
    flags = []
    for wiring in board:
        channels = wiring.command_channels()
        if wiring.chip.id != asked.chip.id or channels != asked.command_channels():
            place = channels[0].name if wiring.address is None else f"0x{wiring.address:02X}"
            flags.append("--chip " + shell_word(f"{wiring.chip.id}@{place}"))
    if not flags:
        return question
    return Unclear(f"{question}\nThe capture also shows other chips. To check them too, add: {' '.join(flags)}", asked)
