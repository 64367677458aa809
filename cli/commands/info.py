"""ledwire info"""

from fractions import Fraction
from pathlib import Path
from typing import Any

from ...emulators.core.units import format_frequency, format_instant, format_time
from ...harness.frontend import SCHEMA, Overview, Wiring, overview, printable, seconds
from .. import options
from ..views import terminal

_MOST_NAME_CHARACTERS = 100  # a simulator's path can be longer, and its end is what tells it apart


@options.command("info", "ledwire info capture.sr")
@options.capture
@options.reading
@options.formats("json")
def command(capture: Path, output_format: str, **given: Any) -> None:
    """Show a capture's format, rate, duration and channels, and the chips that it seems to show."""
    with terminal.progress_bar(capture.name) as show:
        seen = overview(capture, options.api_options(given), show)
    if output_format == "json":
        terminal.write_json(_json(seen))
        trace = seen.survey.trace
        terminal.note_cuts(trace.name, trace.cuts)
    else:
        terminal.write_lines(_text(seen))
        for note in seen.notes:
            terminal.note(f"note: {note}")


def _json(seen: Overview) -> dict[str, Any]:
    survey = seen.survey
    trace = survey.trace
    start_ps = duration_ps = None
    if not trace.missing_time_base:
        start_ps = survey.start_ps
        duration_ps = survey.end_ps - survey.start_ps
    return {
        "schema": SCHEMA,
        "format": trace.format,
        "sample_rate_hz": _json_number(trace.sample_rate),
        "start_s": seconds(start_ps),
        "duration_s": seconds(duration_ps),
        "channels": _channels_json(seen),
        "guess": _guess_json(seen.chips),
        "notes": seen.notes,
    }


def _json_number(number: Fraction | None) -> int | float | None:
    if number is None:
        return None
    return int(number) if number.denominator == 1 else float(number)


def _channels_json(seen: Overview) -> list[dict[str, Any]]:
    survey = seen.survey
    listed = []
    for channel, edges in zip(survey.trace.channels, survey.edge_counts()):
        fields = {"name": channel.name, "edges": edges, "width": channel.width, "analog": channel.analog}
        if channel.name in seen.carried:
            fields["carries"] = seen.carried[channel.name]
        listed.append(fields)
    return listed


def _guess_json(chips: dict[str, Wiring]) -> dict[str, Any] | None:
    """The first chip, with the others inside it."""
    if not chips:
        return None
    first, *others = [
        {"name": name, "chip": wiring.chip.id, "pins": wiring.names(), "reasons": wiring.reasons}
        for name, wiring in chips.items()
    ]
    return {**first, "others": others}


def _text(seen: Overview) -> list[str]:
    trace = seen.survey.trace
    first_chip, *more_chips = [_chip_text(wiring) for wiring in seen.chips.values()] or ["not clear from the traffic"]
    return [
        terminal.styled(printable(trace.name), bold=True),
        f"  format       {trace.format}",
        f"  sample rate  {_rate_text(seen)}",
        f"  duration     {_duration_text(seen)}",
        f"  likely chip  {first_chip}",
        *[f"               {chip}" for chip in more_chips],
        "",
        *_channel_table(seen),
    ]


def _rate_text(seen: Overview) -> str:
    trace = seen.survey.trace
    if trace.missing_time_base:
        return "unknown"
    if not trace.sample_rate:
        return "none: times are exact"
    return format_frequency(float(trace.sample_rate), digits=6)


def _duration_text(seen: Overview) -> str:
    survey = seen.survey
    if survey.trace.missing_time_base:
        return "unknown"
    duration = format_time(survey.end_ps - survey.start_ps, digits=6)
    return f"{duration}, from {format_instant(survey.start_ps)}" if survey.start_ps else duration


def _channel_table(seen: Overview) -> list[str]:
    survey = seen.survey
    heading = ("channel", "kind", "edges", "carries" if seen.carried else "")
    rows = [heading]
    for channel, edges in zip(survey.trace.channels, survey.edge_counts()):
        name = printable(channel.name[-_MOST_NAME_CHARACTERS:])
        kind = "analog" if channel.analog else "logic"
        if channel.width > 1:
            kind = f"{channel.width} bits"
        count = "not counted" if edges is None else f"{edges:,}"
        rows.append((name, kind, count, printable(seen.carried.get(channel.name, ""))))
    return terminal.table(rows, right=[heading.index("edges")])


def _chip_text(wiring: Wiring) -> str:
    place = "" if wiring.address is None else f"@0x{wiring.address:02X}"
    pins = " ".join(f"{pin}={name}" for pin, name in wiring.names().items())
    return printable(f"{wiring.chip.id}{place}, with {pins}")
