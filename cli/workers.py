"""Running one function on many captures, in several processes.

The standard library's pools cannot be stopped at once: they hang on a worker that is ended in mid-message, and
leak semaphores if the process leaves without them. Here each worker has a plain pipe of its own.
"""

from __future__ import annotations

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from ..harness import UsageError

_Answer = TypeVar("_Answer")
_Pipe: TypeAlias = Any  # its class differs between Windows and the rest
_MOST_WORKERS = 61  # Windows cannot wait for more


def in_parallel(
    work: Callable[[Path], _Answer], paths: list[Path], jobs: int
) -> Generator[tuple[int, _Answer], None, None]:
    """Each path's position and answer, as they come. The workers end with the generator."""
    waiting = deque(range(len(paths)))
    count = min(jobs, len(paths), _MOST_WORKERS)
    with ExitStack() as workers:
        with _ctrl_c_held_back():
            idle = [workers.enter_context(_worker(work)) for _ in range(count)]
        busy: dict[_Pipe, int] = {}  # the position of the path that each one has
        while waiting or busy:
            if waiting and idle:
                pipe: _Pipe = idle.pop()
                position = waiting.popleft()
                with _blaming(paths[position]):
                    pipe.send(paths[position])
                busy[pipe] = position
            else:
                pipe = wait(busy)[0]
                position = busy.pop(pipe)
                with _blaming(paths[position]):
                    answer = pipe.recv()
                idle.append(pipe)
                yield position, answer


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """A worker's pipe breaks only when the worker dies."""
    try:
        yield
    except (EOFError, ConnectionError):
        remedy = "It may have run out of memory. Try again with fewer --jobs."
        raise UsageError(f"{path}: the process that was checking it died. {remedy}") from None


@contextmanager
def _worker(work: Callable[[Path], object]) -> Iterator[_Pipe]:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=_serve, args=(work, theirs), daemon=True)
    with theirs:
        process.start()
    try:
        yield ours
    finally:
        process.terminate()
        process.join()
        ours.close()


def _serve(work: Callable[[Path], object], pipe: _Pipe) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    parent = multiprocessing.parent_process()
    assert parent is not None
    try:
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            pipe.send(work(pipe.recv()))
    except (EOFError, ConnectionError):
        pass  # the parent was killed


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """The workers inherit this, so one that is still starting prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    if multiprocessing.get_start_method() != "fork":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # starting it lets Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
