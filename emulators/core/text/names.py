"""Several names in few words."""

from collections.abc import Iterable


def shared_lines(texts: Iterable[tuple[str, str]]) -> list[str]:
    """From each output's name and text: a line for each text, like "LED0 LED2-15: 0%"."""
    groups: dict[str, list[str]] = {}
    order = []
    for name, text in texts:
        if text not in groups:
            order.append(text)
        groups.setdefault(text, []).append(name)
    return [f"{name_ranges(groups[text])}: {text}" for text in order]


def with_and(names: list[str]) -> str:
    """Like "A, B and C"."""
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} and {names[-1]}"


def name_ranges(names: list[str]) -> str:
    runs: list[list[str]] = []
    for name in names:
        if runs and _follows(name, runs[-1][-1]):
            runs[-1].append(name)
        else:
            runs.append([name])
    return " ".join([_run_text(run) for run in runs])


def _run_text(run: list[str]) -> str:
    if len(run) <= 2:
        return " ".join(run)
    _, last_number = _split(run[-1])
    return f"{run[0]}-{last_number}"


def _follows(name: str, before: str) -> bool:
    stem, number = _split(name)
    return bool(number) and before == f"{stem}{int(number) - 1}"


def _split(name: str) -> tuple[str, str]:
    stem = name.rstrip("0123456789")
    return stem, name[len(stem) :]
