"""The HTML report, in headless Chromium."""

import json
import os
import re

import pytest
from bench import W5636, Bus, Fan5616
from boards import example_board
from files import SAMPLES, table, vcd, write
from scope import scoped
from tools import EXAMPLES, module, program


@pytest.fixture(scope="module")
def browser():
    playwright = module("playwright", "playwright (pip install playwright)") and module("playwright.sync_api", "")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=program("chromium"), args=flags, chromium_sandbox=os.geteuid() != 0
        )


@pytest.fixture
def opened(browser, tmp_path):
    """Opens r.html, and fails the test on any console message, script error or request."""
    page, complaints, address = browser.new_page(), [], (tmp_path / "r.html").as_uri()
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: request.url == address or complaints.append(request.url))
    yield lambda: page.goto(address) and page
    page.close()
    assert complaints == []


def data_of(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text("utf-8"))[1])


def test_clicking_a_finding_moves_the_view(cli, opened, tmp_path):
    W5636().lit().send(3, 1, delay=1210).capture().save(tmp_path / "late.vcd")
    cli("report", "late.vcd", "-o", "r.html", status=1)
    page = opened()
    whole, picture = page.inner_text("#view"), page.locator("#plot").screenshot()
    assert "Fix first: T_DATADELAY" in page.inner_text("header")
    page.click("#findings tbody tr")
    start, end = map(float, re.findall(r"([\d.]+) ms", page.inner_text("#view"))[:2])
    assert 7 < start < 8.77 < 9.98 < end < 11
    assert page.locator("#plot").screenshot() != picture
    page.keyboard.press("0")
    assert page.inner_text("#view") == whole
    for _ in range(30):
        page.keyboard.press("+")
    assert page.inner_text("#view").endswith("(2 ns)")


@pytest.mark.parametrize("record", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name.partition(".")[0])
def test_every_example_draws_in_the_dark_and_prints(cli, opened, record):
    cli("report", record, "-o", "r.html", *["--corners"] * ("ws2812" not in record.name))
    page = opened()
    page.emulate_media(color_scheme="dark")
    for link in page.locator("a[data-target], a[data-start]").all()[:4]:
        link.click()
    page.hover("#plot")
    assert ":" in page.inner_text("#hover")
    assert page.pdf().startswith(b"%PDF")


def test_markup_in_names_stays_text(cli, opened, tmp_path):
    name = "</script><img/src=x/onerror=alert(1)>"
    write(tmp_path / "&lt;b'.vcd", vcd().replace(" EN ", f" {name} "))
    cli("report", "&lt;b'.vcd", "--chip=w5636", "--pin", f"EN={name}", "-o", "r.html")
    page = opened()
    assert name in page.inner_text("header")
    assert "&lt;b'.vcd" in page.inner_text("h1")
    assert page.locator("img").count() == 0


def test_a_long_capture_is_thinned_but_keeps_its_glitch(cli, opened, tmp_path):
    bench = Fan5616()(30_000, EN1=0, EN2=0).pwm("EN1", 100, 50, 60_000)(20, EN1=1)
    glitch = bench.now
    bench(1, EN1=0)(29, EN1=1)(50, EN1=0).pwm("EN1", 100, 50, 30_000)
    too_fast = bench.now
    bench.pwm("EN1", 10, 5, 10).pwm("EN1", 100, 50, 10_000).capture().save(tmp_path / "a.sr", sample_rate="4MHz")
    cli("report", "a.sr", "--chip", "fan5616", "-o", "r.html", status=1)
    pin = data_of(tmp_path / "r.html")["pins"][0]
    exact = [time := 0] + [time := time + step * pin["unit"] for step in pin["steps"]]
    assert len(pin["steps"]) + sum(burst[2] for burst in pin["bursts"]) == len(bench.edges["EN1"]) - 1
    assert (glitch, 1_000_000) in [(first + at, length) for first, _, _, at, length in pin["bursts"]]
    assert {too_fast + 5 * 10**6 * edge for edge in range(20)} <= set(exact)
    assert "Detail was dropped" in opened().inner_text("#timeline")


def test_the_supply_may_follow_a_channel(cli, opened, tmp_path):
    write(tmp_path / "a.csv", table("Time (s),EN (V),CH2 (V)", lambda s, v: f"{s:.6f},{3 * v},3.7", enumerate(SAMPLES)))
    cli("report", "a.csv", "--chip", "w5636", "--pin", "VIN=CH2", "-o", "r.html")
    assert "follows CH2" in opened().inner_text("main")


def test_an_old_report_survives_a_failed_run(cli, tmp_path):
    write(tmp_path / "a.vcd", vcd().replace("#1811", "#18"))
    write(tmp_path / "r.html", "old")
    cli("report", "a.vcd", "--chip", "w5636", "-o", "r.html", status=2)
    assert "cannot write" in cli("report", "a.vcd", "--chip", "w5636", "-o", "no/r.html", status=2).stderr
    assert "the capture itself" in cli("report", "a.vcd", "--chip", "w5636", "-o", "a.vcd", status=2).stderr
    write(tmp_path / "b.vcd", vcd())
    assert "a capture or a record" in cli("report", "b.vcd", "-o", "a.vcd", status=2).stderr
    assert sorted(path.read_text()[:3] for path in tmp_path.iterdir()) == ["$ti", "$ti", "old"]


def test_a_long_bus_opens_on_a_few_transfers(cli, opened, tmp_path):
    bench = Bus()
    for _ in range(400):
        bench.send(0x50, 1, 2)(20_000)
    bench.capture().save(tmp_path / "a.vcd")
    cli("report", "a.vcd", "-o", "r.html")
    page = opened()
    assert "0x50: 400 transfers" in page.inner_text("header")
    assert re.search(r"\([\d.]+ [µm]s\)$", page.inner_text("#view"))


def test_a_scopes_worst_edge_is_drawn(cli, opened, tmp_path):
    scoped(Bus().send(0x50, 1), tmp_path / "a.csv", rise_ns=424)
    cli("report", "a.csv", "--set", "vdd=3.3V", "-o", "r.html", status=1)
    page = opened()
    assert "2.31 V (70%)" in page.locator("svg").first.text_content()
    assert "Fit a smaller pull-up" in page.inner_text("#findings")


def test_accepted_errors_are_not_red(cli, opened):
    cli("report", EXAMPLES / "w5636_late_data.vcd", "-o", "r.html")
    page = opened()
    assert (page.locator(".error").count(), page.locator("#findings .accepted").count()) == (0, 1)
    assert '"error"' not in page.inner_text("#data")


def test_a_range_is_drawn_from_its_start(cli, opened, tmp_path):
    W5636().lit().capture().save(tmp_path / "a.vcd")
    cli("report", "a.vcd", "--from", "5ms", "--to", "7ms", "-o", "r.html")
    data = data_of(tmp_path / "r.html")
    assert (data["origin"], data["length"], data["lanes"]["current"][0][:2]) == (5 * 10**9, 2 * 10**9, [0, [2] * 6])
    assert opened().inner_text("#view").endswith("(2 ms)")


def test_each_chip_of_a_board_has_its_own_timeline(cli, opened, tmp_path):
    example_board().save(tmp_path / "board.vcd")
    cli("report", "board.vcd", "-o", "r.html", status=1)
    page = opened()
    assert ("error: prescale" in page.inner_text("#chips"), page.locator("canvas").count()) == (True, 5)
    first, third = page.inner_text("#view"), page.inner_text("#view-3")
    page.click("#findings-3 tbody tr")
    page.keyboard.press("+")
    assert (page.inner_text("#view") == first, page.inner_text("#view-3") == third) == (True, False)


def test_a_strip_is_a_picture_that_stays_small(cli, opened, tmp_path):
    frames = [f"frame=#{number:06x},#ff0000,#0000ff" for number in range(3000)]
    cli("generate", "--chip=ws2812", *frames, "--timing=reset=300us", "-o", "a.sr", "--sample-rate=20MHz")
    cli("report", "a.sr", "-o", "r.html")
    page = opened()
    colours = page.evaluate("""() => {
        const canvas = document.getElementById("plot"), scale = canvas.width / canvas.clientWidth;
        const column = canvas.getContext("2d").getImageData(600 * scale, 0, 1, canvas.height).data;
        return Array.from({ length: canvas.height }, (_, y) => [...column.slice(4 * y, 4 * y + 3)].join());
    }""")
    assert 0 < colours.index("255,0,0") < colours.index("0,0,255")
    assert page.locator("#spread rect:not(.band)").count() == 2
    assert (tmp_path / "r.html").stat().st_size < 500_000
