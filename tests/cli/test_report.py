"""The report as a file. tests/report opens it in browsers."""

import pytest
from bench import W5636, Fan5616
from browsers import data_of
from files import SAMPLES, table, vcd, write
from ledwire import generate
from ledwire.cli.main import main
from ledwire.cli.views.html.lanes import tracks
from tools import EXAMPLES


def test_an_old_report_survives_a_failed_run(cli, tmp_path):
    write(tmp_path / "a.vcd", vcd().replace("#1811", "#18"))
    write(tmp_path / "r.html", "old")
    cli("report", "a.vcd", "--chip", "w5636", "-o", "r.html", status=2)
    assert "cannot write" in cli("report", "a.vcd", "--chip", "w5636", "-o", "no/r.html", status=2).stderr
    assert "the capture itself" in cli("report", "a.vcd", "--chip", "w5636", "-o", "a.vcd", status=2).stderr
    write(tmp_path / "b.vcd", vcd())
    assert "a capture or a record" in cli("report", "b.vcd", "-o", "a.vcd", status=2).stderr
    assert sorted(path.read_text()[:3] for path in tmp_path.iterdir()) == ["$ti", "$ti", "old"]


def test_the_supply_may_follow_a_channel(cli, tmp_path):
    write(tmp_path / "a.csv", table("Time (s),EN (V),CH2 (V)", lambda s, v: f"{s:.6f},{3 * v},3.7", enumerate(SAMPLES)))
    assert "follows CH2" in cli("report", "a.csv", "--chip", "w5636", "--pin", "VIN=CH2", "-o", "-").stdout


def test_a_long_capture_is_thinned_but_keeps_its_glitch(cli, tmp_path):
    bench = Fan5616()(30_000, EN1=0, EN2=0).pwm("EN1", 100, 50, 100_000)(20, EN1=1)
    glitch = bench.now
    bench(1, EN1=0)(29, EN1=1)(50, EN1=0).pwm("EN1", 100, 50, 50_000)
    too_fast = bench.now
    bench.pwm("EN1", 10, 5, 10).pwm("EN1", 100, 50, 10_000).capture().save(tmp_path / "a.sr", sample_rate="4MHz")
    cli("report", "a.sr", "--chip", "fan5616", "-o", "r.html", status=1)
    pin = data_of(tmp_path / "r.html")["lanes"][0]
    exact = [time := 0] + [time := time + step * pin["unit"] for step in pin["steps"]]
    assert len(pin["steps"]) + sum(burst[2] for burst in pin["bursts"]) == len(bench.edges["EN1"]) - 1
    assert (glitch, 1_000_000) in [(first + at, length) for first, _, _, at, length in pin["bursts"]]
    assert {too_fast + 5 * 10**6 * edge for edge in range(20)} <= set(exact)
    assert "too long to keep whole" in (tmp_path / "r.html").read_text("utf-8")


def test_beyond_its_budget_a_report_keeps_what_is_near_a_finding_and_says_so(tmp_path, monkeypatch):
    bench = W5636().lit()
    for number in range(60):
        bench.send(2, 1 + number % 2)(5000)
    bench.send(3, 1, delay=1210).capture().save(tmp_path / "a.vcd")
    monkeypatch.setattr(tracks, "_MOST_BYTES", 3000)
    monkeypatch.setattr("sys.argv", ["ledwire", "report", str(tmp_path / "a.vcd"), "-o", str(tmp_path / "r.html")])
    with pytest.raises(SystemExit):
        main()
    (commands,) = [lane["track"] for lane in data_of(tmp_path / "r.html")["lanes"] if lane["name"] == "commands"]
    assert commands["picks"].count(-1) == 1
    assert commands["values"][commands["picks"][-1]]["texts"][0].startswith("REG1 = 0")
    assert "values are kept only around findings" in (tmp_path / "r.html").read_text("utf-8")


def test_accepted_errors_are_not_red(cli, tmp_path):
    cli("report", EXAMPLES / "w5636_late_data.vcd", "-o", "r.html")
    assert 'class="tight accepted"' in (tmp_path / "r.html").read_text("utf-8")
    assert "'error'" not in str(data_of(tmp_path / "r.html"))


def test_the_register_history_lists_led_writes(cli):
    cli("generate", "--chip=pca9685", "LED3=25%", "-o", "a.vcd")
    history = cli("report", "a.vcd", "--chip=pca9685", "-o", "-").stdout.partition("Register history")[2]
    assert "LED3_OFF_H=0x04" in history


def test_a_long_animation_stays_small(cli, tmp_path):
    frames = [f"frame=#{number:06x},#ff0000,#0000ff" for number in range(3000)]
    generate("ws2812", frames, timing={"reset": "300us"}).save(tmp_path / "a.sr", sample_rate="20MHz")
    cli("report", "a.sr", "-o", "r.html")
    (strip,) = [lane["track"] for lane in data_of(tmp_path / "r.html")["lanes"] if lane["type"] == "strip"]
    assert "#000abc #ff0000 #0000ff" in strip["values"]
    assert (tmp_path / "r.html").stat().st_size < 500_000
