"""Text from a capture, made safe to print."""

import os
import re
import shlex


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
    return '"' + re.sub(r"(\\+)$", r"\1\1", word.replace('"', '""')) + '"'


def listing(names: list[str], most: int = 24) -> str:
    shown = ", ".join(printable(name[:80]) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
