"""Frames as a record's lines. A frame is a text for each output, and a line gives the whole of it or what has changed.

strip #ff0000 #000000*7                 a whole frame
strip 3: #000000 #ff0000, 40: #000001   from pixel 3 on, and pixel 40
and 48: #102030 #102031                 more of the frame above; here the lines of one frame are joined by newlines
outputs LED0 25%, LED4-LED15 unknown    those of a register chip that have changed
"""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from ....emulators.core.errors import UsageError
from ..comparing import shortened

Frame: TypeAlias = tuple[str, ...]

STRIP = "strip "
OUTPUTS = "outputs "
CONTINUED = "and "
UNKNOWN_COLOUR = "?"
_LEAST_RUN = 3
_WORDS_A_LINE = 8
_LONGEST_STRIP = 1 << 16


def strip_line(before: Frame, frame: Frame) -> str:
    if not frame:
        return STRIP + "unknown"
    whole = _runs(frame, range(len(frame)))
    if len(whole) > _WORDS_A_LINE and len(before) == len(frame):
        changes = _runs(frame, [place for place, colour in enumerate(frame) if colour != before[place]])
        if 0 < 2 * len(changes) < len(whole):  # otherwise the places would take the room that this saves
            return STRIP + _wrapped(frame, changes, None)
    return STRIP + _wrapped(frame, whole, 0)


def _runs(frame: Sequence[str], places: Iterable[int]) -> list[tuple[int, int]]:
    """The first place and the length of each run of one value. A short one stays single values."""
    runs: list[tuple[int, int]] = []
    length = 0
    following = -1
    for place in places:
        length = length + 1 if place == following and frame[place] == frame[place - 1] else 1
        following = place + 1
        if length < _LEAST_RUN:
            runs.append((place, 1))
        elif length == _LEAST_RUN:
            runs[1 - length :] = [(following - length, length)]
        else:
            runs[-1] = (following - length, length)
    return runs


def _wrapped(frame: Frame, runs: list[tuple[int, int]], implied: int | None) -> str:
    """A line ends only between blocks of eight pixels, so that one changed pixel moves no later line."""
    parts = []
    words = 0
    block = 0
    for place, length in runs:
        if words >= _WORDS_A_LINE and place // _WORDS_A_LINE != block:
            parts.append(f"\n{CONTINUED}{place}: ")
            words = 0
        elif place != implied:
            parts.append(f", {place}: " if parts else f"{place}: ")
        elif parts:
            parts.append(" ")
        parts.append(frame[place] if length == 1 else f"{frame[place]}*{length}")
        words += 1
        block = place // _WORDS_A_LINE
        implied = place + length
    return "".join(parts)


def is_a_whole_strip_on_one_line(line: str) -> bool:
    """As version 3 has them."""
    return ":" not in line


def strip_frames(lines: Iterable[str]) -> Iterator[Frame]:
    pixels: list[str] = []
    for line in lines:
        words = line.replace(f"\n{CONTINUED}", " ").replace(",", " ").split()[1:]
        if not words or not words[0].endswith(":"):
            pixels = []
        try:
            _paint(pixels, [] if words == ["unknown"] else words)
        except ValueError:
            raise _unreadable(line) from None
        yield tuple(pixels)


def _paint(pixels: list[str], words: list[str]) -> None:
    place = 0
    for word in words:
        if word.endswith(":"):
            place = int(word[:-1])
            continue
        colour, _, count = word.partition("*")
        length = int(count or 1)
        if not (0 <= place <= len(pixels) and 0 < length <= _LONGEST_STRIP - place):
            raise ValueError(word)
        pixels[place : place + length] = [sys.intern(colour)] * length
        place += length


def outputs_line(names: Sequence[str], frame: Sequence[str], changed: list[int]) -> str:
    parts = []
    for place, length in _runs(frame, changed):
        name = names[place] if length == 1 else f"{names[place]}-{names[place + length - 1]}"
        parts.append(f"{name} {frame[place]}")
    return OUTPUTS + ", ".join(parts)


def outputs_frames(names: Sequence[str], lines: Iterable[str]) -> Iterator[Frame]:
    places = {name: place for place, name in enumerate(names)}
    values = ["unknown"] * len(names)
    for line in lines:
        for part in line.removeprefix(OUTPUTS).split(", "):
            name, _, value = part.partition(" ")
            first, _, last = name.partition("-")
            if first not in places or (last or first) not in places:
                raise _unreadable(line)
            for place in range(places[first], places[last or first] + 1):
                values[place] = sys.intern(value)
        yield tuple(values)


def _unreadable(line: str) -> UsageError:
    return UsageError(f"cannot read the line '{shortened(line)}' of `behaviour`. Mend it, or record again.")
