import pytest
from bench import Bus, Fan5702, found

# Table 1's last column: mA at a full scale of 20 mA. The emulator holds the column in per cent,
# which differs from this one by up to 0.0014 mA.
TABLE_1_MA = [
    0.025, 0.038, 0.050, 0.063, 0.075, 0.088, 0.100, 0.113, 0.125, 0.138, 0.150, 0.163, 0.175, 0.188, 0.200, 0.225,
    0.250, 0.275, 0.300, 0.325, 0.350, 0.375, 0.413, 0.450, 0.488, 0.538, 0.588, 0.638, 0.713, 0.788, 0.863, 0.963,
    1.063, 1.188, 1.313, 1.463, 1.613, 1.788, 1.975, 2.175, 2.400, 2.650, 2.925, 3.225, 3.575, 3.975, 4.425, 4.925,
    5.475, 6.075, 6.725, 7.425, 8.175, 8.975, 9.825, 10.725, 11.675, 12.675, 13.725, 14.825, 15.975, 17.175, 18.475,
    20.000,
]  # fmt: skip
GENERAL = 0x10
CONFIG = 0x20
CHA = 0xA0
CH3, CH4, CH5, CH6 = range(0x30, 0x70, 0x10)


def test_table_1():
    bench = Fan5702().lit()
    for code in range(64):
        bench.write(CH6, code)
    assert [event.led_ma["D6"] for event in bench.events("current")[2:]] == pytest.approx(TABLE_1_MA, abs=0.0015)


def test_table_4_defaults_read_back():
    bench = Fan5702().read(GENERAL, 0).read(CONFIG, 0)
    for register in (CHA, CH3, CH4, CH5, CH6):
        bench.read(register, 0xFF)
    assert bench.write(CH3, 0x05).read(CH3, 0xC5).found() == []


@pytest.mark.parametrize("iset", [20, 8])
@pytest.mark.parametrize(("bits", "ma"), [(0b00, None), (0b01, 30), (0b10, 15), (0b11, 8)])
def test_full_scale_is_as_ordered_unless_the_bits_choose_one(iset, bits, ma):
    Fan5702().write(GENERAL, bits << 5 | 1).shows(options={"settings": {"iset": f"{iset}mA"}}, D1A=ma or iset, D3=0)


@pytest.mark.parametrize(
    ("config", "codes"),
    [
        (0, (10, 20, 30, 40)),
        (64, (10, 10, 30, 40)),
        (128, (10, 20, 30, 30)),
        (60, (63, 63, 63, 63)),
        (68, (63, 20, 30, 40)),
        (160, (10, 20, 30, 63)),
    ],
)
def test_grouping(config, codes):
    bench = Fan5702().lit().write(CH3, 10).write(CH4, 20).write(CH5, 30).write(CH6, 40).write(CONFIG, config)
    bench.shows(**{led: TABLE_1_MA[code] for led, code in zip(("D3", "D4", "D5", "D6"), codes)})


def test_a_channel_in_group_a_follows_ena():
    Fan5702().write(CONFIG, 0x04).write(GENERAL, 0x01).shows(D3=20).write(GENERAL, 0x02).shows(D3=0)


@pytest.mark.parametrize(("rate", "step_ms"), [(0, 0.1), (1, 25), (2, 50), (3, 100)])
def test_table_2(rate, step_ms):
    bench = Fan5702().lit().write(CONFIG, rate).write(CHA, 60)(400_000)
    written = bench.events("write")[-1].end_ps
    steps = [((event.start_ps - written) / 10**9, event.led_ma["D1A"]) for event in bench.events("current")[-3:]]
    assert steps == [pytest.approx((step * step_ms, TABLE_1_MA[63 - step]), abs=1e-3) for step in (1, 2, 3)]


def test_enabling_does_not_ramp_and_rewriting_does_not_hold_a_ramp_back():
    Fan5702().write(CONFIG, 3).write(CHA, 0).lit().shows(D1A=TABLE_1_MA[0])
    bench = Fan5702().lit().write(CONFIG, 1).write(CHA, 0)
    for _ in range(5):
        bench(20_000).write(CONFIG, 1).write(CHA, 0)
    bench.shows(D1A=TABLE_1_MA[59])


def test_pwm_dims_group_a_only_and_clearing_its_bit_resets():
    bench = Fan5702().write(GENERAL, 0x9F).pwm("EN", 1000, 200, 6).shows(D1A=4, D3=20, power="on")
    assert bench.write(GENERAL, 0x1F).shows(power="off", GENERAL=0, D3=0).found() == []


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        (lambda bench: bench.start().bytes(0x6C << 1, ack=False).stop(), "warning address"),
        (lambda bench: bench.write(0x11, 1), "error register"),
        (lambda bench: bench.write(CH3, 0xFF, 2), "warning register"),
        (lambda bench: bench.start().bytes(0x6C, ack=False).stop(), "error ack"),
        (lambda bench: bench.start().bytes(0x6C, CH3).bytes(1, ack=False).stop(), "error ack"),
        (lambda bench: bench(10, EN=0).start().bytes(0x6C, ack=False).stop(), "error disabled"),
        (lambda bench: bench.start().bytes(0x6C, CH3)(EN=0).bytes(1, ack=False).stop(), "error disabled"),
    ],
)
def test_faults_that_leave_the_brightness_alone(fault, finding):
    assert fault(Fan5702().lit()).shows(CH3=0xFF, CH4=0xFF).found() == [finding]


def test_a_wrong_read_is_adopted():
    assert Fan5702().lit().read(GENERAL, 0x02).shows(GENERAL=2, D1A=0).found() == ["error readback"]


def test_the_pointer_survives_a_stop():
    bench = Fan5702(running=True).write(CH4).start().bytes(0x6D).bytes(0xC7, ack=False).stop()
    bench.shows(CH4=0xC7)


def test_a_running_chip_is_learnt_bit_by_bit():
    bench = Fan5702(running=True).write(GENERAL, 0x02).shows(D1A=0, D3=None, D4=0)
    bench.read(CH3, 0xC0 | 54).shows(D3=None).read(CONFIG, 0).shows(D3=TABLE_1_MA[54])


def test_a_ramp_from_an_unknown_code_is_unknown_until_it_must_be_over():
    bench = Fan5702(running=True).read(GENERAL, 1).read(CONFIG, 0).write(CHA, 0)
    bench(6000).shows(D1A=None)(400).shows(D1A=TABLE_1_MA[0])


def test_en_low_with_the_pwm_bit_unknown():
    bench = Fan5702(running=True).write(CH3, 1)(100, EN=0).shows(power=None, CH3=None)
    assert bench.pwm("EN", 100, 50, 100).found() == []
    assert len(bench.events("power")) < 10


def test_pwm_that_is_wrong_whatever_the_pwm_bit_is_a_warning():
    assert Fan5702(running=True).pwm("EN", 40, 20, 100).found() == ["warning f_PWM"]


def test_pwm_with_the_bit_clear():
    assert Fan5702().lit().pwm("EN", 1000, 500, 10).shows(D1A=0).found() == ["warning pwm"]


def test_a_reset_before_each_update_is_no_pwm():
    bench = Fan5702()
    for _ in range(6):
        bench.lit()(5000)(100, EN=0)(1000, EN=1)
    assert bench.found() == []


def test_an_ack_while_en_is_low_proves_the_pwm_bit():
    bench = Fan5702(running=True)(10, EN=0).write(CH3, 1).pwm("EN", 40, 20, 100)
    assert bench.shows(power="on", CH3=0xC1, GENERAL=None).found() == ["error f_PWM"]


def test_en_falling_just_after_a_transfer_that_was_withheld_proves_nothing():
    bench = Fan5702(running=True)(100, EN=0)(1000, EN=1).start().bytes(0x6C, CH3, 5).clock(0)(1, SDA=1)
    bench(60_000, EN=0)(1000, EN=1).read(CH3, 0xFF)
    assert bench.shows(options={"rate": 10**6}, CH3=0xFF).check(10**6).passed


def test_a_stop_and_a_start_between_two_samples_give_no_error():
    bench = Fan5702()
    bench.scale = 4
    bench.start().bytes(0x6C, GENERAL).clock(0)
    bench(2.2 - bench.now / 10**6 % 2)(1.5, SDA=1)  # from just after a sample
    result = bench.start().bytes(0xFF, ack=False).stop().check(500_000)
    assert (result.passed, "undecided sampling" in found(result), result.final.registers["GENERAL"]) == (
        True,
        True,
        None,
    )


def test_the_wire_outranks_an_assumed_reset_but_not_an_established_one():
    answers_while_low = Bus("fan5702", EN=0)(30_000).send(0x36, CH3, 1)
    assert answers_while_low.found() == ["error disabled"]
    assert answers_while_low.found(rate=10**8) == []
    answers_while_low.shows(1000, {"rate": 10**8}, power=None, CHA=None).shows(None, {"rate": 10**8}, CH3=0xC1)
    reads_otherwise = Fan5702().read(CHA, 0xC5)
    assert reads_otherwise.found() == ["error readback"]
    assert reads_otherwise.shows(None, {"rate": 10**8}, CHA=0xC5, GENERAL=None).found(rate=10**8) == []
    assert Fan5702().write(CHA, 0).read(CHA, 0xC5).found(rate=10**8) == ["error readback"]
    assert Fan5702(running=True).read(CHA, 0xC5).found(presets={"CHA": 0xFF}) == ["warning readback"]


def test_a_scan_of_the_bus_is_no_8_bit_address():
    bench = Fan5702()
    for address in range(0x68, 0x70):
        bench.start().bytes(address << 1, ack=False).stop()
    assert bench.lit().found() == []


def test_an_ack_shows_that_a_falling_en_did_not_reset_the_chip():
    Fan5702(running=True).start().bytes(0x6C, GENERAL)(EN=0).bytes(0x9F).stop().shows(GENERAL=0x9F, power="on")


def test_host_only():
    bench = Fan5702().start().bytes(0x6C, CH3, 7, ack=False).restart().bytes(0x6D, 0xFF, ack=False).stop()
    assert [(t.ack, t.data) for t in bench.events("transfer", host_only=True)] == [(True, (CH3, 7)), (True, (0xC7,))]
    unsure = Fan5702(running=True)(100, EN=0).start().bytes(0x6C, GENERAL, 0x9F, ack=False).stop()
    unsure.shows(options={"host_only": True}, GENERAL=None)


def test_other_devices_alone_are_an_empty_capture():
    assert Bus("fan5702").send(0x50, GENERAL, 1).check().verdict == "empty"


def test_a_write_cut_by_the_end_leaves_its_register_unknown():
    Fan5702().lit().start().bytes(0x6C, CH3).clock(1, 0).shows(CH3=None, CH4=0xFF)


def test_with_config_unknown_a_current_is_unknown_where_pwm_may_dim_it():
    def d3(general):
        return (
            Fan5702(running=True)
            .write(0xA0, 0x3F)
            .write(0x30, 0x3F)
            .write(0x10, general)
            .state(presets={"CHA": 0xFF})["D3"]
        )

    assert (d3(0x03), d3(0x83)) == (20, None)
