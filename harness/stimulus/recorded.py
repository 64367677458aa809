"""What has happened on a circuit's wires, as a capture."""

from collections.abc import Mapping

import numpy as np

from ...emulators.circuit import Wire
from ...traces.memory import MemoryTrace
from ...traces.model import Series, without_repeats


def trace_of_wires(name: str, wires: Mapping[str, Wire], end_ps: int) -> MemoryTrace:
    trace = MemoryTrace(name, 0, end_ps)
    for channel, wire in wires.items():
        times = np.concatenate([np.zeros(1, np.int64), np.array(wire.toggles, np.int64)])
        levels = np.empty(len(times), np.uint8)
        levels[0::2] = wire.first_level
        levels[1::2] = 1 - wire.first_level
        trace.add(channel, without_repeats(Series(times, levels)))
    return trace
