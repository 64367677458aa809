"""A command's help: its options under headings, and then its examples."""

from collections.abc import Sequence

import click

_MOST_UNGROUPED = 8  # so few options are taken in at a glance
_OTHERS = "Other options"
_FLAGS_UNDER = {
    "Chips and wiring": ("--chip", "--board", "--pin", "--invert", "--set", "--initial", "--preset"),
    "Reading the capture": ("--sample-rate", "--timescale", "--raw", "--threshold", "--deglitch", "--host-only"),
    "Range": ("--from", "--to"),
    "What passes": ("--expect", "--allow", "--fail-on", "--strict", "--corners"),
    "Records and comparing": ("--ignore", "--durations", "--no-record"),
    "Output": ("--output", "--address", "--only", "--at", "--instant", "--quiet", "--verbose", "--format", "--junit"),
}


def write_options(formatter: click.HelpFormatter, context: click.Context) -> None:
    rows = {}
    for parameter in context.command.get_params(context):
        row = parameter.get_help_record(context)
        if isinstance(parameter, click.Option) and row is not None:
            rows[max(parameter.opts, key=len)] = row

    sections = {}
    if len(rows) > _MOST_UNGROUPED:
        for heading, flags in _FLAGS_UNDER.items():
            sections[heading] = [rows.pop(flag) for flag in flags if flag in rows]
    sections[_OTHERS if sections else "Options"] = list(rows.values())

    for heading, section in sections.items():
        if section:
            with formatter.section(heading):
                formatter.write_dl(section)


def write_examples(formatter: click.HelpFormatter, examples: Sequence[str]) -> None:
    """They are not wrapped, so that they can be pasted."""
    with formatter.section("Example" if len(examples) == 1 else "Examples"):
        for example in examples:
            formatter.write(" " * formatter.current_indent + example + "\n")
