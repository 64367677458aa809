"""Random traffic for every register chip, answered by its own live emulator."""

import os
import random

import pytest
from ledwire.emulators.chips.fan5702 import facts as fan5702_facts
from ledwire.emulators.registry import ENTRIES
from ledwire.harness import check
from live_host import LiveHost
from sessions import seen, somewhere

SEEDS = range(int(os.environ.get("LEDWIRE_SEEDS", 12)))
TABLES = {entry.chip.id: (entry.chip, entry.register_chip.table) for entry in ENTRIES if entry.register_chip}
TABLES["fan5702"] = (fan5702_facts.CHIP, fan5702_facts.TABLE)


def random_run(name, chance):
    """The host, and times at which the bus is idle."""
    chip, table = TABLES[name]
    host = LiveHost(name, initial="reset")
    probes = []
    # Only the first outputs, so that writes meet.
    entries = [entry for entry in table.entries if entry.number < 2 and entry.name != "TESTMODE"]
    for _ in range(chance.randint(8, 20)):
        entry = chance.choice(entries)
        if entry.register.page is not None:
            host.write(chip.i2c_address, table.by_name[table.pages.lock].address, table.pages.key)
            host.write(chip.i2c_address, table.by_name[table.pages.select].address, entry.register.page)
        pointer = entry.address | chance.choice(sorted(table.windows))
        count = chance.choice([1, 1, 2, 4])
        kind = chance.random()
        if kind < 0.65:
            values = [chance.choice([0, 1, 0x21, 0xFF, chance.randrange(256)]) for _ in range(count)]
            host.write(chip.i2c_address, pointer, *values)
        elif kind < 0.95:
            host.read(chip.i2c_address, count, chance.choice([pointer, pointer, None]))
        elif table.software_reset:
            host.write(table.software_reset.address, *table.software_reset.data)
        host.wait(chance.choice([10, 8000]))
        probes.append(host.bench.now)
        host.wait(10)
    return host, probes


def outputs(state):
    return state.led_ma or state.duty


@pytest.mark.parametrize("name", TABLES)
def test_its_own_answers_are_no_fault_and_its_live_state_is_the_replays(name):
    for seed in SEEDS:
        host, _ = random_run(name, random.Random(f"{name} {seed}"))
        for initial in ("unknown", "reset"):
            result = host.bench.check(initial=initial)
            assert [one.text for one in result.findings if one.rule in ("ack", "readback", "framing")] == [], seed
        assert outputs(result.final) == outputs(host.chip.state), seed


def rests_on_an_assumption(whole, part):
    """As the PCA9685's page lists them: its modes until they are seen, and that EXTCLK was not set earlier."""
    has_set_extclk = any(finding.rule == "extclk" for finding in whole.findings)
    return has_set_extclk or any(" is not in the capture, " in said for said in part.assumptions)


@pytest.mark.parametrize("name", TABLES)
def test_with_its_first_writes_cut_off_each_output_is_the_same_or_unknown(name):
    known = 0
    for seed in SEEDS:
        chance = random.Random(f"{name} {seed}")
        host, probes = random_run(name, chance)
        for start in [somewhere(host.bench, chance) for _ in range(3)]:
            later = [time for time in probes if time > start]
            whole = host.bench.check(initial="reset", at=later)
            part = check(seen(host.bench, start), name, at=later)
            if rests_on_an_assumption(whole, part):
                continue
            assert [one.text for one in part.findings if one.rule in ("ack", "readback")] == [], (seed, start)
            for (time, true), (_, state) in zip(whole.probes, part.probes):
                for output, value in outputs(state).items():
                    assert value in (None, outputs(true)[output]), (seed, start, time, output)
                    known += value is not None
    assert known > 0
