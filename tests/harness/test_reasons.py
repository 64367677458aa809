"""A capture that decodes to nothing says why, and the pins can be put right."""

import pytest
from bench import W5636, Bench, Bus, Fan5702, found
from files import session, write
from ledwire.harness import Capture, UsageError, check, check_all, record
from ledwire.traces.memory import MemoryTrace
from scope import scoped


def traffic():
    return Bus().send(0x50, 1, 2).send(0x50, 3, 4)


def flipped(changes):
    return [(time, 1 - level) for time, level in changes]


def capture(bench, **channels):
    return Capture.from_edges(channels, end=bench.now)


@pytest.mark.parametrize("chip", [None, "i2c", "fan5702"])
def test_crossed_lines(chip):
    bench = traffic()
    result = check(capture(bench, SCL=bench.edges["SDA"], SDA=bench.edges["SCL"]), chip)
    assert (result.verdict, result.findings, result.bus.devices) == ("empty", [], [])
    assert "swapped" in str(result)
    assert "--pin SCL=SDA --pin SDA=SCL" in str(result)


def test_an_output_enable_is_not_taken_for_its_line():
    bench = traffic()
    dump = capture(bench, scl=bench.edges["SCL"], sda_oe=flipped(bench.edges["SDA"]))
    for chip in (None, "i2c"):
        with pytest.raises(UsageError, match="--pin SDA=sda_oe --invert SDA"):
            check(dump, chip)
    result = check(dump, invert=["sda"])
    assert (result.pins["SDA"], result.findings, result.bus.devices[0].transfers) == ("sda_oe", [], 2)


def test_a_port_is_found_by_its_name_among_many_active_channels():
    bench = traffic()
    busy = {
        f"state{n}": [(time, time // (n + 1) // 10**6 % 2) for time in range(0, bench.now, 10**6)] for n in range(20)
    }
    dump = capture(bench, **busy, scl=bench.edges["SCL"], sda_i=[(0, 0)], sda_o=bench.edges["SDA"], sda_t=[(0, 1)])
    assert check(dump, "i2c").pins == check(dump).pins == {"SCL": "scl", "SDA": "sda_o"}


@pytest.mark.parametrize("chip", [None, "i2c"])
def test_a_line_that_never_moves(chip):
    result = check(Bus(SDA=0).clock(*[0] * 20).capture(), chip)
    assert (result.verdict, str(result).splitlines()[1].strip()) == ("empty", "SDA never changes: it is low.")


def test_a_question_says_that_the_named_lines_are_idle():
    clock = Bench("", clk=0).pwm("clk", 0.01, 0.005, 50)
    with pytest.raises(UsageError, match="i2c_scl and i2c_sda never change"):
        check(capture(clock, **clock.edges, i2c_scl=[(0, 1)], i2c_sda=[(0, 1)]))


@pytest.mark.parametrize(("scale", "words"), [(10**6, "A clock of 0.333 Hz"), (0.001, "too fast for I2C")])
def test_an_absurd_time_base(scale, words):
    bench = Bus()
    bench.scale = scale
    said = str(check(bench.send(0x50, 1, 2).capture()))
    assert (words in said, "--timescale" in said, "stuck" in said) == (True, True, False)


def test_a_session_with_an_absurd_rate_is_told_its_own_option(tmp_path):
    traffic().capture().save(tmp_path / "a.sr", sample_rate="10MHz")
    said = str(check(tmp_path / "a.sr", sample_rate="1Hz"))
    assert ("--sample-rate" in said, "--timescale" in said) == (True, False)


def test_a_stray_start_does_not_defeat_the_guess():
    bench = Bus()
    for _ in range(3):
        bench.start().bytes(0x51).bytes(0x1F, ack=False)(0.06, SDA=0)(1.6, SCL=0)(1.4, SCL=1)(100, SDA=1)
    assert check(capture(bench, D0=bench.edges["SCL"], D1=bench.edges["SDA"])).chip == "i2c"


@pytest.mark.parametrize("chip", [None, "w5636"])
def test_any_chips_pin_can_be_inverted(chip):
    bench = W5636().lit()
    assert check(capture(bench, EN_N=flipped(bench.edges["EN"])), chip, invert=["EN"]).final == bench.check().final


def test_an_inverted_scope_channel_has_no_levels_judged(tmp_path):
    bench = W5636().lit()
    bench.edges["EN"] = flipped(bench.edges["EN"])
    result = check(scoped(bench, tmp_path / "a.csv", step_ns=1000, high=1.0), "w5636", invert=["EN"])
    assert (found(result), result.final.led_ma["LEDA1"]) == ([], 20)


@pytest.mark.parametrize(("pin", "words"), [("EN", "EN has no channel"), ("SEL", "no pin 'SEL'")])
def test_only_a_captured_pin_can_be_inverted(pin, words):
    with pytest.raises(UsageError, match=words):
        check(traffic().capture(), "fan5702", invert=[pin])


def test_a_record_keeps_an_inverted_pin(tmp_path):
    bench = W5636().lit()
    capture(bench, D0=flipped(bench.edges["EN"])).save(tmp_path / "a.vcd")
    record(tmp_path / "a.vcd", "w5636", invert=["EN"])
    assert [result.final.led_ma["LEDA1"] for result in check_all(tmp_path)] == [20]


@pytest.mark.parametrize("name", ["Channel 6", "D6", "CH6", "digital_6"])
def test_a_channel_by_its_number(tmp_path, name):
    path = write(tmp_path / "a.sr", session(probe1=name, probe2=name.replace("6", "16")))
    assert check(path, "w5636", pins={"EN": "6"}).pins == {"EN": name}


class Counted(MemoryTrace):
    reads = 0

    def blocks(self, channels):
        self.reads += 1
        yield from super().blocks(channels)


def counted(bench):
    source = bench.capture()._trace
    trace = Counted("a", source.start_ps, source.end_ps)
    trace.channels, trace.series = source.channels, source.series
    return trace


def busy_bus(bench):
    for value in range(3000):
        bench.send(0x50, value % 256, 0x55, 0xAA)
    return bench


def test_a_check_with_no_options_reads_the_file_once():
    trace = counted(busy_bus(Bus()))
    assert (check(Capture(trace)).bus.devices[0].transfers, trace.reads) == (3000, 1)


def test_what_comes_late_in_a_long_capture_still_decides_the_guess():
    bench = busy_bus(Fan5702()).lit()
    assert check(bench.capture()).as_dict()["final"] == bench.check().as_dict()["final"]
    assert check(bench.capture(), settings={"iset": "30mA"}).final.led_ma["D3"] == 30


def test_crossed_lines_never_meet_an_expectation():
    bench = Fan5702().lit()
    crossed = capture(bench, SCL=bench.edges["SDA"], SDA=bench.edges["SCL"], EN=bench.edges["EN"])
    assert check(crossed, "fan5702", expect=["D3=0mA"]).verdict == "empty"


def test_a_nameless_inverted_line_gets_its_command_and_no_other():
    bench = traffic()
    with pytest.raises(UsageError, match=r"Try:\n  ledwire check .* --pin SCL=D1 --pin SDA=D0 --invert SDA$"):
        check(capture(bench, D0=flipped(bench.edges["SDA"]), D1=bench.edges["SCL"]))


def test_a_mistyped_pin_blames_no_chip():
    with pytest.raises(UsageError, match="no one chip has the pins that are given: foo"):
        check(traffic().capture(), invert=["foo"])


def test_one_edge_is_not_called_no_change(tmp_path):
    header = "$timescale 1us $end $var wire 1 ! DIN $end $enddefinitions $end"
    (path := tmp_path / "a.vcd").write_text(f"{header}\n#0\n0!\n#1\n1!\n#5\n", "utf-8")
    said = str(check(path, "ws2812"))
    assert "too seldom" in said
    assert "ever changes" not in said
