"""Reading the timeline with a mouse, the keyboard and a finger."""

import time

import pytest
from bench import MS, US, W5636, Bus
from browsers import Page, picoseconds
from ledwire import events, generate


def late():
    return W5636().lit().send(3, 1, delay=1210)


def servos():
    return generate("pca9685", ["frequency=50Hz", "LED0=7.5%", "wait=9ms", "LED5=25%", "wait=9ms"])


@pytest.mark.parametrize(("how", "width"), [("hover", 1200), ("click", 1200), ("tap", 360)])
def test_a_duty_and_a_command_can_be_read(report, how, width):
    capture = servos()
    page = report(capture, "--chip=pca9685", width=width)
    last = [event for event in events(capture, "pca9685") if event.kind == "write"][-1]
    assert "LED5: 25% at 50.03 Hz, 4.997 ms high" in page.point("LED5", last.end_ps + 4 * MS, how=how)
    page.go_to(f"{last.start_ps}ps")
    page.press(*"+" * 7)
    assert last.text in page.point("commands", (last.start_ps + last.end_ps) // 2, how=how)


def test_two_cursors_snap_to_edges(report):
    bench = late()
    page = report(bench.capture())
    rise, fall = [time for time, _ in bench.edges["EN"][-3:-1]]
    page.point("EN", rise, off=6)
    page.point("EN", fall, off=-6, how="shift")
    assert "B − A = 1.21 ms (826.45 Hz)" in page.text("#cursors")


def test_two_cursors_by_touch_and_by_keys(report):
    bench = late()
    page = report(bench.capture(), width=360)
    page.point("EN", bench.edges["EN"][-3][0], off=12, how="tap")
    page.follow("[data-key=b]")
    page.follow("[data-key=ArrowRight]")
    assert "B − A = 1.21 ms" in page.text("#cursors")
    page.press("RIGHT")
    assert "B − A = 1.22 ms" in page.text("#cursors")
    page.press("ESCAPE")
    assert "B − A" not in page.text("#cursors")


def test_the_keyboard_reaches_every_value_that_decode_gives(report):
    capture = late().capture()
    page = report(capture)
    read = []
    for name in page.lanes():
        page.press("0", "DOWN")
        if name not in ("EN", "bits", "fields"):
            page.go_to("0s")
            for _ in range(9):
                read.append(page.text("#reading"))
                page.press("RIGHT")
    said = "\n".join(read)
    for event in events(capture, "w5636"):
        if event.kind == "current":
            assert all(f"{milliamps:g} mA" in said for milliamps in event.milliamps)
        elif event.kind == "registers":
            assert " ".join(f"{name}={value}" for name, value in event.registers.items()) in said
        else:
            assert (event.rule if event.kind == "finding" else event.text) in said


def test_every_repeat_of_a_finding_can_be_reached(report):
    bench = Bus()
    falls = []
    for _ in range(3):
        bench.start().bytes(0xA0)
        for _ in range(2):
            falls.append(bench.now)
            bench(0.4, SCL=0)(0.6, SDA=0)(1.9, SCL=1)
        bench.clock(*[0] * 7).stop()(200)
    page = report(bench.capture(), "--set=i2c_mode=fast")
    for number, fall in enumerate(falls, 1):
        assert (page.text("#ruler-label"), f"Repeat {number} of 6." in page.text("#ruler")) == ("✖ t_LOW: 1 µs.", True)
        assert page.ask("timeline.target.start") == fall
        page.press("n")
    page.press("p")
    assert "Repeat 6 of 6." in page.text("#ruler")


def test_a_click_on_a_finding_zooms_to_it(report):
    page = report(late().capture())
    assert "Fix first: T_DATADELAY" in page.text("header")
    page.press("ESCAPE", "0")
    page.follow("#findings-0 tbody td")
    start, end = page.text("#view").split(" to ")
    assert 7 * MS < picoseconds(start) < 8770 * US < 9980 * US < picoseconds(end) < 11 * MS
    page.press(*"+" * 30)
    assert page.text("#view").endswith("(2 ns)")


def test_going_to_a_command_a_text_and_a_time(report):
    page = report(W5636().lit().capture())
    page.press("c")
    assert page.text("#reading").startswith("commands: REG1 = 15")
    page.press("c")
    assert page.text("#reading").startswith("commands: REG2 = 9")
    page.press("C")
    assert page.text("#reading").startswith("commands: REG1 = 15")
    page.go_to("6.5 ms")
    assert page.text("#cursors") == "A 6.5 ms"
    page.go_to("9s")
    assert page.text("#reading").startswith("Nothing")


def test_a_whole_frame_can_be_read(report):
    colours = [f"#{number:06x}" for number in range(40)]
    page = report(generate("ws2812", ["frame=" + ",".join(colours)]), "--chip=ws2812", "--set=order=GRB")
    page.press("c")
    assert " ".join(colours) in page.text("#reading")


def test_a_matrix_is_drawn_as_one(report):
    capture = generate("ws2812", ["frame=#000000*4,#102030,#000000*7"])
    page = report(capture, "--chip=ws2812", "--set=width=4", "--set=layout=serpentine", "--set=order=GRB")
    grid = page.find("#matrices canvas")
    assert grid.size["width"] * 3 == grid.size["height"] * 4
    grid.send_keys("\ue015", *["\ue014"] * 3)  # down, and right three times
    assert page.text("figcaption").endswith("pixel 4 (row 1, column 3): #102030")


def test_a_matrix_driver_is_read_by_its_leds_names(report):
    page = report(generate("is31fl3733", ["SW2CS3=1mA", "wait=5ms"]), "--chip=is31fl3733")
    page.find("#matrices canvas").send_keys("\ue015", "\ue014", "\ue014")
    name, milliamps = page.text("figcaption").rpartition(". ")[2].removesuffix(" mA").split(": ")
    assert (name, float(milliamps)) == ("SW2CS3", pytest.approx(1, rel=0.02))


def test_a_link_shows_the_same_place(report):
    page = report(late().capture())
    page.press("n", "+", "c", "b", "RIGHT")
    shown = [page.text(part) for part in ("#view", "#ruler", "#cursors", "#reading")]
    for _ in range(100):  # the address follows a moment later
        if f"b={page.ask('timeline.time')}&" in page.driver.current_url:
            break
        time.sleep(0.05)
    colleague = Page(page.driver, page.driver.current_url)
    assert [colleague.text(part) for part in ("#view", "#ruler", "#cursors", "#reading")] == shown


def test_the_next_finding_is_the_one_after_the_cursor(report):
    page = report(generate("i2c", ["write=0x50:1", "wait=1ms", "write=0x50:2"], timing={"t_LOW": "400ns"}))
    page.go_to("write to 0x50 (7-bit): 02")
    cursor = page.ask("timeline.time")
    page.press("n")
    assert 0 < page.ask("timeline.target.start") - cursor < 10 * US


def test_a_colour_is_found_and_a_missed_expectation_is_named(report):
    capture = generate("ws2812", ["frame=#ff0000,#0000ff", "wait=9ms"])
    page = report(capture, "--chip=ws2812", "--from=5ms", "--expect=PIXEL0=#123456@6ms")
    assert page.text("#ruler-label") == "✖ expect: PIXEL0 is #ff0000; expected #123456."
    page.go_to("#0000ff")
    assert page.text("#reading") == "pixels: pixel 1: #0000ff"
