"""What --ignore and --durations ask for."""

import re

from ...emulators.core.errors import UsageError, nearest
from ..common.options import Options, quantity

READ_DATA = "read-data"
POLLING = "polling"
ENDS = "ends"
DITHER = "dither"
_WORDS = (READ_DATA, POLLING, ENDS, DITHER)


class Ignored:
    def __init__(self, options: Options) -> None:
        words = {name.strip().lower() for name in options.get("ignore", ())}
        self.read_data = READ_DATA in words
        self.polling = POLLING in words
        self.ends = ENDS in words
        self.dither = DITHER in words
        self.addresses = {_address(word) for word in words - set(_WORDS)}


def durations_of(options: Options) -> float | None:
    """The share by which a duration may differ. None if they are not compared."""
    if "durations" not in options:
        return None
    text = str(options["durations"])
    if not text.strip().endswith("%") or quantity(text, "%", "--durations") < 0:
        raise UsageError(f"--durations: cannot read '{text}'. Give a tolerance, like 10%.")
    return float(quantity(text, "%", "--durations")) / 100


def _address(word: str) -> int:
    if not re.fullmatch(r"0x[0-3]?[0-9a-f]{1,2}", word):
        hint = nearest(word, _WORDS) or f" Give {', '.join(_WORDS)}, or an address like 0x48."
        raise UsageError(f"--ignore: cannot read '{word}'.{hint}")
    return int(word, 16)
