"""The lanes of what goes over the wire: bits, fields, transfers, frames and commands, in the decoders' own words."""

from typing import Any

from .....decoders.annotations import texts
from .....harness import Event, Pixels, Transfer
from .....harness.frontend import Replay
from .tracks import Budget, Focus, Lane, Track

BUS_KINDS = ("bit", "field", "transfer")
_COMMAND_LANES = ("transfers", "sent", "commands")  # the keys c and C step through these
_LANE_OF_KIND = {
    "bit": "bits",
    "field": "fields",
    "transfer": "transfers",
    "pixels": "sent",
    "write": "commands",
    "read": "commands",
    "mode": "mode",
    "soft-start": "mode",
    "ack": "mode",
    "pwm": "PWM",
    "flicker": "flicker",
}
_STYLES = {"ACK": "ack", "NACK": "nack"}
_FIRST_DETAILS = 200_000  # more than the edges of a capture that is kept whole can carry
_MOST_DETAILS = 2 * _FIRST_DETAILS  # as many again around findings


class TrafficLanes:
    def __init__(self, budget: Budget, hidden_kinds: tuple[str, ...]) -> None:
        self.budget = budget
        self.tracks = {name: Track(budget, _described) for name in _LANE_OF_KIND.values()}
        self.by_kind = {kind: self.tracks[name] for kind, name in _LANE_OF_KIND.items() if kind not in hidden_kinds}

    def see(self, event: Any) -> None:
        """Of a kind in `by_kind`."""
        track = self.by_kind[event.kind]
        if event.kind == "pwm":  # two pins can carry it at once
            track = self._pwm_track(event.pin)
        track.add(event.start_ps, event.end_ps, event.text, event)

    def _pwm_track(self, pin: str) -> Track:
        name = f"PWM {pin}"
        if name not in self.tracks:
            self.tracks[name] = Track(self.budget, _described)
        return self.tracks[name]

    def count_of_details(self) -> int:
        return len(self.tracks["bits"]) + len(self.tracks["fields"])

    def lanes(self) -> list[Lane]:
        return [
            {"type": "spans", "name": name, "hasCommands": name in _COMMAND_LANES, "track": track}
            for name, track in self.tracks.items()
            if track
        ]


def _described(event: Event) -> dict[str, Any]:
    """Its texts run from the longest to the shortest."""
    shown = texts(event)
    if isinstance(event, Pixels):  # the strip shows it only from its latch on
        shown = [f"sending {text}" for text in shown if text.startswith("frame")]
    style = _STYLES.get(shown[0], "")
    if isinstance(event, Transfer) and event.ack is False:
        style = "nack"
    return {"texts": shown, "style": style}


class DetailSwitch:
    """Bits cost more than all else, so in a long capture they are asked for only at its start and around findings."""

    def __init__(self, replay: Replay, focus: Focus, traffic: TrafficLanes) -> None:
        self.emulator = replay.emulator
        self.focus = focus
        self.traffic = traffic
        self.from_ps = replay.judged.from_ps
        self.frames = traffic.by_kind.get("pixels") if "strip" in replay.wiring.chip.outputs else None
        self.frames_wanted = 0
        self.has_left_out = False

    def before_feeding(self, first: int, last: int) -> None:
        """Is told the first time and the last of each batch of edges."""
        count = self.traffic.count_of_details()
        is_near = self.focus.has_an_instant_in(first, last)
        if self.frames is not None:  # a frame's bits all come at its latch, so detail stays on until then
            if is_near:
                self.frames_wanted = len(self.frames) + 1
            is_near = len(self.frames) < self.frames_wanted
        is_shown = last >= self.from_ps
        is_wanted = count < _FIRST_DETAILS or (is_near and count < _MOST_DETAILS)
        if is_shown and not is_wanted:
            self.has_left_out = True
        self.emulator.show_detail(is_shown and is_wanted)
