"""Expected values: the TPS61165's datasheet (SLVS790E), the comments of Linux's ocp8178_bl.c, and for the KTD2801 the
shorter of the delays in Linux's and Samsung's drivers."""

import pytest
from bench import US, Bench, EasyScale, Lv52207, found
from ledwire.harness import check, events, generate
from sessions import seen

TABLE_3_MV = [0, 5, 8, 11, 14, 17, 20, 23, 26, 29, 32, 35, 38, 44, 50, 56, 62, 68, 74, 80, 86, 92, 98, 104, 116, 128]
TABLE_3_MV += [140, 152, 164, 176, 188, 200]
TEN_OHMS = {"settings": {"rset": "10"}}
NS = 0.001


@pytest.mark.parametrize(("code", "millivolts"), list(enumerate(TABLE_3_MV)))
def test_table_3(code, millivolts):
    assert EasyScale().send(code).shows(options=TEN_OHMS, CODE=code, LED=millivolts / 10).found() == []


def test_the_typical_application_and_its_soft_start():
    EasyScale().shows(60_000 + 32 * 213 - 1, LED=0).shows(60_000 + 32 * 213, CODE=31, LED=350.9)


@pytest.mark.parametrize(
    ("chip", "findings", "bench"),
    [
        ("tps61165", ["warning t_es_delay", "error mode"], lambda c, off: EasyScale(c, high=100 - off).send(9)),
        ("tps61165", ["warning t_es_det"], lambda c, off: EasyScale(c, low=260 - off).send(9)),
        ("tps61165", ["warning t_es_win", "error mode"], lambda c, off: EasyScale(c, high=740 + off).send(9)),
        ("tps61165", ["error t_start"], lambda c, off: EasyScale(c).send(9, pause=2 - off)),
        ("tps61165", ["error t_EOS"], lambda c, off: EasyScale(c).send(9, end=2 - off)),
        ("tps61165", ["error t_EOS"], lambda c, off: EasyScale(c).send(9, last=360 + off)),
        ("tps61165", ["error t_H_LB", "error t_L_HB"], lambda c, off: EasyScale(c).send(9, short=2 - off)),
        ("tps61165", ["error ratio"], lambda c, off: EasyScale(c).send(9, short=180 + off, long=360)),
        ("tps61165", ["error frame", "error t_L_LB"], lambda c, off: EasyScale(c).send(9, long=360 + off)),
        ("tps61165", ["error t_ACKN"], lambda c, off: EasyScale(c).send(0x89, last=514 + off)),
        ("tps61165", ["warning t_off"], lambda c, off: EasyScale(c).restart(2500 - off, rest=5).send(9)),
        ("ocp8178", ["warning t_es_det", "error mode"], lambda c, off: EasyScale(c, low=260 - off).send(9)),
        ("ocp8178", ["error t_H_LB", "error t_L_HB"], lambda c, off: EasyScale(c).send(9, short=2 - off)),
        ("ocp8178", ["error t_EOS"], lambda c, off: EasyScale(c).send(9, last=2 - off)),
        ("ktd2801", ["warning t_es_delay"], lambda c, off: EasyScale(c, high=140 - off).send(9)),
        ("ktd2801", ["warning t_es_det"], lambda c, off: EasyScale(c, low=260 - off).send(9)),
        ("ktd2801", ["warning t_start"], lambda c, off: EasyScale(c, rest=5 - off).send(9)),
        ("ktd2801", ["warning t_EOS"], lambda c, off: EasyScale(c).send(9, last=4 - off)),
        ("ktd2801", ["warning t_H_LB", "warning t_L_HB"], lambda c, off: EasyScale(c).send(9, short=5 - off)),
    ],
)
def test_each_limit_on_both_sides(chip, findings, bench):
    assert bench(chip, 0).shows(CODE=9).found() == []
    assert set(findings) <= set(bench(chip, NS).found())
    if chip == "ktd2801":
        assert bench(chip, NS).shows(CODE=9).check().passed


def half_duty(period):
    return Bench("tps61165", EN=0)(5000).pwm("EN", period, period / 2, max(int(9000 / period), 9))


@pytest.mark.parametrize("period", [10, 200])
def test_pwm_at_the_ends_of_its_range_dims(period):
    assert half_duty(period).shows(13_000, TEN_OHMS, LED=10).found() == []


@pytest.mark.parametrize("period", [9.99, 200.1, 9000])
def test_pwm_outside_its_range(period):
    assert half_duty(period).found() == ["error f_PWM"]


def test_pwm_whose_lows_may_select_frames_leaves_the_mode_unknown():
    def bench(low):
        return Bench("tps61165", EN=0)(5000).pwm("EN", 200, 200 - low, 100)

    assert bench(160).shows(20_000, TEN_OHMS, LED=4).found() == []
    assert bench(161).shows(20_000, LED=None).found() == ["warning t_es_det"]


def test_what_a_shutdown_does_to_the_code():
    EasyScale().send(14).restart().shows(options=TEN_OHMS, CODE=14, LED=5)
    EasyScale().send(14).restart(low=None).shows(options=TEN_OHMS, CODE=14, LED=20)
    EasyScale("ocp8178").shows(CODE=None).send(14).shows(CODE=14, LED=None).restart().shows(CODE=None)


def test_raising_the_code_from_zero_needs_a_shutdown_between():
    assert EasyScale().send(0).send(0).send(9).shows(CODE=9).found() == ["error from_zero"]
    assert EasyScale().send(0).send(5, long=17).send(9).found() == ["error ratio", "error from_zero"]
    assert EasyScale().send(0).restart().send(9).found() == []
    assert EasyScale("ocp8178").send(0).send(9).found() == []


@pytest.mark.parametrize(
    ("fault", "finding", "code"),
    [
        (lambda bench: bench.send(9, address=0x58), "error address", 14),
        (lambda bench: bench.send(0x29), "error address", 14),
        (lambda bench: bench.send(9, long=17), "error ratio", None),
        (lambda bench: bench.byte(0x72, count=3, rest=900).byte(0x20, count=4).byte(9, rest=900), "error frame", 14),
        (lambda bench: bench.byte(0x72, rest=30_000), "error frame", 14),
        (lambda bench: bench(5, EN=0)(30_000, EN=1), "warning frame", 14),
    ],
)
def test_one_fault_gives_one_finding_and_the_next_frame_decodes(fault, finding, code):
    bench = fault(EasyScale().send(14))
    after_fault = bench.now / US - 1
    assert bench.send(5).shows(after_fault, CODE=code).shows(CODE=5).found() == [finding]


def test_a_stretched_first_low_is_no_frame_with_a_bit_unseen():
    bench = EasyScale()(1000, EN=0).send(9)
    assert bench.shows(CODE=None).found() == ["error t_L_LB"]


def test_the_bytes_of_a_frame_may_be_any_time_apart_and_unknown_limits_are_none():
    assert EasyScale().send(9, pause=100_000).shows(CODE=9).found() == []
    assert EasyScale("ocp8178").send(9, short=250, long=700).shows(CODE=9).found() == []


def test_frames_in_pwm_mode_are_one_error_and_dim_nothing():
    bench = EasyScale(low=None).send(9, short=3, long=6.5, end=3, pause=3)
    assert bench.shows(options=TEN_OHMS, CODE=31, LED=20).found() == ["error mode"]


def test_an_ack_outranks_the_mode():
    assert EasyScale(low=None).send(0x89, last=500).shows(CODE=9).found() == ["warning mode"]
    assert EasyScale(low=200).send(0x89, last=500).shows(CODE=9).found() == ["warning t_es_det"]
    EasyScale(low=200).send(9).shows(CODE=None, LED=None)


@pytest.mark.parametrize("chip", ["tps61165", "ktd2801"])
def test_pwm_after_frames_were_selected(chip):
    assert "error pwm" in EasyScale(chip).send(9).pwm("EN", 50, 10, 200)(3000, EN=1).shows(CODE=None).found()


def test_the_chip_acks_only_when_asked():
    kinds = [event.kind for event in events(generate("tps61165", ["CODE=3", "ack=1", "CODE=4"]), "tps61165")]
    assert [kind for kind in kinds if kind in ("write", "ack")] == ["write", "write", "ack"]
    assert EasyScale().send(0x89).found() == ["warning t_ACKN"]


@pytest.mark.parametrize("lead", [-1, 0, 50, 5000])
def test_a_frame_at_the_trigger_decodes(lead):
    result = check(seen(EasyScale().send(9), (70_450 - lead) * US), "tps61165")
    assert (result.final.registers, found(result)) == ({"CODE": 9}, [])


def test_a_first_low_longer_than_any_in_a_command_is_a_reset_chip():
    assert check(seen(EasyScale().send(9), 59_000 * US), "tps61165", at=["69ms"]).probes[0][1].registers == {"CODE": 31}


def test_a_capture_that_starts_inside_pwm():
    bench = Bench("tps61165", EN=0)(20).pwm("EN", 50, 20, 200)
    assert bench.shows(8000, TEN_OHMS | {"rate": 10**8}, LED=8).found(rate=10**8) == []


def twin():
    bench = Lv52207()
    bench.chip = "tps61163a"
    return bench


def test_the_tps61163a_has_a_code_of_nine_bits_and_a_pwm_pin():
    bench = twin().shows(CODE=511, LED1=20).send(150, flags=1).shows(CODE=301, LED2=20 * 301 / 511)
    bench.pwm("PWM", 50, 25, 40).shows(LED1=10 * 301 / 511)(19_000).shows(power="on")(2000).shows(power="off", CODE=511)
    assert bench.found() == []


@pytest.mark.parametrize(
    ("frame", "findings"),
    [
        ({"flags": 1 << 9}, ["warning reserved"]),
        ({"address": 0xF1}, ["error address"]),
        ({"flags": 1 << 10, "end": 500}, []),
    ],
)
def test_the_tps61163as_other_bits(frame, findings):
    assert twin().send(3, **frame).found() == findings
