"""What the report draws agrees with what it says."""

import re

import pytest
from bench import MS, US, W5636, Bus, Fan5775, Lv52207
from boards import example_board
from browsers import picoseconds
from files import vcd, write
from ledwire import generate
from scope import scoped
from tools import EXAMPLES, public_capture

RULERS = """{
    const ids = [...document.querySelectorAll("a[data-target]")].map((link) => link.dataset.target);
    return [...new Set(ids)].map((id) => {
        document.querySelector(`a[data-target="${id}"]`).click();
        const part = (name) => document.getElementById("ruler" + name);
        const ends = (name) => (({ left, right }) => [left, right])(part(name).getBoundingClientRect());
        return {
            label: part("-label").textContent, note: part("-note").textContent, style: part("").className,
            figure: ends("-figure"), allowed: part("-allowed").hidden ? null : ends("-allowed"),
            scale: ends("-scale"), perPixel: timeline.view.timePerPixel,
        };
    });
}"""


def fast_bus():
    bench = Bus().start().bytes(0xA0)(0.4, SCL=0)(0.02, SDA=1)(0.1, SCL=1)
    return bench.clock(0, 0, 0, 0, 0, 0, 0, 0).stop()(1000)


def on_a_scope(folder):
    scoped(Bus().send(0x50, 1), folder / "a.csv", rise_ns=424)
    return [folder / "a.csv", "--set=vdd=3.3V"]


CAPTURES = {
    "exact pulses": lambda _: [W5636().lit().send(3, 1, delay=1210).send(3, 1, low=150).capture()],
    "exact ratios": lambda _: [Lv52207().send(9, end=400)(25_000).capture(), "--chip=lv52207"],
    "an exact bus": lambda _: [fast_bus().capture(), "--set=i2c_mode=standard"],
    "an exact strip": lambda _: [generate("ws2812", ["frame=#102030*8"] * 2, timing={"T0H": "450ns"}), "--chip=ws2812"],
    "a range": lambda _: [EXAMPLES / "fan5616_slow_pwm.ledwire.toml", "--from=25ms", "--to=60ms"],
    "a sampled strip": lambda _: [public_capture("ws2812b_neopixel24_4mhz_snippet.sr")],
    "a sampled bus": lambda _: [public_capture("i2c-sht21-100khz-read-serial-hold.sr")],
    "a simulated scope": on_a_scope,
    "a real scope": lambda _: [public_capture("analog-i2c")],
}


def length_in(label):
    if rate := re.search(r"([\d.]+) ([kM]?)Hz", label):
        return 10**12 / float(rate[1]) / {"": 1, "k": 1e3, "M": 1e6}[rate[2]]
    return picoseconds(label)


@pytest.mark.parametrize("name", CAPTURES)
def test_every_interval_is_drawn_as_long_as_its_label_and_ends_where_its_verdict_says(report, tmp_path, name):
    rulers = [ruler for ruler in report(*CAPTURES[name](tmp_path)).ask(RULERS) if ruler["allowed"]]
    assert len(rulers) >= 2
    for ruler in rulers:
        (left, right), (earliest, latest) = ruler["figure"], ruler["allowed"]
        assert right - left == pytest.approx(abs(length_in(ruler["label"])) / ruler["perPixel"], abs=1.1), ruler
        assert ruler["scale"][0] <= left <= right <= ruler["scale"][1] + 1, ruler
        if ruler["style"] == "pass":
            assert earliest - 1.1 <= right <= latest + 1.1, ruler
        elif ruler["style"] != "undecided":
            assert not earliest + 1.1 < right < latest - 1.1, ruler


def test_a_mean_is_called_a_mean(report):
    page = report(public_capture("ws2812b_neopixel24_4mhz_snippet.sr"))
    page.press("n")
    assert page.text("#ruler-label") == "? T0H: 295.92 ns, a mean."
    assert "the samples show this one as 500 ns" in page.text("#ruler-note")
    assert "That figure is a mean" in page.text("#findings-0")


@pytest.mark.parametrize("lit", [0, 151, 299])
def test_one_lit_pixel_of_300_shows_and_can_be_read(report, lit):
    colours = ["#000000"] * 300
    colours[lit] = "#ff0000"
    page = report(generate("ws2812", ["frame=" + ",".join(colours), "wait=20ms"]), "--chip=ws2812", "--set=order=GRB")
    column = page.colours_down("pixels", 20 * MS)
    share = (column.index("#ff0000") + 1) / len(column)
    assert share == pytest.approx(lit / 300, abs=0.03)
    assert f"pixel {lit}: #ff0000" in page.point("pixels", 20 * MS, share)


def test_the_picture_under_a_frames_number_is_that_frame(report):
    colours = ["#ff0000", "#00ff00", "#0000ff", "#ffffff"]
    page = report(generate("ws2812", [f"frame={colour}*8" for colour in colours]), "--chip=ws2812")
    labels = {text: x for text, x in page.labels() if re.fullmatch(r"frame \d", text)}
    assert len(labels) == 4
    for text, x in labels.items():
        assert colours[int(text[-1]) - 1] in page.colours_down("pixels", page.ask(f"timeline.view.timeAt({x})"))


def test_a_range_invents_no_edge_and_says_what_was_judged(report):
    page = report(W5636().lit()(9000)(9000, EN=0).capture(), "--from=12ms")
    assert "every LED ends dark" in page.text("#verdict")
    assert "Only 12 ms to" in page.text("#verdict")
    assert re.fullmatch(r"EN: high · until [\d.]+ ms", page.point("EN", 13 * MS))


def test_a_range_that_ends_in_a_frame_draws_nothing_after_it(report):
    page = report(generate("ws2812", ["frame=#ff0000*8"] * 2), "--chip=ws2812", "--to=1.1ms")
    page.press("0")
    assert page.text("#view").endswith("(1.1 ms)")


def test_a_ratio_coded_frame_shows_its_bits_also_in_the_wrong_order(report):
    page = report(EXAMPLES / "lv52207_msb_first.vcd", "--no-record", "--chip=lv52207")
    page.go_to("bit 7")
    assert re.match(r"bits: bit 7: [01] · for ", page.text("#reading"))
    page.go_to("address 0x")
    assert page.text("#reading").startswith("fields: address 0x")


def test_every_byte_lies_under_its_clocks_and_has_its_ack(report):
    bench = Bus().send(0x50, *range(40))
    page = report(bench.capture())
    rises = [time for time, level in bench.edges["SCL"] if level][1:]
    page.go_to("data 0x27")
    assert page.ask("timeline.time") == rises[9 * 40]
    assert page.point("bits", rises[9 * 40 + 8] + US // 4).startswith("bits: ACK")
    assert {"A", "ACK"} & dict(page.labels()).keys()  # whichever fits in the browser's font
    assert " 25 26 27" in page.point("transfers", rises[9 * 40])


def test_a_current_switches_when_zoomed_in(report):
    bench = Fan5775()(3000).pwm("EN", 1000, 250, 600)
    page = report(bench.capture(), "--chip=fan5775")
    assert "5 mA" in dict(page.labels())
    page.go_to("300ms")
    page.press(*"+" * 8)
    assert {"20 mA", "0 mA"} <= dict(page.labels()).keys()
    assert re.search(r"mA at this instant.*\n5 mA on average", page.point("all LEDs", 300 * MS))


def test_a_board_has_one_timeline_with_its_bus_drawn_once(report):
    page = report(example_board())
    assert (page.lanes().count("SCL"), page.lanes().count("commands"), "pixels" in page.lanes()) == (1, 2, True)
    assert "error: prescale" in page.text("#chips")
    assert page.text("#ruler-label").startswith("✖ prescale: PRE_SCALE")


def test_a_healthy_capture_opens_on_its_leds_and_folds_idle_rules_away(report):
    page = report(public_capture("ws2812b_neopixel24_4mhz_snippet.sr"))
    assert (page.count("#first"), page.text("#ruler")) == (0, "")
    assert picoseconds(page.text("#view").partition("(")[2]) > 9 * MS
    assert "V_IH" not in page.text("main")
    page.follow("#idle-0 summary")
    assert "V_IH" in page.text("main")


def test_a_bare_bus_opens_on_its_first_transfer(report):
    bench = Bus()
    for _ in range(50):
        bench.send(0x50, 1, 2)(20_000)
    assert "data 0x02" in dict(report(bench.capture()).labels())


def test_a_scopes_worst_edge_is_drawn(report, tmp_path):
    page = report(*on_a_scope(tmp_path))
    assert "2.31 V (70%)" in page.find("#edge-0 svg").get_attribute("textContent")
    assert "Fit a smaller pull-up" in page.text("#findings-0")


def test_markup_in_names_stays_text(report, tmp_path):
    name = "</script><img/src=x/onerror=alert(1)>"
    write(tmp_path / "&lt;b'.vcd", vcd().replace(" EN ", f" {name} "))
    page = report(tmp_path / "&lt;b'.vcd", "--chip=w5636", f"--pin=EN={name}")
    assert name in page.text("header")
    assert "&lt;b'.vcd" in page.text("h1")
    assert page.count("img") == 0
    assert page.ask("performance.getEntriesByType('resource').filter(({ name }) => !name.startsWith('data:'))") == []


@pytest.mark.parametrize("record", sorted(EXAMPLES.glob("*_good.*toml")), ids=lambda path: path.name.partition(".")[0])
def test_an_example_fits_a_phone(report, record):
    page = report(record, width=360)
    page.ask(RULERS)
    assert page.ask("document.documentElement.scrollWidth") <= 360


def test_a_board_fits_a_phone_and_prints(report):
    page = report(example_board(), width=360)
    rulers = page.ask(RULERS)
    assert all(ruler["scale"][0] <= ruler["figure"][0] <= ruler["scale"][1] <= 360 for ruler in rulers)
    assert page.ask("document.documentElement.scrollWidth") <= 360
    assert page.driver.print_page().startswith("JVBER")  # %PDF
