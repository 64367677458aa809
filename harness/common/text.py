"""Text from a capture, made safe to print."""

import os
import re
import shlex

_LONGEST_NAME = 80  # characters in a listing


def printable(text: str) -> str:
    """Control characters become escapes, so that a name cannot steer a terminal or break an XML file."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def printable_lines(text: str) -> str:
    """The same for a message of ledwire's own, which keeps its line breaks."""
    return "\n".join(map(printable, text.split("\n")))


def shell_word(word: str) -> str:
    """Quoted for a command that the user may paste. cmd.exe knows only double quotes."""
    if os.name != "nt":
        return shlex.quote(word)
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    inside = word.replace('"', '""')
    inside = re.sub(r"(\\+)$", r"\1\1", inside)  # or the last backslash would escape the closing quote
    return f'"{inside}"'


def listing(names: list[str], most: int = 24) -> str:
    shown = ", ".join(printable(name[:_LONGEST_NAME]) for name in names[:most])
    if len(names) <= most:
        return shown
    return f"{shown} and {len(names) - most:,} more"
