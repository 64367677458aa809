"""The chips that take commands on one wire: a quick look at a channel, and what it takes to be convinced."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....emulators.chips.w5636 import facts as w5636_facts
from ....emulators.core.facts import SPIKE, Chip
from ....emulators.core.units import NS, US
from ....emulators.registry import entry_of
from ...common.lazy import named_in
from ..evidence import Evidence
from ..signals import Activity, median, without_spikes

_MANY_KINDS = 4  # of command; chance seldom gives so many that all differ
_STRIP_PERIODS = (500 * NS, 3200 * NS)  # a little wider than the link's own test
_THREE_PIXELS = 72  # bits
_LV52207_ADDRESS = bytes([1, 1, 1, 1, 0, 0, 0, 1])  # 0x8F, as it is sent
_LV52207_PULSES = 25
_LONGEST_W5636_COMMAND = 22  # pulses


class Context(NamedTuple):
    """What else is known of a channel whose commands are weighed."""

    is_alone: Callable[[], bool]  # nothing unexplained is active besides the chip's pins
    is_faultless: Callable[[], bool]


class Clue(NamedTuple):
    may_carry: Callable[[Activity], bool]  # cheap, and true of every channel that `convinces` could accept
    convinces: Callable[[Evidence, Context], bool]  # of commands that explain most of the channel


def has_a_strips_rate(period: float) -> bool:
    return _STRIP_PERIODS[0] <= period <= _STRIP_PERIODS[1]


def _may_carry_pixels(line: Activity) -> bool:
    if len(line.rises) < 24 or not has_a_strips_rate(line.period):
        return False
    periods = np.diff(line.rises)
    steady = line.count_near(periods, line.period)
    return 5 * steady >= 2 * len(periods)


def _may_carry_lv52207_frames(line: Activity) -> bool:
    """Its address shows, in either bit order, far more often than in the one place in 128 that chance gives."""
    widths = np.diff(without_spikes(line.times, SPIKE))
    lows = widths[1 - line.first_level :: 2]
    if len(lows) < _LV52207_PULSES - 1 or not US <= median(lows) <= 1000 * US:
        return False
    highs = widths[2 - line.first_level :: 2]
    bits = (highs > lows[: len(highs)]).tobytes()
    addresses = max(bits.count(_LV52207_ADDRESS), bits.count(_LV52207_ADDRESS[::-1]))
    return 3 * _LV52207_PULSES * addresses >= len(bits) > 0


def _may_carry_w5636_commands(line: Activity) -> bool:
    """Short lows, with a wait for the data after every few of them."""
    short_lows = np.count_nonzero(line.lows <= 110 * US + line.resolution_ps)
    waits = np.count_nonzero((line.highs >= 400 * US) & (line.highs <= 1600 * US))
    return bool(waits and 3 * short_lows >= len(line.lows) and 3 * _LONGEST_W5636_COMMAND * waits >= short_lows)


def _may_carry_fan5775_bursts(line: Activity) -> bool:
    """Short lows, a few at a time, after a high of 120 µs."""
    if len(line.lows) and median(line.lows) < 500 * NS:
        return False
    short_lows = np.count_nonzero(line.lows <= 30 * US + line.resolution_ps)
    rests = 1 + np.count_nonzero(line.highs >= 100 * US)
    return bool(3 * short_lows >= max(len(line.lows), 1) and 12 * rests >= short_lows)


def _has_frames(evidence: Evidence, context: Context) -> bool:
    """A word or two of a clock can pass for black pixels, so one frame must show the code or be longer."""
    has_a_real_frame = bool(evidence.even) or any(len(one.content) >= _THREE_PIXELS for one in evidence.commands)
    return has_a_real_frame and (len(evidence.commands) > 1 or evidence.is_all_there_is)


def _has_a_telling_address(evidence: Evidence, context: Context) -> bool:
    is_varied = len({command.content for command in evidence.commands}) >= _MANY_KINDS
    return len(evidence.even) > 1 or is_varied or (bool(evidence.even) and evidence.is_all_there_is)


def _has_meaningful_commands(evidence: Evidence, context: Context) -> bool:
    """Two bursts for a step counter can pass for an address and its data, but seldom for a way to light an LED."""
    kinds = evidence.kinds
    if evidence.explained_edges <= 2 * evidence.other_edges or kinds < 2:
        return False
    if kinds >= _MANY_KINDS or evidence.lights_an_led or _enables_a_bank(evidence):
        return True
    return kinds > 2 and context.is_faultless()


def _enables_a_bank(evidence: Evidence) -> bool:
    """As it was meant: data that came late lit nothing."""
    for command in evidence.even:
        register, _, pulses = command.content.partition(" ")
        if register == w5636_facts.REG1.name and any(bank.enable.of(-int(pulses) % 16) for bank in w5636_facts.BANKS):
            return True
    return False


def _has_faultless_bursts(evidence: Evidence, context: Context) -> bool:
    """With no address, plain bursts are on many a wire."""
    return evidence.kinds > 1 and context.is_alone() and context.is_faultless()


# The registry names these.
WS2812 = Clue(_may_carry_pixels, _has_frames)
LV52207 = Clue(_may_carry_lv52207_frames, _has_a_telling_address)
W5636 = Clue(_may_carry_w5636_commands, _has_meaningful_commands)
FAN5775 = Clue(_may_carry_fan5775_bursts, _has_faultless_bursts)


def clue_for(chip: Chip) -> Clue:
    """A chip with none of its own is tried on every channel, and judged by the length of its address."""
    if not chip.family and not chip.speaks_i2c and entry_of(chip).clue:
        clue: Clue = named_in(__package__, entry_of(chip).clue)
        return clue
    return Clue(lambda line: True, _has_a_telling_address if has_a_long_address(chip) else _has_faultless_bursts)


def shows_only_alone(chip: Chip) -> bool:
    """Then a busy capture needs no trials of it."""
    return clue_for(chip).convinces is _has_faultless_bursts and not chip.address_bits


def has_a_long_address(chip: Chip) -> bool:
    return chip.address_bits >= 7


def names_are_evidence(chip: Chip) -> bool:
    """Not where the chip's only pin is EN, as every step counter's is, and its commands are bursts like theirs."""
    return len(chip.pins) > 1 or has_a_long_address(chip)
