import pytest
from bench import W5636, Bench, Bus, EasyScale, Fan5702, Fan5775, Lv52207
from hypothesis import given
from hypothesis import strategies as st
from ledwire.emulators.core.settings import parse_setup
from ledwire.emulators.registry import build
from ledwire.harness.common.chips import all_chips

# Gaps near every limit of every chip, in picoseconds.
GAPS = st.builds(
    lambda us, factor: max(round(us * factor * 10**6), 1),
    st.sampled_from([0.02, 0.05, 0.2, 1, 2, 10, 25, 100, 260, 360, 500, 1000, 1500, 2500, 5000, 20_000, 33_000]),
    st.sampled_from([0.5, 0.999, 1, 1.001, 1.4]),
)
# A few steps repeated, so that trains, frames and transfers come about.
RUNS = st.tuples(
    st.lists(st.tuples(GAPS, st.sampled_from([1, 1, 2, 2, 3, 4])), min_size=1, max_size=4), st.integers(1, 30)
)
STEPS = st.lists(RUNS, max_size=6).map(lambda runs: [step for steps, times in runs for step in steps * times])
CONDITIONS = st.lists(
    st.tuples(
        st.sampled_from(
            [("vin", "1.5V"), ("vin", "2.6V"), ("vin", "4V"), ("temp", "160"), ("temp", "20"), ("vf", "6")]
        ),
        st.integers(0, 50_000),
    ),
    max_size=4,
)


def run(chip, steps, levels, resolution, conditions, pauses):
    known = [setting.name for setting in chip.settings]
    settings = [(name, f"{value}@{us}us") for (name, value), us in conditions if name in known]
    emulator = build(chip, parse_setup(chip, settings).knowing(resolution_ps=resolution)._replace(detail=True))
    pins = (1 << len(chip.pins)) - 1
    emulator.start(0, levels & pins)
    time, events = 0, []
    for number, (gap, toggled) in enumerate(steps):
        if pauses and number % pauses == 0:
            emulator.advance(time + gap // 2)
            emulator.preview(time + gap // 2)
            events += emulator.take()
        time, levels = time + gap, levels ^ toggled
        emulator.feed([time], [levels & pins])
    emulator.finish(time + 10**6, bool(levels & 4))
    return events + emulator.take()


@pytest.mark.parametrize("chip", all_chips(), ids=lambda chip: chip.id)
@given(STEPS, st.integers(0, 7), st.sampled_from([0, 41_666, 10**6]), CONDITIONS, st.integers(1, 5))
def test_random_edges_give_orderly_events_however_they_are_chunked(chip, steps, levels, resolution, conditions, pauses):
    events = run(chip, steps, levels, resolution, conditions, 0)
    assert events == run(chip, steps, levels, resolution, conditions, pauses)
    assert all(event.start_ps <= event.end_ps and event.text for event in events)
    for kind in ("power", "registers", "current", "pump"):
        times = [event.start_ps for event in events if event.kind == kind]
        assert times == sorted(times)


def after_garbage(bench, pins, steps):
    for gap, toggled in steps:
        pin = pins[toggled % len(pins)]
        bench(gap / 10**6)(**{pin: 1 - bench.edges[pin][-1][1]})
    return bench(1)(50_000, **dict.fromkeys(pins, 1))


@given(STEPS)
def test_the_w5636_finds_the_way_back(steps):
    after_garbage(W5636(), ["EN"], steps).lit().shows(LEDA1=20, LEDC2=20)


@given(STEPS)
def test_the_fan5775_finds_the_way_back(steps):
    after_garbage(Fan5775(), ["EN", "SEL"], steps).program(2).shows(LED1=26)


@given(STEPS)
def test_the_lv52207_finds_the_way_back(steps):
    short_of_a_shutdown = [(max(min(gap, 10**9), 250_000), toggled) for gap, toggled in steps]
    after_garbage(Lv52207(), ["EN"], short_of_a_shutdown).send(10).shows(CODE=10)


@pytest.mark.parametrize("chip", ["tps61165", "ocp8178", "ktd2801"])
@given(STEPS)
def test_ratio_coded_chips_find_the_way_back(chip, steps):
    short_of_a_shutdown = [(max(min(gap, 10**9), 250_000), toggled) for gap, toggled in steps]
    after_garbage(EasyScale(chip), ["EN"], short_of_a_shutdown).send(10).shows(CODE=10)


@given(STEPS)
def test_the_fan5702_finds_the_way_back(steps):
    after_garbage(Fan5702(), ["SCL", "SDA", "EN"], steps).write(0x20, 0).write(0x30, 63).lit().shows(D3=20)


@given(STEPS)
def test_the_fan5616_finds_the_way_back(steps):
    after_garbage(Bench("fan5616", EN1=0, EN2=0)(1), ["EN1", "EN2"], steps).shows(LED1=20)


@given(STEPS)
def test_a_bare_bus_finds_the_way_back(steps):
    last = after_garbage(Bus(), ["SCL", "SDA"], steps).send(0x40, 0x5A).events("transfer")[-1]
    assert (last.address, last.data) == (0x40, (0x5A,))
