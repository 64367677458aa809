"""The timeline's data and scripts, in the forms that the page holds them in."""

import json
import zlib
from base64 import b64encode
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from ....emulators.core.units import NS
from ....harness.frontend import board
from . import rulers
from .lanes.tracks import Lane, Track
from .timeline import Timeline

_LEAST_LENGTH_PS = 1 * NS  # an axis needs some length, even for a capture of one instant
_ROOM_PARTS = 12  # a file that stops at its last change gets one part in this more, for that change to show


def pack(timelines: list[Timeline]) -> str:
    """JSON, deflated, in base64."""
    compressor = zlib.compressobj()
    parts = [compressor.compress(piece) for piece in _json_pieces(timelines)]
    parts.append(compressor.flush())
    return b64encode(b"".join(parts)).decode()


def _json_pieces(timelines: list[Timeline]) -> Iterator[bytes]:
    """A lane at a time, since one may have a million entries."""
    origin, end = timelines[0].result.span_ps
    yield b'{"lanes":['
    separator = b""
    for number, timeline in enumerate(timelines):
        heading = [{"type": "heading", "name": board.title_of(timeline.result)}] if len(timelines) > 1 else []
        for lane in heading + timeline.close():
            yield separator + _as_json(lane | {"chip": number})
            separator = b","
            if timeline.is_open_ended:  # time-outs then fire after the file's last change
                end = _end_with(lane, end)
    length = end - origin
    if timelines[0].is_open_ended:
        length += length // _ROOM_PARTS
    rest = {"origin": origin, "length": max(length, _LEAST_LENGTH_PS), "worstCases": _worst_cases(timelines, origin)}
    yield b"]," + _as_json(rest).removeprefix(b"{")


def _end_with(lane: Lane, end: int) -> int:
    """The timeline's end, moved on to where this lane's last entry starts."""
    track = lane.get("track")
    return max(end, track.starts[-1]) if isinstance(track, Track) and track else end


def modules() -> dict[str, str]:
    """An import map. A module inside a data URL has no folder, so each is known by its bare name."""
    imports = {}
    for script in sorted(files(__package__).joinpath("scripts").iterdir(), key=lambda one: one.name):
        if script.name.endswith(".js"):
            source = script.read_text("utf-8").replace(' from "./', ' from "')
            imports[script.name] = "data:text/javascript;base64," + b64encode(source.encode()).decode()
    return imports


def _as_json(content: dict[str, Any]) -> bytes:
    return json.dumps(content, separators=(",", ":"), default=Track.data).encode()


def _worst_cases(timelines: list[Timeline], origin: int) -> dict[str, rulers.Ruler]:
    cases = {}
    for number, timeline in enumerate(timelines):
        for place, rule in enumerate(timeline.result.rules):
            if rule.margin_span_ps:
                start, end = sorted(time - origin for time in rule.margin_span_ps)
                where = {"chip": number, "start": start, "end": end}
                cases[f"rule-{number}-{place}"] = rulers.of_a_rule(timeline.result, rule) | where
    return cases
