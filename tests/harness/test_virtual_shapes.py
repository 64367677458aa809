"""The libraries whose shapes the virtual board has, and drivers from PyPI on them."""

import errno
import inspect
from array import array

import pytest
from ledwire import UsageError, VirtualBoard, events
from tools import module

_DRIVERS = "ledwire's test-drivers extra"


@pytest.fixture
def board():
    return VirtualBoard()


@pytest.fixture
def blinka(monkeypatch):
    monkeypatch.setenv("BLINKA_FORCEBOARD", "GENERIC_LINUX_PC")
    monkeypatch.setenv("BLINKA_FORCECHIP", "GENERIC_X86")


def saved(board, tmp_path, chip, kind):
    board.save(tmp_path / "run.vcd")
    return [event for event in events(tmp_path / "run.vcd", chip) if event.kind == kind]


def transfers(board, tmp_path):
    return [(one.read, one.data, one.end) for one in saved(board, tmp_path, "i2c", "transfer")]


def awake_pca9685(board):
    chip = board.add("pca9685")
    board.smbus().write_byte_data(0x40, 0x00, 0x21)
    board.sleep(0.001)
    return chip


def test_adafruits_pca9685(led_board, blinka):
    chip = led_board.add("pca9685")
    library = module("adafruit_pca9685", _DRIVERS)
    with led_board.patch_time():
        driver = library.PCA9685(led_board.busio_i2c())
        driver.frequency = 1000
        for number in range(16):
            driver.channels[number].duty_cycle = number * 0x1000
        assert driver.channels[5].duty_cycle == 0x5000
        with pytest.raises(ValueError, match="No I2C device at address: 0x42"):
            library.PCA9685(led_board.busio_i2c(), address=0x42)
    assert list(chip.state.duty.values()) == [number / 16 for number in range(16)]
    assert chip.state.frequency_hz == pytest.approx(25e6 / 4096 / 6)
    assert led_board.findings == []


def test_adafruits_servokit(led_board, blinka):
    chip = led_board.add("pca9685", address=0x41)
    library = module("adafruit_servokit", _DRIVERS)
    with led_board.patch_time():
        kit = library.ServoKit(channels=16, i2c=led_board.busio_i2c(), address=0x41)
        kit.servo[0].angle = 90
    assert chip.state.duty["LED0"] / chip.state.frequency_hz == pytest.approx(1.5e-3, rel=0.005)
    assert led_board.findings == []


@pytest.mark.parametrize(("part", "found"), [("ws2812b-original", []), ("any", ["T1H", "reset"])])
def test_adafruits_neopixel_spi(led_board, blinka, part, found):
    """Its 1 is high for 625 ns, and two frames in a row are 160 µs apart. Some parts need 646 ns, or 280 µs."""
    strip = led_board.add("ws2812", part=part)
    library = module("neopixel_spi", _DRIVERS)
    pixels = library.NeoPixel_SPI(strip.busio_spi("DIN"), 3)
    pixels.fill((1, 2, 3))
    pixels[1] = (255, 0, 128)
    assert strip.state.pixels == ["#010203", "#ff0080", "#010203"]
    assert [finding.rule for finding in led_board.findings] == found


def test_smbus_has_every_method_of_smbus2_with_its_arguments(board):
    theirs = module("smbus2", _DRIVERS).SMBus
    ours = type(board.smbus())
    names = [name for name, value in vars(theirs).items() if inspect.isfunction(value) and name[0] != "_"]
    assert len(names) > 15
    for name in names:
        assert [*inspect.signature(getattr(ours, name)).parameters] == [
            *inspect.signature(getattr(theirs, name)).parameters
        ]


def test_smbus_transactions_on_the_wire(board, tmp_path):
    awake_pca9685(board)
    bus = board.smbus()
    bus.write_quick(0x40)
    bus.write_word_data(0x40, 0x06, 0x0102)
    bus.write_block_data(0x40, 0x0A, [1, 0, 4])
    bus.write_byte(0x40, 0x106)  # cut to 8 bits, as smbus2 does
    answers = [bus.read_byte(0x40), bus.read_word_data(0x40, 0x06), bus.read_block_data(0x40, 0x0A)]
    assert answers == [2, 0x0102, [1, 0, 4]]
    assert transfers(board, tmp_path)[1:] == [
        (False, (), "stop"),
        (False, (6, 2, 1), "stop"),
        (False, (10, 3, 1, 0, 4), "stop"),
        (False, (6,), "stop"),
        (True, (2,), "stop"),
        (False, (6,), "restart"),
        (True, (2, 1), "stop"),
        (False, (10,), "restart"),
        (True, (3, 1, 0, 4), "stop"),
    ]


def test_smbus2s_messages(board):
    message = module("smbus2", _DRIVERS).i2c_msg
    awake_pca9685(board)
    answer = message.read(0x40, 2)
    board.smbus().i2c_rdwr(message.write(0x40, [0x00]), answer)
    assert list(answer) == [0x21, 0x04]


def test_smbus_errors(board):
    awake_pca9685(board)
    with board.smbus() as bus:
        with pytest.raises(ValueError, match="at most 32 bytes"):
            bus.write_i2c_block_data(0x40, 6, [0] * 33)
        with pytest.raises(OSError, match="7-bit form"):
            bus.write_byte(0x80, 0)
        with pytest.raises(OSError, match="gives 0 as a block's length"):
            bus.read_block_data(0x40, 0x06)
        assert bus.read_byte_data(0x40, 0x00) == 0x21
    with pytest.raises(OSError, match="closed"):
        bus.write_quick(0x40)
    assert board.findings == []


def locked(bus):
    assert bus.try_lock()
    return bus


@pytest.mark.parametrize(
    ("write", "for_the_address", "for_data"),
    [
        (lambda board, address, data: board.smbus().write_byte_data(address, *data), 121, 121),
        (lambda board, address, data: locked(board.busio_i2c()).writeto(address, data), errno.ENODEV, errno.EIO),
        (
            lambda board, address, data: board.machine_i2c().writeto_mem(address, data[0], data[1:]),
            errno.ENODEV,
            errno.EIO,
        ),
    ],
)
def test_a_nack_raises_what_the_library_does(board, write, for_the_address, for_data):
    board.add("pca9633")
    for address, data, number in ((0x63, b"\0\0", for_the_address), (0x03, b"\xa5\x00", for_data)):  # a wrong reset
        with pytest.raises(OSError) as caught:
            write(board, address, data)
        assert caught.value.errno == number
    assert board.smbus().read_byte_data(0x62, 0x0C) == 0xE0


def test_busio_needs_its_lock_and_takes_slices(board):
    chip = awake_pca9685(board)
    with board.busio_i2c() as bus:
        with pytest.raises(RuntimeError, match="requires lock"):
            bus.scan()
        assert (bus.try_lock(), bus.try_lock()) == (True, False)
        assert (bus.scan(), bus.probe(0x41)) == ([0x40, 0x70], False)
        bus.writeto(0x40, b"x\x06\x00\x00\x00\x04x", start=1, end=-1)
        words = array("H", [9, 9, 9])
        bus.writeto_then_readfrom(0x40, b"\x06", words, in_start=1)
        with pytest.raises(ValueError, match="at least 1 byte"):
            bus.readfrom_into(0x40, bytearray())
    assert (chip.state.duty["LED0"], list(words), board.findings) == (0.25, [9, 0, 0x400], [])
    with pytest.raises(ValueError, match="deinitialized"):
        bus.try_lock()


def test_machine_i2c_counts_acks_and_can_leave_out_the_stop(board, tmp_path):
    board.add("pca9633")
    bus = board.machine_i2c(freq=400_000)
    assert bus.writeto(0x03, b"\xa5\x00\x00") == 1
    assert bus.writevto(0x62, [b"", b"\x0c"], False) == 1
    board.sleep(0.001)
    assert bus.readfrom(0x62, 1) == b"\xe0"
    answer = bytearray(1)
    bus.start()
    assert bus.write(b"\xc5") == 1
    bus.readinto(answer)
    bus.stop()
    assert answer == b"\xe0"
    assert [end for _, _, end in transfers(board, tmp_path)] == ["stop", "restart", "stop", "stop"]
    assert [finding.rule for finding in board.findings] == ["data_nack"]


def test_i2c_can_be_bit_banged_and_an_unknown_bit_is_refused(board):
    chip = board.add("fan5702")
    scl = chip.machine_pin("SCL")
    sda = chip.machine_pin("SDA")

    def clock(level):
        scl(0), sda(level), board.sleep(4e-6), scl(1), board.sleep(4e-6)
        return sda()

    sda(0)
    assert [clock(int(bit)) for bit in f"{0x36 << 1 | 1:08b}1"][-1] == 0
    with pytest.raises(UsageError, match="cannot know"):
        clock(1)


def test_no_transfer_starts_on_a_line_that_is_held_low(board):
    board.add("pca9685").machine_pin("SDA").off()
    with pytest.raises(OSError, match="SDA is held low"):
        board.smbus().write_quick(0x40)


@pytest.mark.parametrize(("releases", "ack", "found"), [(True, 0, []), (False, 1, ["Tack"])])
def test_an_lv52207s_ack_shows_only_on_a_released_pin(board, releases, ack, found):
    chip = board.add("lv52207")
    pin = chip.machine_pin("EN", value=0)

    def hold(level, us):
        pin(level)
        board.sleep(us / 1e6)

    hold(0, 3000), hold(1, 150), hold(0, 300), hold(1, 10)
    for bit in f"{0x8F0414:024b}"[::-1]:
        hold(0, 5 if bit == "1" else 15), hold(1, 15 if bit == "1" else 5)
    hold(0, 5)
    pin.init(pin.IN, pin.PULL_UP) if releases else pin.on()
    assert pin.value() == ack
    board.sleep(0.001)
    assert (pin.value(), chip.state.registers["CODE"]) == (1, 10)
    assert [finding.rule for finding in board.findings] == found


def test_a_resistor_on_the_board_sets_the_level_of_a_pin_that_is_not_driven(board):
    chip = board.add("fan5702")
    pin = chip.digital_pin("EN", idle=0)
    assert (pin.value, chip.state.power) == (False, "off")
    pin.pull = "UP"
    assert (pin.value, chip.state.power) == (True, "on")
    pin.deinit()
    assert chip.state.power == "off"


def test_a_digital_pin_takes_blinkas_constants(board, blinka):
    digitalio = module("digitalio", _DRIVERS)
    chip = board.add("fan5775")
    pin = chip.digital_pin("EN")
    with pytest.raises(AttributeError, match="direction is input"):
        pin.value = True
    pin.direction = digitalio.Direction.OUTPUT
    pin.drive_mode = digitalio.DriveMode.OPEN_DRAIN
    pin.value = True
    assert (pin.direction, pin.drive_mode) == (digitalio.Direction.OUTPUT, digitalio.DriveMode.OPEN_DRAIN)
    assert pin.direction != digitalio.Direction.INPUT
    assert chip.state.power == "on"
    with pytest.raises(AttributeError, match="no pull"):
        pin.pull = digitalio.Pull.UP


def test_a_pwms_change_waits_for_the_end_of_its_period(board, tmp_path):
    chip = board.add("pwm")
    pwm = chip.machine_pwm("PWM", freq=1000, duty_ns=800_000)
    board.sleep(0.0105)
    pwm.duty_u16(13107)  # 20%, while the pin is high and past that point
    board.sleep(0.01)
    assert (pwm.freq(), pwm.duty_u16(), pwm.duty_ns(), pwm.duty()) == (1000, 13107, 200_000, 205)
    stretches = [(one.start_ps // 10**9, one.duty) for one in saved(board, tmp_path, "pwm", "pwm")]
    assert stretches == [(0, pytest.approx(0.8)), (11, pytest.approx(0.2))]
    pwm.init(duty_u16=0, invert=True)
    board.sleep(0.1)
    assert (chip.state.duty["PWM"], board.findings) == (1, [])
    pwm.deinit()
    board.sleep(0.1)
    assert chip.state.duty["PWM"] == 0
    with pytest.raises(TypeError, match="takes an int"):
        pwm.duty_u16(0.5)


def test_spi_keeps_its_rate_and_its_last_level(board):
    strip = board.add("ws2812")
    spi = locked(strip.busio_spi("DIN"))
    spi.configure(baudrate=2_400_000)
    began = board.now
    spi.write(bytes(299_999) + b"\x01")
    assert (board.now - began, spi.frequency) == (pytest.approx(1, abs=1e-9), 2_400_000)
    assert strip.machine_pin("DIN").value() == 1
