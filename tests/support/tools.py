"""Where the project's files are, and the outside programs and modules that some tests need."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "traces" / "examples"


def missing(reason):
    """Users get a skip with the remedy; CI has everything, so there it is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name, package=None):
    return shutil.which(name) or missing(f"needs {name} (Debian package {package or name})")


def module(name, remedy):
    return importlib.import_module(name) if importlib.util.find_spec(name) else missing(f"needs {remedy}")


def public_capture(name):
    """From anywhere under the folder PUBLIC_CAPTURES."""
    folder = os.environ.get("PUBLIC_CAPTURES")
    paths = sorted(Path(folder).rglob(name)) if folder else []
    if not paths:
        missing(f"set PUBLIC_CAPTURES to a folder that holds {name}")
    return paths[0]
