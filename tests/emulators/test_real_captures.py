"""Public captures from sigrok-dumps, against sigrok-cli's own decoders."""

import re
import statistics
import subprocess
from bisect import bisect_right
from functools import cache

import pytest
from ledwire.harness import check, events, load
from tools import program

I2C = [
    "i2c/edid/samsung_syncmaster203b.sr",
    "i2c/eeprom_24xx/atmel_at24c16c/dreamsourcelab_dslogic_powerup.sr",
    "i2c/eeprom_24xx/microchip_24lc02b/hantek_6022be_powerup.sr",
    "i2c/a2_dummy_write/a2_dummy_write.sr",
]
PWM_CHIPS = {  # the pins that carry the PWM, and the rest
    "fan5616": (["EN1", "EN2"], {}),
    "fan5775": (["EN"], {"SEL": "low"}),
    "lv52207": (["PWM"], {"EN": "high"}),
    "fan5702": (["EN"], {"SCL": "high", "SDA": "low"}),
}
PRESETS = {"lv52207": {"CODE": 255}, "fan5702": {"GENERAL": 0x81, "CHA": 0xFF}}


def sigrok(capture, decoder, rows):
    command = [program("sigrok-cli"), "-i", capture, "-P", decoder, "-A", rows, "--protocol-decoder-samplenum"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("name", I2C)
def test_i2c_bytes(dumps, name):
    pins = check(dumps / name).pins
    said = sigrok(dumps / name, f"i2c:scl={pins['SCL']}:sda={pins['SDA']}", "i2c=addr-data")
    expected = [int(byte, 16) for byte in re.findall(r"(?:Address|Data) \w+: (\w\w)", said)]
    transfers = [event for event in events(dumps / name) if event.kind == "transfer"]
    assert [byte for transfer in transfers for byte in (transfer.address, *transfer.data)] == expected != []


@cache
def duties(capture, channel):
    said = sigrok(capture, f"pwm:data={channel}", "pwm=duty-cycle")
    return [(int(a), int(b), float(c) / 100) for a, b, c in re.findall(r"(\d+)-(\d+) \S+ ([\d.]+)%", said)]


@pytest.mark.parametrize(
    ("chip", "name", "channel"),
    [("fan5616", "pwm/alsa_test/pwmtest.sr", "4")]
    # The lidar's lows are long enough to shut a FAN5616 down, so it sees no train there.
    + [(chip, "pwm/lidarlite/lidarlite_5mhz.sr", "PWM") for chip in PWM_CHIPS if chip != "fan5616"],
)
def test_pwm_duty(dumps, chip, name, channel):
    """Jitter averages out, so a single period may differ from sigrok's, but the on-time never drifts far from it."""
    carriers, ties = PWM_CHIPS[chip]
    options = {"pins": dict.fromkeys(carriers, channel) | ties, "initial": "unknown", "presets": PRESETS.get(chip, {})}
    ps_per_sample = 10**12 / load(dumps / name).sample_rate_hz
    currents = [event for event in events(dumps / name, chip, **options) if event.kind == "current"]
    starts, errors, drift = [event.start_ps for event in currents], [], 0
    for start, end, duty in duties(dumps / name, channel):
        current = currents[bisect_right(starts, (start + end) / 2 * ps_per_sample) - 1]
        if current.pwm and current.milliamps[0]:
            errors.append(current.milliamps[0] / 20 - duty)
            drift += errors[-1] * (end - start)
            assert abs(drift) <= end - start + 0.0005 * end
    assert statistics.median(map(abs, errors)) < 0.004
    assert abs(statistics.mean(errors)) < 0.001
    assert len(errors) > 0.9 * len(duties(dumps / name, channel))
