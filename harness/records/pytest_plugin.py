"""Collects each NAME.ledwire.toml as a test. The rest of ledwire is imported only when one runs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

_SUFFIX = ".ledwire.toml"


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> RecordFile | None:
    return RecordFile.from_parent(parent, path=file_path) if file_path.name.lower().endswith(_SUFFIX) else None


class RecordFile(pytest.File):
    def collect(self) -> Iterator[RecordItem]:
        yield RecordItem.from_parent(self, name=self.path.name[: -len(_SUFFIX)])


class RecordItem(pytest.Item):
    def runtest(self) -> None:
        from ..common.text import printable_lines
        from ..result.summary import failure_lines
        from .batch import Unusable, check_one

        outcome = check_one(self.path, None, {})
        if isinstance(outcome, Unusable):
            pytest.fail(printable_lines(outcome.message), pytrace=False)
        elif not outcome.passed:
            pytest.fail("\n".join(failure_lines(outcome)), pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, self.name
