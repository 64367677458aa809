import pytest
from bench import LATCHING
from hypothesis import given
from hypothesis import strategies as st
from ledwire.harness import UsageError, check, events, generate

RANGES = {
    "w5636": {"REG1": (0, 15), "REG2": (0, 15), "REG3": (0, 15), "REG4": (0, 15), "REG5": (0, 15), "REG6": (0, 1)},
    "fan5775": {"FULL_MA": (25, 28)},
    "lv52207": {"CODE": (1, 255)},
    "fan5702": {"GENERAL": (0, 255), "CONFIG": (0, 255), "CHA": (192, 255), "CH4": (192, 255)},
    "fan5616": {},
}
OTHER_STEPS = {
    "w5636": [],
    "fan5775": ["pwm=30%", "pwm=100%", "pwm=5%@200Hz"],
    "lv52207": ["pwm=30%", "pwm=100%", "ack=1", "ack=0"],
    "fan5702": ["read=CHA", "read=CONFIG"],
    "fan5616": ["pwm=30%", "pwm=100%", "EN1=0", "EN2=1"],
}
BENT = [
    ("w5636", "T_DATADELAY", 1.01, 1.49, "ms"),
    ("w5636", "T_DATADELAY", 101, 499, "us"),
    ("w5636", "T_LO", 101, 999, "us"),
    ("w5636", "T_SETUP", 101, 1999, "us"),
    ("w5636", "T_RESETDELAY", 0.51, 1.99, "ms"),
    ("fan5775", "t_INIT", 1, 119, "us"),
    ("fan5775", "t_LOW", 26, 99, "us"),
    ("fan5775", "t_WINDOW", 520, 520, "us"),
    ("lv52207", "Tend", 515, 2400, "us"),
    ("lv52207", "Tl0", 361, 2400, "us"),
    ("fan5702", "t_LOW", 0.3, 1.29, "us"),
    ("fan5702", "t_HIGH", 0.1, 0.59, "us"),
]


def writes(chip):
    registers = [st.tuples(st.just(name), st.integers(*span)) for name, span in RANGES[chip].items()]
    return st.one_of(registers).map(lambda write: f"{write[0]}={write[1]}")


@pytest.mark.parametrize("chip", RANGES)
@given(st.data(), st.integers(0, 10), st.integers(0, 99))
def test_what_is_generated_decodes_to_what_was_asked(chip, data, jitter, seed):
    others = st.sampled_from(["off", "on", "wait=70us", "wait=25ms", *OTHER_STEPS[chip]])
    steps = ["on", *data.draw(st.lists(writes(chip) | others, max_size=8))]
    decoded = list(events(generate(chip, steps, jitter=f"{jitter}%", seed=seed), chip))
    assert [event.text for event in decoded if event.kind == "finding"] == []
    written = iter(f"{event.register}={event.value}" for event in decoded if event.kind == "write")
    asked = [step for step in steps if step.partition("=")[0] in RANGES[chip]]
    assert all(step in written for step in asked)  # in order; switching a FAN5702 off may take a write of its own


@pytest.mark.parametrize(("chip", "rule", "least", "most", "unit"), BENT)
@given(st.data())
def test_bending_one_rule_trips_that_rule_alone(chip, rule, least, most, unit, data):
    steps = data.draw(st.lists(writes(chip), min_size=2, max_size=3))
    if chip == "fan5775":
        steps = steps[:1]
    capture = generate(chip, steps, timing={rule: f"{data.draw(st.floats(least, most)):.3f}{unit}"})
    assert {finding.rule for finding in check(capture, chip).findings} == {rule}


@pytest.mark.parametrize(
    ("chip", "steps", "led"),
    [("fan5775", [], "LED1"), ("fan5616", [], "LED1"), ("lv52207", [], "LEDO1"), ("fan5702", ["GENERAL=1"], "D1A")],
)
def test_pwm(chip, steps, led):
    result = check(generate(chip, [*steps, "pwm=25%@1kHz", "wait=20ms"]), chip)
    assert (result.findings, result.final.led_ma[led]) == ([], pytest.approx(5, rel=1e-3))


@pytest.mark.parametrize(("rule", "value"), [("Toffen", "1ms"), ("Dminpwm", "0.5%")])
def test_bending_the_lv52207s_other_rules(rule, value):
    capture = generate("lv52207", ["CODE=170", "pwm=50%", "off", "CODE=5"], timing={rule: value})
    assert [finding.rule for finding in check(capture, "lv52207").findings] == [rule]


def test_the_chips_answers_are_on_the_wire():
    bus = events(generate("fan5702", ["CH3=0x15", "read=CH3"]), "i2c")
    assert [(e.ack, e.data) for e in bus if e.kind == "transfer"][-1] == (True, (0xD5,))
    assert [e.kind for e in events(generate("lv52207", ["ack=1", "CODE=5"]), "lv52207")].count("ack") == 1


def test_a_seed_repeats_exactly(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        generate("w5636", ["REG1=3"], jitter="5%", seed=seed).save(tmp_path / f"{name}.vcd")
    a, b, c = (path.read_bytes() for path in sorted(tmp_path.iterdir()))
    assert a == b != c


@pytest.mark.parametrize(
    ("steps", "options", "words"),
    [
        (["REG7=1"], {}, "no step 'REG7'"),
        (["REG1=16"], {}, "Give 0 to 15"),
        (["wait=5"], {}, "no unit"),
        (["pwm=5%"], {}, "no step 'pwm'"),
        (["on"], {"timing": {"T_LO": "1us"}}, "no step has a T_LO"),
        (["on"], {"jitter": "50%"}, "0% to 10%"),
    ],
)
def test_bad_requests(steps, options, words):
    with pytest.raises(UsageError, match=words):
        generate("w5636", steps, **options)


def test_a_rate_that_would_lose_a_pulse_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match="Raise the sample rate"):
        generate("w5636", ["REG1=3"]).save(tmp_path / "a.sr", sample_rate="10kHz")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("chip", "steps", "registers", "currents"),
    [
        (
            "w5636",
            "LEDA1=20mA LEDC2=4mA",
            {"REG1": 0b1101, "REG3": 9, "REG5": 1},
            {"LEDA2": 20, "LEDB1": 0, "LEDC1": 4},
        ),
        ("w5636", "LEDA1=20mA LEDA1=0 LEDB1=0.5mA", {"REG1": 0b0010, "REG4": 2}, {"LEDA1": 0, "LEDB1": 0.5}),
        ("fan5702", "D3=9.8mA D1A=20mA", {"GENERAL": 0b11, "CH3": 0xC0 | 54}, {"D3": 9.825, "D2A": 20, "D4": 0}),
        ("fan5702", "GENERAL=0x20 CONFIG=0x40 D4=30mA", {"GENERAL": 0x24, "CH3": 0xFF}, {"D4": 30}),
        ("fan5775", "LED1=26mA", {"FULL_MA": 26}, {"LED5": 26}),
        ("lv52207", "LEDO1=0.94mA", {"CODE": 10}, {"LEDO2": 0.94}),
        ("aw9364", "LED1=15mA", {"STEP": 4}, {"LED4": 15}),
        ("tps61165", "pwm=50% LED=87.7mA", {"CODE": 14}, {"LED": 87.72}),
        ("tps61163a", "LED1=10mA pwm=50%", {}, {"LED2": 5}),
        (LATCHING, "LED1=9mA LED1=16mA LED1=2mA", {"STEP": 14}, {"LED1": 2}),
    ],
)
def test_a_step_may_give_a_current(chip, steps, registers, currents):
    capture = generate(chip, steps)
    result = check(capture, chip, at=[capture._trace.end_ps - 10**9])
    state = result.probes[0][1]
    assert result.findings == []
    assert {name: state.registers[name] for name in registers} == registers
    assert {led: state.led_ma[led] for led in currents} == pytest.approx(currents, 3e-3)


@pytest.mark.parametrize(
    ("chip", "steps", "says"),
    [
        ("w5636", "LEDA1=21mA", "Give 20 mA or 22 mA"),
        ("w5636", "LEDA1=20mA LEDB1=0.5mA", "Give 0 mA or 2 mA"),
        ("fan5616", "LED1=20mA", "no register"),
        ("ocp8178", "LED=20mA", "no register"),
    ],
)
def test_a_current_that_no_register_gives(chip, steps, says):
    with pytest.raises(UsageError, match=says):
        generate(chip, steps)
