"""What an install pulls in. The expected values are the wheels that each project has on PyPI."""

import tomllib

import pytest
from packaging.requirements import Requirement
from tools import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NEEDS = [*PROJECT["dependencies"], *(need for extra in PROJECT["optional-dependencies"].values() for need in extra)]


@pytest.mark.parametrize(
    ("system", "machine", "has_wheels"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("linux", "armv7l", False),
        ("win32", "AMD64", False),  # also what a 32-bit Python says there
    ],
)
def test_nothing_needs_a_compiler(system, machine, has_wheels):
    there = {"sys_platform": system, "platform_machine": machine}
    wanted = {need.name for need in map(Requirement, NEEDS) if not need.marker or need.marker.evaluate(there)}
    assert ("isal" in wanted, "pywellen" in wanted) == (has_wheels, has_wheels)


def test_every_folder_of_source_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    inits = [path for top in ("emulators", "harness", "traces", "cli") for path in (ROOT / top).rglob("__init__.py")]
    assert {".".join(["ledwire", *path.relative_to(ROOT).parent.parts]) for path in inits} <= set(listed)
