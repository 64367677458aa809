import pytest
from bench import Bench, Lv52207

TABLE_2 = {1: 0.22, 2: 0.3, 3: 0.38, 4: 0.47, 5: 0.55, 6: 0.63, 7: 0.7, 8: 0.78, 9: 0.86, 10: 0.94, 246: 19.3}
TABLE_2 |= {247: 19.38, 248: 19.46, 249: 19.54, 250: 19.61, 251: 19.69, 252: 19.77, 253: 19.84, 254: 19.93, 255: 20}
ACK = 1 << 10


@pytest.mark.parametrize(("code", "ma"), [*TABLE_2.items(), (128, (0.94 + 19.3) / 2)])
def test_table_2(code, ma):
    assert Lv52207().send(code).shows(CODE=code, LEDO1=ma, LEDO2=ma).found() == []


def test_full_scale_follows_rt_and_the_leds_light_after_tdel():
    Lv52207().shows(5999, LEDO1=0, power="on").shows(6000, {"settings": {"rt": "31.7k"}}, LEDO1=40)


@pytest.mark.parametrize(
    ("high", "low", "findings", "reason"),
    [
        (49, 300, [], "Tw0"),
        (50, 300, ["warning Tw0"], "Tw0"),
        (150, 130, ["warning Tw1"], "Tw1"),
        (741, 300, ["error Tsel"], "Tsel"),
        (150, None, [], "did not go low"),
    ],
)
def test_a_missed_detection_leaves_pwm_mode(high, low, findings, reason):
    assert Lv52207(high, low).found() == findings
    result = Lv52207(high, low).send(10).shows(CODE=255).check()
    assert reason in next(finding.message for finding in result.findings if finding.rule == "mode")


def test_pwm_must_be_high_during_tw0():
    bench = Bench("lv52207", EN=0, PWM=1)(1000)(20, EN=1)(20, PWM=0)(110, PWM=1)(300, EN=0)(100, EN=1)
    assert Lv52207.bits(bench, 0x8F0014)(10, EN=0)(1000, EN=1).found() == ["error mode"]


def test_a_mode_error_blames_pwm_where_that_was_low():
    bench = Bench("lv52207", EN=0, PWM=0)(1000)(150, EN=1)(300, EN=0)(500, EN=1)(6000, PWM=1)
    (finding,) = Lv52207.bits(bench, 0x8F0014)(10, EN=0)(1000, EN=1).check().findings
    assert "PWM was low until 1.95 ms" in finding.message


def test_an_ack_proves_digital_mode():
    assert Lv52207(high=1100).send(40, ACK, end=500).shows(CODE=40).found() == ["error Tsel", "warning mode"]
    assert Lv52207(high=1100).send(40, ACK).shows(CODE=255).found() == ["error Tsel", "error mode"]


def test_a_reset_chip_with_en_high_has_had_no_detection():
    bench = Lv52207.bits(Bench("lv52207", EN=1, PWM=1)(8000), 0x8F0014)(10, EN=0)(1000, EN=1)
    assert bench.shows(options={"initial": "reset"}, CODE=255).found(initial="reset") == ["error mode"]


@pytest.mark.parametrize(("period", "finding"), [(50, "error pwm"), (10_000, "warning pwm")])
def test_pwm_on_en(period, finding):
    assert finding in Lv52207().pwm("EN", period, period / 4, 80).found()


@pytest.mark.parametrize(("rate", "code"), [(300_000, 10), (230_000, None)])
def test_phases_of_one_sample_decode_while_the_bits_add_up(rate, code):
    result = Lv52207().send(10, short=3.4, long=10).shows(options={"rate": rate}, CODE=code).check(rate)
    assert {finding.severity for finding in result.findings} == {"undecided"}


def test_a_doubtful_request_for_an_ack_may_have_been_one():
    bench = Lv52207().bits(0x14, 10, short=2, long=6)(4, EN=0)(4, EN=1).bits(0x8F0000 >> 11, 13, short=2, long=6)
    assert bench(500, EN=0)(1000, EN=1).shows(options={"rate": 500_000}, CODE=None).check(500_000).passed


@pytest.mark.parametrize(
    ("rate", "finding", "code"), [(25 * 10**6, "warning glitch", 255), (10**6, "undecided sampling", None)]
)
def test_a_bounce_of_one_sample_at_power_up(rate, finding, code):
    bench = Bench("lv52207", EN=0, PWM=1)(3000)(10**6 / rate, EN=1)(10**6 / rate, EN=0)(150, EN=1)(300, EN=0)(
        6000, EN=1
    )
    assert bench.shows(options={"rate": rate}, CODE=code).found(rate=rate) == [finding]


def test_a_frame_may_follow_the_detection_at_once():
    bench = Bench("lv52207", EN=0, PWM=1)(1000)(100, EN=1)(260, EN=0)(2, EN=1)
    assert Lv52207.bits(bench, 0x8F0014)(10, EN=0)(1000, EN=1).shows(CODE=10).found() == []


@pytest.mark.parametrize(
    ("long", "rate", "code", "findings"),
    [
        (20, None, 10, []),
        (19.99, None, None, ["error ratio"]),
        (23, 10**6, 10, []),
        (22, 10**6, 10, ["undecided ratio"]),
        (18, 10**6, 10, ["undecided ratio"]),
        (17, 10**6, None, ["error ratio"]),
    ],
)
def test_the_ratio(long, rate, code, findings):
    assert Lv52207().send(10, long=long).shows(options={"rate": rate}, CODE=code).found(rate=rate) == findings


def test_a_pause_inside_a_frame_is_one_fault():
    bench = Lv52207().bits(0x0014, 16)(500).bits(0x8F, 8)(10, EN=0)(1000, EN=1).shows(CODE=255)
    assert bench.send(5).shows(CODE=5).found() == ["error frame"]


@pytest.mark.parametrize(
    ("low", "finding", "code"),
    [(360, "warning frame", 10), (361, "warning Toffen", None), (2499, "warning Toffen", None)],
)
def test_a_lone_low(low, finding, code):
    assert Lv52207().send(10)(low, EN=0)(1000, EN=1).shows(CODE=code).found() == [finding]


def test_a_frame_sent_msb_first_is_told_so():
    word = int(f"{0x8F0014:024b}"[::-1], 2)
    (finding,) = Lv52207().bits(word)(10, EN=0)(1000, EN=1).check().findings
    assert finding.rule == "address"
    assert "MSB first" in finding.message


@pytest.mark.parametrize("bit", [0, 9, 11, 12, 13, 14, 15])
def test_reserved_bits(bit):
    assert Lv52207().send(10, 1 << bit).shows(CODE=10).found() == (["warning reserved"] if bit else [])


def test_code_0():
    assert Lv52207().send(0).shows(LEDO1=0).found() == ["warning code"]


@pytest.mark.parametrize(("end", "findings"), [(59, ["warning Tack"]), (60, []), (514, []), (514.1, ["error Tack"])])
def test_the_ack(end, findings):
    assert Lv52207().send(10, ACK, end=end).found() == findings


def test_no_ack_is_looked_for_in_a_host_only_capture_or_from_another_device():
    assert Lv52207().send(10, ACK).found(host_only=True) == []
    assert Lv52207().send(10, ACK, address=0x72, end=500).found() == ["error address"]


@pytest.mark.parametrize(("pin", "low"), [("EN", 2500), ("PWM", 20_000)])
def test_shutdown_resets_the_code_and_the_mode(pin, low):
    bench = Lv52207().send(10)(low - 1, **{pin: 0}).shows(power="on")(1).shows(power="off", CODE=255)
    assert bench(6000, **{pin: 1}).send(5).shows(CODE=255).found() == ["error mode"]


def test_a_pwm_low_within_a_sample_of_the_time_out_is_undecided():
    assert Lv52207()(20_000, PWM=0)(7000, PWM=1).found(rate=1_500_001) == ["undecided Toffpwm"]


def test_pwm_multiplies_the_code():
    Lv52207().send(246).pwm("PWM", 100, 50, 20).shows(LEDO1=9.65)


def test_a_running_chip_is_taken_as_digital_once_a_good_frame_comes():
    bench = Bench("lv52207", EN=1, PWM=1)(2000).shows(CODE=None, LEDO1=None)
    result = Lv52207.bits(bench, 0x8F0014)(10, EN=0)(1000, EN=1).shows(CODE=10).check()
    assert any("digital mode" in said for said in result.assumptions)


def test_frames_cut_by_either_end_of_the_capture_are_no_faults():
    assert Lv52207.bits(Bench("lv52207", EN=1, PWM=1)(5), 0x8F, 8)(10, EN=0)(1000, EN=1).found() == []
    assert Lv52207().bits(0x14, 12).shows(CODE=None).found() == []


def test_bits_that_are_left_over_after_a_frame():
    (finding,) = Lv52207().bits(0x8F00C8, 32)(10, EN=0)(30_000, EN=1).check().findings
    assert "follow others at once" in finding.remedy


def test_a_frame_with_no_closing_low_shifts_the_next():
    bench = Lv52207().bits(0x8F00C8)(100).bits(0x8F00C8)(100).bits(0x8F00C8)(30_000)
    assert "closing low" in " ".join(one.remedy for one in bench.check().findings if one.rule == "address")
