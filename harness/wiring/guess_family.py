"""The family that some traffic looks like. Its parts look alike on the wire, so none is ever picked."""

from itertools import groupby

from ...emulators.core.facts import Chip
from ...emulators.families.description import STEP_COUNTER
from ...traces.model import Channel
from ..common.chips import parts
from ..replay.connections import Wiring
from .names import is_named_for_a_family
from .questions import check_command
from .trials import Trials

_MOST_CHANNELS = 4
_LEAST_KINDS = 2  # of command, where none has an address


def family_advice(trials: Trials, active_channels: int) -> str:
    """Empty if no family fits. `active_channels` also counts those that `trials` lack."""
    named = [channel for channel in trials.active if is_named_for_a_family(channel)]
    for channel in trials.active if len(trials.active) <= _MOST_CHANNELS else named[:_MOST_CHANNELS]:
        if fitting := family_on(trials, channel, is_alone=active_channels == 1):
            family = fitting[0].family
            kin = [chip for chip in parts() if chip.family == family]
            candidates = kin if family == STEP_COUNTER else fitting  # a frame's shape tells some apart
            return (
                f"{channel.name} looks like the {family} family, whose parts cannot be told apart on the "
                f"wire: {', '.join(chip.id for chip in candidates)}, or a description of your own. Name yours:\n"
                f"  {check_command(trials, fitting[0], {'EN': channel.name})}"
            )
    return ""


def family_on(trials: Trials, channel: Channel, is_alone: bool) -> list[Chip]:
    """The parts of one family that fit the channel."""
    if trials.activity(channel).is_plain_pwm:
        return []
    for _, kin in groupby(parts(), key=lambda chip: chip.family):
        if fitting := [chip for chip in kin if _fits(trials, chip, channel, is_alone)]:
            return [chip for chip in fitting if chip.address_bits] or fitting
    return []


def _fits(trials: Trials, chip: Chip, channel: Channel, is_alone: bool) -> bool:
    wiring = Wiring(chip, {}, {}, []).connected(chip.pins[0], channel, "")
    evidence = trials.evidence(wiring)
    if chip.address_bits:
        return len(evidence.even) > 1 or (bool(evidence.even) and evidence.explains_most)
    if not evidence.explains_most or all(command.is_slight for command in evidence.even):
        return False
    is_varied = evidence.kinds >= _LEAST_KINDS
    is_faultless = not trials.broken_rules(wiring) - {"mode"}
    if is_named_for_a_family(channel):
        return is_varied or is_faultless
    return is_varied and is_faultless and is_alone
