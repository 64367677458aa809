"""The family that some traffic looks like. Its parts look alike on the wire, so none is ever picked."""

from itertools import groupby

from ....emulators.core.facts import Chip
from ....traces.model import Channel
from ...common.chips import parts
from ...replay.connections import Wiring
from ..channels.words import is_named_for_a_family
from ..trials import Trials

_LEAST_KINDS = 2  # of command, where none has an address; one burst over and over is on many a wire


def families_on(trials: Trials, channel: Channel, is_alone: bool) -> list[list[Chip]]:
    """For each family that fits the channel, its parts that do. If some have an address that fits, only those.

    With no address, both families can fit: a burst of nine even pulses is also a frame of eight equal bits.
    """
    if trials.activity(channel).is_plain_pwm:
        return []
    families = []
    for _, kin in groupby(parts(), key=lambda chip: chip.family):
        fitting = [chip for chip in kin if _fits(trials, chip, channel, is_alone)]
        addressed = [chip for chip in fitting if chip.address_bits]
        if addressed:
            return [addressed]
        if fitting:
            families.append(fitting)
    return families


def _fits(trials: Trials, chip: Chip, channel: Channel, is_alone: bool) -> bool:
    wiring = Wiring(chip, {}, {}, []).connected(chip.pins[0], channel, "")
    evidence = trials.evidence(wiring)
    if chip.address_bits:
        least_frames = 1 if evidence.explains_most else 2
        return len(evidence.even) >= least_frames
    if not (evidence.explains_most and evidence.has_a_real_burst):
        return False
    is_varied = evidence.kinds >= _LEAST_KINDS
    is_faultless = trials.broken_rules(wiring) <= {"mode"}  # which says nothing about the shape of the frames
    if is_named_for_a_family(channel):
        return is_varied or is_faultless
    return is_varied and is_faultless and is_alone
