"""The error for a request that cannot be met."""

from collections.abc import Iterable


class UsageError(ValueError):
    """A chip, pin, setting or value is unknown or impossible. The message gives the remedy."""


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """A sentence that suggests the closest known name, or nothing. 0.6 is the likeness that difflib calls close."""
    import difflib  # only a failing run should pay for this import

    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), sorted(by_lower_case), 1, likeness)
    return f" Did you mean {by_lower_case[close[0]]}?" if close else ""


def pick(what: str, name: str, known: Iterable[str], owner: str) -> str:
    """The known spelling of `name`, whatever its letter case."""
    names = list(known)
    for candidate in names:
        if candidate.lower() == name.strip().lower():
            return candidate
    choices = ", ".join(names) or "none"
    raise UsageError(f"{owner} has no {what} '{name}'.{nearest(name, names)} It has: {choices}.")
