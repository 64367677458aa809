"""A channel's figures, and a read that several readers share."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from ledwire.traces import memory
from ledwire.traces.model import Series
from ledwire.traces.profile import Profile
from ledwire.traces.shared_read import SharedRead


def figures(first_level, pieces):
    profile = Profile(first_level, 0)
    for piece in pieces:
        profile.add(np.array(piece, np.int64))
        profile.settle()
    extents = [
        (one.count, one.least, one.most, round(one.total, 6))
        for one in (profile.highs, profile.lows, profile.steady, profile.duties)
    ]
    return profile.edges, profile.breaks, profile.exact, profile.jumps, profile.brief_levels, extents


@given(st.lists(st.sampled_from([100, 100, 100, 110, 30, 900]), max_size=1500), st.integers(0, 1), st.integers(1, 700))
def test_how_the_edges_are_chunked_changes_no_figure(widths, first_level, size):
    times = np.cumsum(widths).tolist()
    assert figures(first_level, [times[at : at + size] for at in range(0, len(times), size)]) == figures(
        first_level, [times]
    )


def test_two_runs_of_pwm():
    rises = [*range(0, 10_000, 1000), *range(50_000, 60_000, 1000)]
    profile = Profile(0, 0)
    profile.add(np.array([time for rise in rises for time in (rise, rise + (250 if rise < 20_000 else 400))]))
    profile.settle()
    assert (profile.periods, profile.runs, profile.usual_periods()) == (19, 2, [(1000, 14)])
    assert (profile.duties.least, profile.duties.most, profile.lows.most) == (0.25, 0.4, 40_750)


def test_readers_that_take_turns_each_get_every_block_and_little_is_kept(monkeypatch):
    monkeypatch.setattr(memory, "_BLOCK_VALUES", 10)
    trace = memory.MemoryTrace("a", 0, 1000)
    for name, step in (("A", 3), ("B", 7)):
        times = np.arange(0, 1000, step)
        trace.add(name, Series(times, (np.arange(len(times)) % 2).astype(np.uint8)))
    shared = SharedRead(trace, trace.channels)
    shared.read_block()
    readers = [shared.blocks([channel]) for channel in trace.channels]
    shared.close_to_newcomers()
    seen = [[], []]
    for blocks in zip(*readers):
        assert max(len(reader.waiting) for reader in shared.readers) <= 1
        for times, block in zip(seen, blocks):
            times += block.series[0].times.tolist()
    assert seen == [list(range(0, 1000, 3)), list(range(0, 1000, 7))]
