"""A progress bar on standard error.

click has one, but it stays on the screen when it ends. This one needs only a carriage return, which every console has.
"""

import os
import sys
import time

_MOST_CELLS = 40
_USUAL_COLUMNS = 80
_LEAST_WATCHED_S = 1  # before the time that is left is estimated; any sooner, it would jump about


class ProgressBar:
    def __init__(self, label: str) -> None:
        encoding = sys.stderr.encoding
        self.label = label.encode(encoding, "replace").decode(encoding)  # an escape would change its width
        self.line = ""
        self.share = 0.0
        self.timed_from: tuple[float, float] | None = None  # a moment, and the share at that moment

    def show(self, share: float) -> None:
        share = min(share, 1.0)
        now = time.monotonic()
        if self.timed_from is None or share < self.share:  # a second pass over the capture starts from 0 again
            self.timed_from = (now, share)
        self.share = share
        began, first_share = self.timed_from
        line = self._line(_time_left(now - began, done=share - first_share, to_do=1 - share))
        if line != self.line:
            self.line = line
            _write("\r" + line)

    def erase(self) -> None:
        """The whole row, since the terminal may have echoed a ^C after the bar."""
        _write("\r" + " " * _room() + "\r")

    def _line(self, time_left: str) -> str:
        """No wider than the terminal, since a carriage return cannot go back over a line that has wrapped."""
        room = _room()
        columns_per_character = 1 if self.label.isascii() else 2  # at most
        label = self.label[: room // 3 // columns_per_character]
        room -= len(label) * columns_per_character
        figures = f"{self.share:4.0%} {time_left:10}"
        cells = min(room - len(" [] ") - len(figures), _MOST_CELLS)
        filled = "#" * int(self.share * cells)
        return label + f" [{filled.ljust(cells, '-')}] {figures}"[:room]


def _time_left(elapsed_s: float, done: float, to_do: float) -> str:
    if elapsed_s < _LEAST_WATCHED_S or done <= 0:
        return ""
    minutes, seconds = divmod(round(elapsed_s * to_do / done), 60)
    return f"{minutes}:{seconds:02} left" if minutes < 100 else ""


def _room() -> int:
    """Without the last column, where some terminals wrap at once."""
    try:
        columns = os.get_terminal_size(sys.stderr.fileno()).columns
    except OSError:
        columns = 0
    return (columns or _USUAL_COLUMNS) - 1


def _write(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()
