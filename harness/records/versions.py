"""Which version of the format a record's options need. The oldest that can hold them is the one to write."""

import re

from ..common.board_file import TABLES_SINCE
from ..common.board_keys import first_version_of
from ..common.options import Options
from ..common.subjects import FRAME_RATE
from .file import ONE_CHIP_VERSION

_BOUNDED_ALLOWANCE_SINCE = 2  # like t_LOW=1.2us
_WORDS_OF_VERSION_4 = {"ends", "dither", "width", "layout"}  # in `ignore` and `settings`
# The spellings of `expect` that release 0.2 cannot read. The parser cannot be asked, since it keeps only the meaning:
# LED0-0 means LED0, and a colour with +-0 means the colour alone.
_SPELLINGS_OF_VERSION_4 = (
    r"\.\.",  # a range of times
    r"^[^=]*-",  # a run of outputs
    FRAME_RATE,
    r"^\s*pixel.*(\+/?-|±)",  # a colour's tolerance
    r"=[^@]*\d\s*[mµμun]?s\b",  # a pulse width
)


def least_version(options: Options) -> int:
    """The first that can hold these options."""
    versions = [first_version_of(key) for key in options]
    if any("=" in text for text in options.get("allow", ())):
        versions.append(_BOUNDED_ALLOWANCE_SINCE)
    words = {word.strip().lower() for word in (*options.get("ignore", ()), *options.get("settings", {}))}
    if words & _WORDS_OF_VERSION_4 or any(map(_has_a_new_spelling, options.get("expect", ()))):
        versions.append(TABLES_SINCE)
    return max(versions, default=1)


def version_for(options: Options, old_version: int, is_a_bus: bool) -> int:
    """Of a renewed record's lines. An older record keeps its own version until it is given something newer."""
    gains_from_version_3 = is_a_bus and old_version == 2  # which adds NACKed bytes and repeated STARTs
    if least_version(options) > old_version or gains_from_version_3:
        return ONE_CHIP_VERSION
    return old_version


def _has_a_new_spelling(expectation: str) -> bool:
    return any(re.search(pattern, expectation, re.IGNORECASE) for pattern in _SPELLINGS_OF_VERSION_4)
