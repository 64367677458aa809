"""The chips that take commands on one wire: a quick look at a channel, and what it takes to be convinced."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....emulators.chips.w5636 import facts as w5636_facts
from ....emulators.core.facts import SPIKE, Chip
from ....emulators.core.units import NS, US
from ....emulators.registry import entry_of
from ...common.lazy import named_in
from ..channels.activity import Activity, has_a_strips_rate, median, without_spikes
from .evidence import Evidence

_MANY_KINDS = 4  # of command; chance seldom gives so many that all differ
_LONG_ADDRESS_BITS = 7  # as on I2C; one frame in 128 has it by chance
# A quick look must not turn away a faulty capture. So its times are wider than the datasheet's, which stand beside
# them, and it is content with a third of what commands alone would give.
_LEEWAY = 3


class Circumstances(NamedTuple):
    """What else is known of a channel whose commands are weighed. Each costs a trial, so ask only when it matters."""

    is_alone: Callable[[], bool]  # nothing unexplained is active besides the chip's pins
    is_faultless: Callable[[], bool]


class Clue(NamedTuple):
    """`may_carry` is asked first, of each free channel. The emulator is then tried on those that pass.

    `convinces` is asked last, and only if the commands that it has recognised explain most of the channel.
    """

    may_carry: Callable[[Activity], bool]  # cheap, and true of every channel that `convinces` could accept
    convinces: Callable[[Evidence, Circumstances], bool]


# WS2812.

_PIXEL_BITS = 24
_STEADY_SHARE = 0.4  # of the periods; the link asks for 0.6 of a frame's at the least


def _may_carry_pixels(line: Activity) -> bool:
    if len(line.rises) < _PIXEL_BITS or not has_a_strips_rate(line.period):
        return False
    periods = line.periods
    return line.count_near(periods, line.period) >= _STEADY_SHARE * len(periods)


def _has_frames(evidence: Evidence, circumstances: Circumstances) -> bool:
    """A word or two of a clock can pass for black pixels, so one frame must show the code or have three pixels."""
    has_a_long_frame = any(len(frame.content) >= 3 * _PIXEL_BITS for frame in evidence.commands)
    if not (evidence.even or has_a_long_frame):
        return False
    return len(evidence.commands) > 1 or evidence.is_all_there_is


# LV52207.

_LV52207_ADDRESS = bytes([1, 1, 1, 1, 0, 0, 0, 1])  # 0x8F, as it is sent
_LV52207_FRAME_PULSES = 25
_LV52207_SHORTEST_LOW = 1 * US  # 2 µs
_LV52207_LONGEST_LOW = 1000 * US  # 360 µs


def _may_carry_lv52207_frames(line: Activity) -> bool:
    """Its address shows, in either bit order, more often than chance would have it."""
    widths = np.diff(without_spikes(line.times, SPIKE))
    lows = widths[1 - line.first_level :: 2]
    if len(lows) < _LV52207_FRAME_PULSES - 1 or not _LV52207_SHORTEST_LOW <= median(lows) <= _LV52207_LONGEST_LOW:
        return False
    highs = widths[2 - line.first_level :: 2]  # each follows the low in the same place
    bits = (highs > lows[: len(highs)]).tobytes()
    addresses = max(bits.count(_LV52207_ADDRESS), bits.count(_LV52207_ADDRESS[::-1]))
    return addresses > 0 and _LEEWAY * _LV52207_FRAME_PULSES * addresses >= len(bits)


def _has_a_telling_address(evidence: Evidence, circumstances: Circumstances) -> bool:
    """Two even frames, or one with nothing else on the pin, or many different ones however ragged."""
    least_even = 1 if evidence.is_all_there_is else 2
    contents = {command.content for command in evidence.commands}
    return len(evidence.even) >= least_even or len(contents) >= _MANY_KINDS


# W-5636.

_W5636_LONGEST_LOW = 110 * US  # T_LO: 100 µs
_W5636_SHORTEST_WAIT = 400 * US  # T_DATADELAY: 500 µs
_W5636_LONGEST_WAIT = 1600 * US  # 1 ms
_W5636_COMMAND_PULSES = 22  # at most
_W5636_VALUES = 16  # a register counts down, modulo this, with each pulse of data


def _may_carry_w5636_commands(line: Activity) -> bool:
    """Short lows, with a wait for the data after every few of them."""
    short_lows = np.count_nonzero(line.lows <= _W5636_LONGEST_LOW + line.resolution_ps)
    waits = np.count_nonzero((line.highs >= _W5636_SHORTEST_WAIT) & (line.highs <= _W5636_LONGEST_WAIT))
    if not waits or _LEEWAY * short_lows < len(line.lows):
        return False
    return bool(_LEEWAY * _W5636_COMMAND_PULSES * waits >= short_lows)


def _has_meaningful_commands(evidence: Evidence, circumstances: Circumstances) -> bool:
    """Two bursts for a step counter can pass for an address and its data, but seldom for a way to light an LED.

    So it takes four different commands, or three that break no rule, or two that light an LED.
    """
    kinds = evidence.kinds
    explains_two_thirds = evidence.explained_edges > 2 * evidence.other_edges
    if not explains_two_thirds or kinds < 2:
        return False
    if kinds >= _MANY_KINDS or evidence.lights_an_led or _enables_a_bank(evidence):
        return True
    return kinds >= 3 and circumstances.is_faultless()


def _enables_a_bank(evidence: Evidence) -> bool:
    """As it was meant: data that came late lit nothing."""
    for command in evidence.even:
        register, _, pulses = command.content.partition(" ")
        if register == w5636_facts.REG1.name:
            value = -int(pulses) % _W5636_VALUES
            if any(bank.enable.of(value) for bank in w5636_facts.BANKS):
                return True
    return False


# FAN5775.

_FAN5775_SHORTEST_LOW = 500 * NS  # it counts lows of 1 µs
_FAN5775_LONGEST_LOW = 30 * US  # to 25 µs
_FAN5775_SHORTEST_REST = 100 * US  # 120 µs
_FAN5775_BURST_PULSES = 4  # at most


def _may_carry_fan5775_bursts(line: Activity) -> bool:
    """Short lows, a few at a time, after a rest."""
    lows = line.lows
    if not len(lows) or median(lows) < _FAN5775_SHORTEST_LOW:
        return False
    short_lows = np.count_nonzero(lows <= _FAN5775_LONGEST_LOW + line.resolution_ps)
    bursts = 1 + np.count_nonzero(line.highs >= _FAN5775_SHORTEST_REST)
    return bool(_LEEWAY * short_lows >= len(lows) and _LEEWAY * _FAN5775_BURST_PULSES * bursts >= short_lows)


def _has_faultless_bursts(evidence: Evidence, circumstances: Circumstances) -> bool:
    """With no address, plain bursts are on many a wire."""
    return evidence.kinds > 1 and circumstances.is_alone() and circumstances.is_faultless()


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
    convinces = _has_a_telling_address if _has_a_long_address(chip) else _has_faultless_bursts
    return Clue(may_carry=lambda line: True, convinces=convinces)


def shows_only_alone(chip: Chip) -> bool:
    """Then a busy capture needs no trials of it."""
    return clue_for(chip).convinces is _has_faultless_bursts and not chip.address_bits


def names_are_evidence(chip: Chip) -> bool:
    """Not where the chip's only pin is EN, as every step counter's is, and its commands are bursts like theirs."""
    return len(chip.pins) > 1 or _has_a_long_address(chip)


def _has_a_long_address(chip: Chip) -> bool:
    return chip.address_bits >= _LONG_ADDRESS_BITS
