"""Collects each NAME.ledwire.toml as a test. The rest of ledwire is imported only when one runs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

pytest_plugins = ["ledwire.harness.virtual.fixture"]

_SUFFIX = ".ledwire.toml"


# Every project's pytest loads this module, and pytest 6 stops at a hook argument that it does not know.
if hasattr(pytest, "version_tuple"):

    def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> RecordFile | None:
        return RecordFile.from_parent(parent, path=file_path) if _is_record(file_path.name) else None

else:

    def pytest_collect_file(path: Any, parent: pytest.Collector) -> RecordFile | None:  # type: ignore[misc]
        return RecordFile.from_parent(parent, fspath=path) if _is_record(path.basename) else None


def _is_record(name: str) -> bool:
    return name.lower().endswith(_SUFFIX)


def _path_of(node: pytest.File | pytest.Item) -> Path:
    return node.path if hasattr(node, "path") else Path(node.fspath)


class RecordFile(pytest.File):
    def collect(self) -> Iterator[RecordItem]:
        yield RecordItem.from_parent(self, name=_path_of(self).name[: -len(_SUFFIX)])


class RecordItem(pytest.Item):
    def runtest(self) -> None:
        from ..common.text import printable_lines
        from ..result.board import failure_lines
        from .batch import Unusable, check_one

        outcome = check_one(_path_of(self), None, {})
        if isinstance(outcome, Unusable):
            pytest.fail(printable_lines(outcome.message), pytrace=False)
        elif not outcome.passed:
            pytest.fail("\n".join(failure_lines(outcome)), pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return _path_of(self), 0, self.name
