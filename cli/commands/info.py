"""ledwire info"""

from pathlib import Path
from typing import Any

import click

from ...emulators.core.units import format_frequency, format_instant, format_time
from ...harness.frontend import SCHEMA, Overview, Wiring, overview, printable, seconds
from .. import options
from ..views import terminal


@click.command("info")
@options.capture
@options.reading
@options.formats("json")
def command(capture: Path, output_format: str, **given: Any) -> None:
    """Show a capture's format, rate, duration and channels, and the chips that it seems to show."""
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
    found, chips, notes, carried = seen
    trace, rate = found.trace, found.trace.sample_rate
    guesses = [
        {"name": name, "chip": wiring.chip.id, "pins": wiring.names(), "reasons": wiring.reasons}
        for name, wiring in chips.items()
    ]
    timed = not trace.missing_time_base
    return {
        "schema": SCHEMA,
        "format": trace.format,
        "sample_rate_hz": rate and (int(rate) if rate.denominator == 1 else float(rate)),
        "start_s": seconds(found.start_ps) if timed else None,
        "duration_s": seconds(found.end_ps - found.start_ps) if timed else None,
        "channels": [
            {"name": channel.name, "edges": edges, "width": channel.width, "analog": channel.analog}
            | ({"carries": carried[channel.name]} if channel.name in carried else {})
            for channel, edges in zip(trace.channels, found.edge_counts())
        ],
        "guess": guesses[0] | {"others": guesses[1:]} if guesses else None,
        "notes": notes,
    }


def _text(seen: Overview) -> list[str]:
    found, chips, _, carried = seen
    trace = found.trace
    rate = format_frequency(float(trace.sample_rate), 6) if trace.sample_rate else "none: times are exact"
    duration = format_time(found.end_ps - found.start_ps, 6)
    duration += f", from {format_instant(found.start_ps)}" if found.start_ps else ""
    first_chip, *more_chips = [_chip_text(wiring) for wiring in chips.values()] or ["not clear from the traffic"]
    rows = [("channel", "kind", "edges", "carries" if carried else "")]
    for channel, edges in zip(trace.channels, found.edge_counts()):
        kind = "analog" if channel.analog else "logic"
        if channel.width > 1:
            kind = f"{channel.width} bits"
        count = "not counted" if edges is None else f"{edges:,}"
        rows.append((printable(channel.name[-100:]), kind, count, printable(carried.get(channel.name, ""))))
    return [
        terminal.styled(printable(trace.name), bold=True),
        f"  format       {trace.format}",
        f"  sample rate  {'unknown' if trace.missing_time_base else rate}",
        f"  duration     {'unknown' if trace.missing_time_base else duration}",
        f"  likely chip  {first_chip}",
        *[f"               {chip}" for chip in more_chips],
        "",
        *terminal.table(rows, right=[2]),
    ]


def _chip_text(wiring: Wiring) -> str:
    place = "" if wiring.address is None else f"@0x{wiring.address:02X}"
    pins = " ".join(f"{pin}={name}" for pin, name in wiring.names().items())
    return printable(f"{wiring.chip.id}{place}, with {pins}")
