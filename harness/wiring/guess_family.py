"""The family that some traffic looks like. Its parts look alike on the wire, so none is ever picked."""

from itertools import groupby

from ...emulators.core.facts import Chip
from ...emulators.families.description import STEP_COUNTER
from ...traces.model import Channel
from ..common.chips import parts
from ..replay.connections import Wiring
from .names import words_of
from .questions import check_command
from .trials import Trials

_MOST_CHANNELS = 4
_LEAST_KINDS = 2  # of command, where none has an address
_PIN_WORDS = {"en", "ctrl", "bl", "dim"}


def family_advice(trials: Trials) -> str:
    """Empty if no family fits."""
    named = [channel for channel in trials.active if _is_named(channel)]
    for channel in trials.active if len(trials.active) <= _MOST_CHANNELS else named[:_MOST_CHANNELS]:
        if trials.activity(channel).is_plain_pwm:
            continue
        for family, chips in groupby(parts(), key=lambda chip: chip.family):
            kin = list(chips)
            if fitting := [chip for chip in kin if _fits(trials, chip, channel)]:
                fitting = [chip for chip in fitting if chip.address_bits] or fitting
                candidates = kin if family == STEP_COUNTER else fitting  # a frame's shape tells some apart
                return (
                    f"{channel.name} looks like the {family} family, whose parts cannot be told apart on the "
                    f"wire: {', '.join(chip.id for chip in candidates)}, or a description of your own. Name yours:\n"
                    f"  {check_command(trials, fitting[0], {'EN': channel.name})}"
                )
    return ""


def _is_named(channel: Channel) -> bool:
    return bool(words_of(channel) & _PIN_WORDS)


def _wiring(chip: Chip, channel: Channel) -> Wiring:
    return Wiring(chip, {}, {}, []).connected(chip.pins[0], channel, "")


def _fits(trials: Trials, chip: Chip, channel: Channel) -> bool:
    wiring = _wiring(chip, channel)
    evidence = trials.evidence(wiring)
    even = [command for command in evidence.commands if command.is_even]
    if chip.address_bits:
        return len(even) > 1 or (bool(even) and evidence.explains_most)
    if not evidence.explains_most or all(command.is_slight for command in even):
        return False
    is_varied = len({command.content for command in even}) >= _LEAST_KINDS
    is_faultless = not trials.broken_rules(wiring) - {"mode"}
    if _is_named(channel):
        return is_varied or is_faultless
    return is_varied and is_faultless and len(trials.active) == 1
