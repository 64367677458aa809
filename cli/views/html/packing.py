"""The timeline's data and scripts, in the forms that the page holds them in."""

import json
import zlib
from base64 import b64encode
from importlib.resources import files
from typing import Any

from ....harness.frontend import board
from . import rulers
from .timeline import Timeline
from .tracks import Track

_LEAST_LENGTH_PS = 1000


def pack(timelines: list[Timeline]) -> str:
    """JSON, deflated, in base64. It is written a lane at a time, since one may have a million entries."""
    compressor = zlib.compressobj()
    parts = [compressor.compress(b'{"lanes":[')]
    origin, end = timelines[0].result.span_ps
    separator = b""
    for number, timeline in enumerate(timelines):
        heading = [{"type": "heading", "name": board.title_of(timeline.result)}] if len(timelines) > 1 else []
        for lane in heading + timeline.lanes():
            parts.append(compressor.compress(separator + _as_json(lane | {"chip": number})))
            separator = b","
            track = lane.get("track")
            if isinstance(track, Track) and track and timeline.replay.is_open_ended:
                end = max(end, track.starts[-1])
    length = end - origin
    if timelines[0].replay.is_open_ended:  # the file stops at its last change, which needs room to show
        length += length // 12
    rest = {"origin": origin, "length": max(length, _LEAST_LENGTH_PS), "worstCases": _worst_cases(timelines, origin)}
    parts += [compressor.compress(b"]," + _as_json(rest)[1:]), compressor.flush()]
    return b64encode(b"".join(parts)).decode()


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
