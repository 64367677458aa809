"""The pytest fixture `led_board`. Every project's pytest loads this module, so the rest is imported only on use."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from .board import VirtualBoard
    from .judged_test import JudgedTest

_running: dict[str, JudgedTest] = {}  # by the test's id


@pytest.fixture
def led_board(request: Any, tmp_path_factory: Any) -> Iterator[VirtualBoard]:
    """A `ledwire.VirtualBoard`. An error on it fails the test."""
    from .judged_test import JudgedTest

    test = JudgedTest(lambda: tmp_path_factory.mktemp("led_board"))
    _running[request.node.nodeid] = test
    yield test.board
    del _running[request.node.nodeid]
    if test.has_gone_on_since_passing():  # in another fixture's teardown
        _fail_on_an_error(test)


@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """After the test's body, if that has passed. In the teardown, a failure would count as an error beside a pass."""
    if item.nodeid in _running:
        _fail_on_an_error(_running[item.nodeid])


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """Where the test fails by itself, the findings often say why."""
    report = (yield).get_result()
    test = _running.get(item.nodeid)
    if test is None or test.is_judged or not report.failed:
        return
    if said := test.describe():
        report.sections.append(("led_board", said))


def _fail_on_an_error(test: JudgedTest) -> None:
    if failure := test.judge():
        pytest.fail(failure, pytrace=False)
