"""The virtual board's chips, clock and verdicts. Register values and currents are the datasheets'."""

import sys
import threading
import time
import types
from time import sleep as sleep_by_name

import pytest
from bench import LATCHING
from ledwire import UsageError, VirtualBoard, check, chips, generate


@pytest.fixture
def board():
    return VirtualBoard()


def rules(holder):
    return [finding.rule for finding in holder.findings]


def replay_on(board, chip, capture):
    """A capture's edges, as a driver that bit-bangs every pin."""
    board.pin_time = 1e-9
    pins = [chip.machine_pin(name) for name in capture.channels]
    series = capture._trace.series
    changes = sorted((t, n, v) for n, one in enumerate(series) for t, v in zip(one.times.tolist(), one.values.tolist()))
    for ps, number, level in changes:
        board.sleep(max(ps / 1e12 - board.now, 0))
        pins[number].value(level)
    board.sleep(capture._trace.end_ps / 1e12 - board.now)


FIRST_STEPS = {
    **dict.fromkeys(("fan5616", "fan5775", "lv52207", "tps61163a"), "pwm=50%"),
    "i2c": "write=0x50:1",
    "pwm": "pwm=25%",
    "ws2812": "frame=#102030*3",
    "fan5702": "GENERAL=1",
    "tlc59116": "OUT1=10mA",
    "is31fl3733": "SW1CS1=2mA",
}


def first_step(info):
    if info.id in FIRST_STEPS:
        return FIRST_STEPS[info.id]
    return "LED1=25%" if "SCL" in info.pins else f"{info.registers[0]}=3"


@pytest.mark.parametrize("info", chips().values(), ids=chips())
def test_every_chip_does_on_the_board_what_it_does_in_a_capture(board, info):
    capture = generate(info.id, [first_step(info), "wait=60ms"])
    chip = board.add(info.id)
    replay_on(board, chip, capture)
    expected = check(capture, info.id, initial="reset").final
    assert (chip.state, board.findings) == (expected, [])


@pytest.mark.parametrize("chip", [*chips(), LATCHING])
def test_an_idle_chip_has_nothing_to_do_in_an_hour(board, chip):
    board.add(chip)
    board.sleep(1)
    assert [part.emulator.clock.deadline() > 1e18 for part in board._parts] == [True]
    board.sleep(3600)
    assert (board.now, board.findings) == (pytest.approx(3601), [])


def test_several_chips_share_the_bus_and_all_call(board):
    first = board.add("pca9685")
    second = board.add("pca9685", address=0x41)
    bus = board.smbus()
    bus.write_byte_data(0x70, 0x00, 0x21)
    board.sleep(0.001)
    bus.write_i2c_block_data(0x41, 0x06, [0, 0, 0, 8])
    assert (first.state.duty["LED0"], second.state.duty["LED0"]) == (0, 0.5)
    assert (first.name, second.name, first.state.registers["MODE1"]) == ("pca9685", "pca9685-2", 0x21)
    assert board.findings == []


def test_a_finding_about_the_bus_is_listed_once(board):
    board.add("pca9685")
    slow = board.add("fan5702")
    board.smbus(frequency=1_000_000).write_byte_data(0x40, 0x00, 0x21)
    assert rules(board).count("f_SCL") == 1
    assert "f_SCL" in rules(slow)


@pytest.mark.parametrize(
    ("mode", "frequency"),
    [
        *(("standard", hz) for hz in (1_000, 99_999, 100_000)),
        *(("fast", hz) for hz in (100_001, 333_333, 400_000)),
        *(("fast-plus", hz) for hz in (700_000, 1_000_000)),
    ],
)
def test_the_bus_is_legal_at_any_rate_of_a_mode(mode, frequency):
    board = VirtualBoard(i2c_frequency=frequency)
    board.add("pca9633", i2c_mode=mode)
    assert [board.smbus().read_byte_data(0x62, 0x0C) for _ in range(2)] == [0xE0, 0xE0]
    result = board.check()
    assert (result.findings, result.bus.clock_hz) == ([], pytest.approx(frequency, rel=1e-3))


def test_what_shows_only_at_the_end_is_found_and_can_go_away(board):
    board.add("pca9685")
    bus = board.smbus()
    for register, value in enumerate([0, 0, 0, 4], 6):
        bus.write_byte_data(0x40, register, value)
    board.sleep(0.1)
    assert rules(board) == ["asleep"]
    bus.write_byte_data(0x40, 0x00, 0x01)
    assert rules(board) == []


@pytest.mark.parametrize(
    ("address", "data", "rule"),
    [
        (0x40, b"\x06\x00\x10\x00\x10", "full_off"),
        (0x70, b"\x00\x20", "all_call"),  # it turns off the address that it is using
    ],
)
def test_a_write_that_waits_for_another_is_found(board, address, data, rule):
    board.add("pca9685")
    bus = board.machine_i2c()
    bus.writeto(address, b"\x00\x21")
    board.sleep(0.001)
    bus.writeto(address, data)
    board.sleep(0.05)
    assert rules(board) == [rule]


def test_a_bus_that_is_left_hanging_is_found(board):
    board.add("pca9633").machine_pin("SDA").off()
    board.sleep(0.05)
    assert rules(board) == ["stuck"]


def test_a_strips_last_short_frame_is_found(board):
    spi = board.add("ws2812").busio_spi("DIN")
    spi.try_lock()
    spi.configure(baudrate=6_400_000)
    for pixels in (3, 3, 2):
        spi.write(b"\xc0\xf8" * 12 * pixels + bytes(300))
    assert rules(board) == ["length"]


def test_a_chip_is_not_checked_again_after_a_write_that_finds_nothing_new(board, monkeypatch):
    board.add("pca9685")
    board.add("tlc59116").set(temp=30)
    bus = board.smbus()
    bus.write_byte_data(0x40, 0x00, 0x21)
    bus.write_i2c_block_data(0x40, 0x06, [0, 0, 0, 4])
    assert rules(board) == ["restart"]
    monkeypatch.delattr("ledwire.harness.virtual.board.check_parts")
    bus.write_i2c_block_data(0x40, 0x06, [0, 0, 0, 8])
    assert rules(board) == ["restart"]


def test_checks_times_are_seconds(board):
    board.add("fan5775").machine_pin("EN").on()
    board.sleep(2)
    assert [state.led_ma["LED1"] for _, state in board.check(at=[0.001, 1, "1s", board.now]).probes] == [0, 20, 20, 20]


def test_slow_pwm_on_a_pin_that_also_takes_frames_has_its_mean_at_any_phase(board):
    chip = board.add("tps61165")
    chip.machine_pin("EN").on()
    board.sleep(0.01)
    full = chip.state.led_ma["LED"]
    chip.machine_pwm("EN", freq=1000, duty_u16=32768)
    for _ in range(10):
        board.sleep(0.0101)
        assert chip.state.led_ma["LED"] == pytest.approx(full / 2, rel=0.01)


def test_the_test_can_choose_what_an_unknown_byte_reads_as(board):
    board.add("fan5702")
    board.unknown_byte = 0x5A
    assert (board.smbus().read_byte(0x36), board.smbus().read_byte_data(0x36, 0x10)) == (0x5A, 0)
    assert board.findings == []


def test_a_chip_that_is_added_late_has_been_there_all_along(board):
    board.add("pca9685")
    bus = board.machine_i2c()
    bus.writeto_mem(0x40, 0x00, b"\x21")
    late = board.add("fan5702")
    bus.writeto_mem(0x36, 0x10, b"\x01")
    assert (late.state.led_ma["D1A"], board.findings) == (20, [])
    bus.scan()
    with pytest.raises(UsageError, match="would have answered"):
        board.add("pca9633")
    assert list(board.check().chips) == ["pca9685", "fan5702"]


def test_settings_change_in_time(board):
    chip = board.add("fan5775", rset=["25k", "50k@20ms"])
    chip.machine_pin("EN").on()
    board.sleep(0.01)
    assert (chip.state.led_ma["LED1"], board.findings) == (20, [])
    board.sleep(0.02)
    chip.set(LED2="open")
    assert (chip.state.led_ma["LED1"], chip.state.led_ma["LED2"], rules(board)) == (10, 0, ["LED"])
    chip.set(vin=1.5)
    assert (chip.state.power, rules(board)) == ("off", ["LED", "UVLO"])


def test_a_chip_in_lockout_nacks(board):
    board.add("fan5702").set(vin="2V")
    with pytest.raises(OSError):
        board.smbus().write_byte_data(0x36, 0x10, 1)
    assert "Wait for the supply" in board.findings[-1].remedy


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (lambda board, chip: board.add("fan5702"), "fan5702 is at 0x36 already"),
        (lambda board, chip: board.add("pca9685", address=0x80), "address cannot be 0x80. Give the 7-bit form"),
        (lambda board, chip: board.add("pca9658"), "Did you mean"),
        (lambda board, chip: board.add("w5636", rset="1k"), "setting 'rset'"),
        (lambda board, chip: board.add("w5636", name="FAN5702"), "Choose another name"),
        (lambda board, chip: board.add("w5636", name="a.b"), "cannot be called"),
        (lambda board, chip: chip.machine_pin("SEL"), "SCL, SDA, EN"),
        (lambda board, chip: chip.digital_pin("VIN"), "set(vin="),
        (lambda board, chip: board.add("pca9685").machine_pin("LED0"), "from the chip's state"),
        (lambda board, chip: chip.machine_pin("EN", idle=2), "idle cannot be 2"),
        (lambda board, chip: chip.set(iset="30mA"), "Give it when you add the chip"),
        (lambda board, chip: chip.set(vin="2V@1s"), "Leave out the @"),
        (lambda board, chip: board.add("fan5616").set(vext="1V"), "either rset, or"),
        (lambda board, chip: board.sleep("5ms"), "Give seconds"),
        (lambda board, chip: board.sleep(-1), "Give seconds"),
        (lambda board, chip: board.sleep(5e9), "26 days"),
        (lambda board, chip: VirtualBoard(pin_time=0), "pulses would vanish"),
        (lambda board, chip: board.smbus(frequency="400k"), "as a number"),
        (lambda board, chip: board.check(at=1), "takes a list"),
        (lambda board, chip: board.allow(["UVLO"]), "an argument of its own"),
        (lambda board, chip: VirtualBoard().save("a.vcd"), "has no chip"),
    ],
)
def test_bad_use_is_named_and_harms_nothing(board, mistake, said):
    chip = board.add("fan5702")
    with pytest.raises(UsageError) as caught:
        mistake(board, chip)
    assert said in str(caught.value)
    board.smbus().write_byte_data(0x36, 0x10, 1)
    assert (chip.state.led_ma["D1A"], board.findings) == (20, [])


@pytest.mark.parametrize(
    ("chip", "read", "why"),
    [
        ("is31fl3733", lambda bus: bus.read_byte_data(0x50, 0x00), "is write-only"),
        ("fan5702", lambda bus: bus.read_byte(0x36), "no register is known to be selected"),
        ("fan5702", lambda bus: bus.read_word_data(0x36, 0x10), "only one byte"),
    ],
)
def test_an_unknown_value_is_never_read(board, chip, read, why):
    added = board.add(chip)
    before = added.state.registers
    with pytest.raises(UsageError, match=f"whose value ledwire cannot know: .*{why}"):
        read(board.smbus())
    assert added.state.registers == before
    assert len(board.machine_i2c().scan()) == 1  # the bus is free again


def test_the_saved_file_opens_with_no_options(board, tmp_path):
    board.add("pca9685")
    strip = board.add("ws2812")
    bus = board.smbus()
    bus.write_byte_data(0x40, 0xFE, 121)
    bus.write_byte_data(0x40, 0x00, 0x21)
    for register in (0x06, 0x0A, 0x0E, 0x12):
        bus.write_i2c_block_data(0x40, register, [0, 0, 0, 4])
    spi = strip.busio_spi("DIN")
    spi.try_lock()
    spi.configure(baudrate=6_400_000)
    spi.write(b"\xc0\xf8" * 24 + bytes(300))
    board.save(tmp_path / "run.vcd")
    found = {result.chip: result for result in check(tmp_path / "run.vcd").chips.values()}
    assert rules(found["pca9685"]) == rules(board) == ["restart"]  # which only the state at power-on shows
    assert found["ws2812"].final.pixels == strip.state.pixels == ["#555555"] * 2


def test_time_is_the_boards_only_inside_the_patch(board):
    real_sleep = time.sleep
    with board.patch_time():
        began = (time.monotonic(), time.perf_counter_ns(), time.time())
        time.sleep(1000)
        sleep_by_name(2000)
        time.sleep_ms(1500)
        assert time.monotonic() - began[0] == pytest.approx(3001.5)
        assert time.perf_counter_ns() - began[1] == pytest.approx(3001.5e9)
        assert time.time() - began[2] == pytest.approx(3001.5)
    assert time.sleep is sleep_by_name is real_sleep
    assert not hasattr(time, "sleep_ms") and "utime" not in sys.modules


class Injected:
    pause = staticmethod(time.sleep)

    def wait(self, first=time.sleep, *, second=time.sleep):
        self.pause(100)
        first(200)
        second(400)


def test_a_sleep_that_was_stored_at_import_is_patched_too(board):
    with board.patch_time():
        Injected().wait()
    assert board.now == pytest.approx(700)
    assert (Injected.pause, *Injected.wait.__defaults__, Injected.wait.__kwdefaults__["second"]) == (time.sleep,) * 3


def test_a_busy_wait_ends_on_time(board):
    with board.patch_time():
        import utime

        board.sleep(1073.7415)  # just before the ticks wrap
        began = utime.ticks_us()
        while utime.ticks_diff(utime.ticks_us(), began) < 750:
            pass
        assert board.now == pytest.approx(1073.7415 + 750e-6, abs=3e-6)


def test_a_driver_that_was_imported_under_one_board_serves_the_next(board):
    driver = types.ModuleType("driver")
    with board.patch_time():
        exec("from time import sleep_ms\ndef wait(): sleep_ms(5)", vars(driver))
    second = VirtualBoard()
    with second.patch_time():
        driver.wait()
    driver.wait()
    assert (board.now < 0.001, second.now) == (True, pytest.approx(0.005, abs=1e-5))


def test_other_threads_and_the_standard_library_keep_the_real_clock(board):
    import asyncio

    with board.patch_time():
        thread = threading.Thread(target=lambda: time.sleep(0.002))
        thread.start()
        thread.join()
        asyncio.run(asyncio.sleep(0.002))
    assert board.now < 0.001
