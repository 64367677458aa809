"""Where each host looks for decoders."""

import os
import shutil
import sys
from pathlib import Path

from ..emulators.core.errors import UsageError

# From the folder of DSView's program, in the order in which it looks. It takes only the first that exists.
_DSVIEW_ON_LINUX = ("../share/DSView/decoders", "../share/libsigrokdecode4DSL/decoders")
_HOW_TO_NAME_IT = "Name the folder that holds DSView's program or its decoders: ledwire install-decoders --dsview DIR"


def sigrok_folder() -> Path:
    """Under GLib's user data directory, which on macOS is XDG's too."""
    if sys.platform == "win32":
        user_data = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local"
    else:
        user_data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    return Path(user_data, "libsigrokdecode", "decoders")


def dsview_folder(named: Path | None) -> Path:
    """Always one that exists: a new one could hide every decoder of DSView's own."""
    if named is not None and _holds_decoders(named):
        return named
    places = _usual_places() if named is None else [named]
    for place in places:
        program_folder = place.resolve().parent if place.is_file() else place
        for relative in (*_DSVIEW_ON_LINUX, "decoders", "Contents/MacOS/decoders"):
            if (program_folder / relative).is_dir():
                return (program_folder / relative).resolve()
    if named is None:
        raise UsageError(f"DSView is not on the PATH or in its usual place. {_HOW_TO_NAME_IT}")
    raise UsageError(f"{named}: DSView's decoders are not there. {_HOW_TO_NAME_IT}")


def is_dsviews(folder: Path) -> bool:
    return folder.name == "decoders" and folder.parent.name in ("DSView", "libsigrokdecode4DSL")


def _holds_decoders(folder: Path) -> bool:
    """1-i2c is one of DSView's own."""
    return folder.is_dir() and (folder.name == "decoders" or (folder / "1-i2c").is_dir())


def _usual_places() -> list[Path]:
    places = [Path(found) for name in ("DSView", "dsview") if (found := shutil.which(name))]
    if sys.platform == "darwin":
        places += [Path("/Applications/DSView.app"), Path.home() / "Applications/DSView.app"]
    for variable in ("ProgramFiles", "ProgramFiles(x86)"):
        if variable in os.environ:
            places.append(Path(os.environ[variable], "DSView"))
    return places
