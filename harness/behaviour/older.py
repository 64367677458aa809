"""What keeps a record of an earlier version passing, now that more is found and some things are decoded better."""

from bisect import bisect_left

from ...emulators.core.events import Event, Finding, Transfer
from ...emulators.core.facts import ANALOG, ERROR, UNDECIDED, WARNING, Chip
from ...emulators.links.i2c.transfers.stalls import BUS_CLEAR
from .steps import Line
from .tracks.transfers import matches

LAST_OLDER_VERSION = 2
# Since version 2.
_NEW_RULES = ("data_nack", "no_stop", "idle_glitch", "noise", "undefined", "V_OL", "C_b", "I_OL", "V_MAX")
# The rules that have begun to warn of more after each version of the format.
_NEW_WARNINGS = {
    1: (
        "ratings", "SEL", "t_WINDOW", "disabled", "T_DATADELAY", "f_PWM", "t_ON", "mode", "readback", "nack",
        "last_ack", "high_speed",
    ),
    2: ("stuck", "t_HD;DAT", "f_SCL", "glitch", "pwm", "Toffen", "t_off", "ratings"),
}  # fmt: skip
_NEW_SINCE_0_2 = {"pwm": ("outlier", "dropout"), "pca9685": ("wrap", "full_off", "all_call", "timeout", "output")}


def unjudged_rules(chip: Chip, version: int, is_of_a_scope: bool) -> list[str]:
    """Their findings are shown, and fail nothing."""
    unjudged = []
    for rule in chip.rules:
        warns_of_more = rule.symbol in _NEW_WARNINGS[2] and rule.severity == WARNING and rule.symbol != "ratings"
        is_newly_measured = version == 1 and is_of_a_scope and rule.about == ANALOG
        if rule.symbol in _NEW_RULES or warns_of_more or is_newly_measured:
            unjudged.append(rule.symbol)
    return unjudged


def later_warnings(version: int, chip: Chip, is_of_0_2: bool) -> list[str]:
    rules = [rule for after, new in _NEW_WARNINGS.items() if after >= version for rule in new]
    if is_of_0_2:
        rules += new_since_0_2(chip)
    return [f"{WARNING} {rule}" for rule in rules]


def new_since_0_2(chip: Chip) -> list[str]:
    """The rules that warn of more than they did in that release, even where the capture is read as it read it."""
    return list(_NEW_SINCE_0_2.get(chip.id, ()))


class DecodedAnew:
    """Versions 1 and 2 took chatter and a bus clear for transfers, x for a level, and one short clock for f_SCL."""

    def __init__(self) -> None:
        self.dropped_at: list[int] = []  # where they may have had transfers that are none
        self.changed: set[int] = set()  # the ends of transfers that they may have given other data
        self.retired = {f"{ERROR} f_SCL"}  # errors of theirs that need no longer occur

    def see(self, event: Event) -> None:
        if isinstance(event, Transfer) and event.trust in ("damaged", "undersampled"):
            self.changed.add(event.end_ps)
        elif isinstance(event, Finding) and (event.rule in ("noise", "undefined") or BUS_CLEAR in event.effect):
            self.dropped_at += [event.start_ps, event.last_ps]
        elif isinstance(event, Finding) and event.severity == UNDECIDED and event.measurement is not None:
            worst = event.worst or event.measurement
            if -worst.margin_ps >= worst.resolution_ps:  # only the analyzer's clock leaves it open
                self.retired.add(f"{ERROR} {event.rule}")

    def applied(self, recorded: list[str], now: list[Line], findings: list[str]) -> list[str]:
        """The record, with its lines at those places as they would be written today."""
        retired = tuple(self.retired)
        if f"{WARNING} noise" in findings:  # chatter that passed for pulses may have broken any timing rule
            retired += (f"{ERROR} t_",)
        times = [line.time_ps for line in now]
        gaps = {bisect_left(times, time + 1) for time in self.dropped_at}
        kept = []
        place = 0
        for line in recorded:
            if place < len(now) and self._stands_for(line, now[place]):
                kept.append(line if matches(line, now[place].text) else now[place].text)
                place += 1
                continue
            is_a_dropped_transfer = place in gaps and ":" in line
            is_retired = line.startswith(retired) and line not in findings
            if not (is_a_dropped_transfer or is_retired):
                kept.append(line)
        return kept

    def _stands_for(self, recorded: str, now: Line) -> bool:
        has_same_address = recorded.partition(":")[0] == now.text.partition(":")[0]
        return matches(recorded, now.text) or (now.time_ps in self.changed and has_same_address)
