"""Records as ledwire 0.2 wrote them, of simulated captures that are read otherwise today."""

import json

import pytest
from bench import Bus, Strip, found, pwm_pin
from ledwire.harness import check_all, record

OLD = {
    "rgbw as rgb": (
        lambda: Strip().send(["#32000000"] * 6),
        ["strip unknown", "strip " + " ".join(["#320000", "#000032", "#000000", "#003200"] * 2)],
    ),
    "a frame at boot": (lambda: Strip(lead=13).send(["#ff0000"]), ["strip unknown"]),
    "400 kHz as white": (
        lambda: Strip().send(["#ff0000"], zero=600, one=1200, period=2500),
        ["strip unknown", "warning T0H", "strip #ffffff"],
    ),
    "zeros of 700 ns": (lambda: Strip().send(["#ff0000"], zero=700), ["strip unknown", "strip #ffffff"]),
    "a dropout": (
        lambda: pwm_pin([0.3] * 300 + [0] * 2 + [0.3] * 300),
        ["usual frequency 10000 Hz", "duty all 0%", "duty all 30%", "duty all ~29.8%", "warning outlier"],
    ),
    "SDA with no clock": (
        lambda: Bus().send(0x50, 1).lows("SDA", 9)(50).send(0x50, 2),
        ["clock in fast mode", "write 0x50: 01", "write 0x50: 02"],
    ),
}


def write_old(folder, name):
    make, behaviour = OLD[name]
    bench = make()
    bench.capture().save(folder / "a.vcd")
    text = f'version = 3\ncapture = "a.vcd"\nchip = "{bench.chip}"\nbehaviour = {json.dumps(behaviour)}\n'
    (folder / "a.ledwire.toml").write_text(text)


@pytest.mark.parametrize("name", OLD)
def test_it_keeps_passing(tmp_path, name):
    write_old(tmp_path, name)
    (result,) = check_all(tmp_path)
    assert (result.verdict, result.diff) == ("pass", [])


def test_it_still_fails_on_another_colour(tmp_path):
    write_old(tmp_path, "rgbw as rgb")
    Strip().send(["#33000000"] * 6).capture().save(tmp_path / "a.vcd")
    assert found(check_all(tmp_path)[0]) == ["error behaviour"]


def test_recording_again_gives_todays_reading(tmp_path):
    write_old(tmp_path, "rgbw as rgb")
    assert "until you record it again" in " ".join(check_all(tmp_path)[0].assumptions)
    record(tmp_path / "a.vcd")
    (result,) = check_all(tmp_path)
    assert (result.verdict, result.final.pixels) == ("pass", ["#32000000"] * 6)


def test_a_new_record_fails_on_a_new_dropout(tmp_path):
    pwm_pin([0.3] * 600).capture().save(tmp_path / "a.vcd")
    record(tmp_path / "a.vcd", "pwm")
    OLD["a dropout"][0]().capture().save(tmp_path / "a.vcd")
    assert "+warning dropout" in check_all(tmp_path)[0].diff
