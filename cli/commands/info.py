"""ledwire info"""

from pathlib import Path
from typing import Any

import click

from ...harness.frontend import (
    SCHEMA,
    Overview,
    format_frequency,
    format_instant,
    format_time,
    overview,
    printable,
    seconds,
)
from .. import options
from ..views import terminal


@click.command("info")
@options.capture
@options.reading
@options.formats("json")
def command(capture: Path, output_format: str, **given: Any) -> None:
    """Show a capture's format, rate, duration and channels, and the chip that it seems to be for."""
    with terminal.progress_bar(capture.name) as show:
        found = overview(capture, options.api_options(given), show)
    if output_format == "json":
        terminal.write_json(_json(found))
        terminal.note_cuts(found.survey.trace.name, found.survey.trace.cuts)
    else:
        terminal.write_lines(_text(found))
        for note in found.notes:
            terminal.note(f"note: {note}")


def _json(seen: Overview) -> dict[str, Any]:
    found, guess, notes, pwm = seen
    trace, rate = found.trace, found.trace.sample_rate
    timed = not trace.missing_time_base
    return {
        "schema": SCHEMA,
        "format": trace.format,
        "sample_rate_hz": rate and (int(rate) if rate.denominator == 1 else float(rate)),
        "start_s": seconds(found.start_ps) if timed else None,
        "duration_s": seconds(found.end_ps - found.start_ps) if timed else None,
        "channels": [
            {"name": channel.name, "edges": edges, "width": channel.width, "analog": channel.analog}
            | ({"carries": pwm[channel.name]} if channel.name in pwm else {})
            for channel, edges in zip(trace.channels, found.edge_counts())
        ],
        "guess": guess and {"chip": guess.chip.id, "pins": guess.names(), "reasons": guess.reasons},
        "notes": notes,
    }


def _text(seen: Overview) -> list[str]:
    found, guess, _, pwm = seen
    trace = found.trace
    rate = format_frequency(float(trace.sample_rate), 6) if trace.sample_rate else "none: times are exact"
    duration = format_time(found.end_ps - found.start_ps, 6)
    duration += f", from {format_instant(found.start_ps)}" if found.start_ps else ""
    chip = "not clear from the traffic"
    if guess:
        chip = f"{guess.chip.id}, with " + " ".join(f"{pin}={name}" for pin, name in guess.names().items())
    rows = [("channel", "kind", "edges", "carries" if pwm else "")]
    for channel, edges in zip(trace.channels, found.edge_counts()):
        kind = "analog" if channel.analog else "logic"
        if channel.width > 1:
            kind = f"{channel.width} bits"
        count = "not counted" if edges is None else f"{edges:,}"
        rows.append((printable(channel.name[-100:]), kind, count, pwm.get(channel.name, "")))
    return [
        terminal.styled(printable(trace.name), bold=True),
        f"  format       {trace.format}",
        f"  sample rate  {'unknown' if trace.missing_time_base else rate}",
        f"  duration     {'unknown' if trace.missing_time_base else duration}",
        f"  likely chip  {printable(chip)}",
        "",
        *terminal.table(rows, right=[2]),
    ]
