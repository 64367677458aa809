"""Where the project's files are, and the outside programs and modules that some tests need."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "traces" / "examples"
DECODER_IDS = [
    "aw9364",
    "cat4002a",
    "cat4004",
    "cat4004a",
    "fan5616",
    "fan5702",
    "fan5702_i2c",
    "fan5775",
    "i2c_timing",
]
DECODER_IDS += ["ktd253", "ktd2801", "lv52207", "ocp8178", "pca9685", "pca9685_i2c", "pwm_timing"]
DECODER_IDS += ["rt9365", "tps61163a", "tps61165", "w5636", "ws2812"]
DECODER_IDS += [chip + stacked for chip in ("pca9633", "tlc59116", "is31fl3733") for stacked in ("", "_i2c")]
DECODER_IDS.sort()


def missing(reason):
    """Users get a skip with the remedy; CI has everything, so there it is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def not_installed(reason):
    """CI installs the outside programs and modules for Linux alone."""
    (pytest.skip if os.name == "nt" else missing)(reason)


def program(name, package=None):
    return shutil.which(name) or not_installed(f"needs {name} (Debian package {package or name})")


def module(name, remedy):
    return importlib.import_module(name) if importlib.util.find_spec(name) else not_installed(f"needs {remedy}")


def public_capture(name):
    """From anywhere under the folder PUBLIC_CAPTURES."""
    folder = os.environ.get("PUBLIC_CAPTURES")
    paths = sorted(Path(folder).rglob(name)) if folder else []
    if not paths:
        missing(f"set PUBLIC_CAPTURES to a folder that holds {name}")
    return paths[0]
