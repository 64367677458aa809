"""Text from a capture, made safe to print."""

from __future__ import annotations


def printable(text: str) -> str:
    """Control characters become escapes, so that a name cannot steer a terminal or break an XML file."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def printable_lines(text: str) -> str:
    """The same for a message of ledwire's own, which keeps its line breaks."""
    return "\n".join(map(printable, text.split("\n")))


def listing(names: list[str], most: int = 24) -> str:
    shown = ", ".join(printable(name[:80]) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
