"""Producing the next items on a second thread, for work such as inflating that releases the interpreter's lock."""

from collections.abc import Iterator
from itertools import islice
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

_Item = TypeVar("_Item")
# Judgements: together they bound the items in memory, and a larger batch means fewer switches of thread.
_BATCH = 4
_BATCHES_AHEAD = 3


def read_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    orders: SimpleQueue[bool] = SimpleQueue()  # True asks for a batch, and False ends the thread
    deliveries: SimpleQueue[list[_Item] | Exception] = SimpleQueue()  # an empty batch is the end

    def produce() -> None:
        while orders.get():
            try:
                deliveries.put(list(islice(items, _BATCH)))
            except Exception as error:
                deliveries.put(error)

    for _ in range(_BATCHES_AHEAD):
        orders.put(True)
    Thread(target=produce, daemon=True).start()
    try:
        while batch := deliveries.get():
            if isinstance(batch, Exception):
                raise batch
            orders.put(True)
            yield from batch
    finally:
        orders.put(False)
