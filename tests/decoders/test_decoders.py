"""The installed decoders, in the real sigrok-cli."""

import glob
import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bench import Bench
from ledwire.decoders import installer
from ledwire.decoders.lowering import LoweringError, lower
from ledwire.harness import events, generate, load
from ledwire.harness.common.chips import all_chips, find_chip
from tools import DECODER_IDS, program

RATE = 24_000_000
RUNS = {  # decoder: chip, steps, a bent rule
    "w5636": ("w5636", ["REG1=15", "REG2=9", "off", "REG1=7"], {"T_RESETDELAY": "1.7ms"}),
    "fan5775": ("fan5775", ["FULL_MA=26", "pwm=30%", "SEL=0"], {"t_HIGH": "40us"}),
    "fan5616": ("fan5616", ["EN1=0", "pwm=25%", "wait=1ms"], {"f_PWM": "60kHz"}),
    "lv52207": ("lv52207", ["ack=1", "CODE=10", "pwm=50%", "CODE=0"], {}),
    "fan5702": ("fan5702", ["GENERAL=0x1F", "CHA=60", "read=CHA", "pwm=30%"], {"t_LOW": "1us"}),
    "aw9364": ("aw9364", ["STEP=3", "off", "STEP=1"], {"T_OFF": "1ms"}),
    "tps61163a": ("tps61163a", ["ack=1", "CODE=301", "pwm=50%", "wait=10ms"], {"t_H_LB": "1us"}),
    "tps61165": ("tps61165", ["ack=1", "CODE=0", "CODE=9", "pwm=50%", "wait=10ms"], {}),
    "i2c_timing": ("i2c", ["write=0x50:1,2", "read=0x50:3"], {"t_BUF": "400ns"}),
}
COMPARED = ["write", "read", "transfer", "current", "error", "warning", "undecided"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    installer.install(path := tmp_path_factory.mktemp("decoders"), all_chips())
    return path


def sigrok(folder, *arguments):
    env = {"PATH": "/usr/bin:/bin", "SIGROKDECODE_DIR": str(folder), "LC_ALL": "C.UTF-8"}
    return subprocess.run([program("sigrok-cli"), *arguments], env=env, capture_output=True, encoding="utf-8")


def annotations(folder, capture, stack, *flags):
    done = sigrok(folder, "-i", capture, "-P", stack, "--protocol-decoder-samplenum", *flags)
    assert done.stderr == ""
    return [(int(start), int(end), text) for start, end, text in re.findall(r"(\d+)-(\d+) \S+ (.*)", done.stdout)]


def saved(tmp_path, decoder):
    chip, steps, timing = RUNS[decoder]
    generate(chip, steps, timing=timing).save(tmp_path / "a.sr", sample_rate=RATE)
    return tmp_path / "a.sr"


def test_all_are_listed(folder):
    done = sigrok(folder, "-L")
    assert (re.findall(r"(\w+) +.*\(ledwire\)", done.stdout), done.stderr) == (DECODER_IDS, "")


@pytest.mark.parametrize("decoder", RUNS)
def test_a_decoder_says_what_decode_says_at_the_same_samples(folder, tmp_path, decoder):
    capture = saved(tmp_path, decoder)
    classes = [name for name in COMPARED if f"- {name}:" in sigrok(folder, "-P", decoder, "--show").stdout]
    shown = annotations(folder, capture, decoder, "-A", f"{decoder}={':'.join(classes)}")
    expected = [e for e in events(capture, RUNS[decoder][0]) if e.kind in (*COMPARED, "finding")]

    def sample(ps):
        return (ps * RATE + 10**12 // 2) // 10**12

    assert "finding" in {event.kind for event in expected}
    findings = [one for one in shown if one[2].startswith(("error", "warning", "undecided"))]
    others = [(start, text) for start, end, text in shown if (start, end, text) not in findings]
    assert sorted(others) == sorted((sample(e.start_ps), e.text) for e in expected if e.kind != "finding")
    assert len(findings) == len([event for event in expected if event.kind == "finding"])
    for event in expected:
        if event.kind != "current":
            assert (sample(event.start_ps), sample(getattr(event, "last_ps", event.end_ps)), event.text) in shown


@pytest.mark.parametrize("decoder", ["w5636", "fan5616", "lv52207"])
def test_the_last_current_shows_before_the_data_ends(folder, tmp_path, decoder):
    """PulseView drops what comes at the end, which is the last of the annotations that start at that sample."""
    capture = saved(tmp_path, decoder)
    shown = annotations(folder, capture, f"{decoder}:open_spans=grow", "-A", f"{decoder}=current")
    start, end, text = shown[-1]
    assert text == [event.text for event in events(capture, decoder) if event.kind == "current"][-1]
    assert max(other[1] for other in shown[:-1] if other[0] == start) - start > 0.7 * (end - start)


@pytest.mark.parametrize("form", ["shifted", "unshifted"])
def test_stacked_on_sigroks_i2c(folder, tmp_path, form):
    generate("fan5702", ["CH3=54", "GENERAL=2", "read=CH3"]).save(tmp_path / "a.sr", sample_rate=RATE)
    stack = f"i2c:address_format={form},fan5702_i2c:initial=reset"
    shown = [text for _, _, text in annotations(folder, tmp_path / "a.sr", stack, "-A", "fan5702_i2c")]
    expected = [
        event.text for event in events(tmp_path / "a.sr", "fan5702") if event.kind in ("write", "read", "current")
    ]
    assert set(shown) == set(expected)


@pytest.mark.parametrize("stack", ["pca9685", "i2c,pca9685_i2c"])
def test_a_pca9685_shows_its_outputs(folder, tmp_path, stack):
    generate("pca9685", ["frequency=50Hz", "LED3=25%", "wait=2ms"]).save(tmp_path / "a.sr", sample_rate=RATE)
    shown = annotations(folder, tmp_path / "a.sr", stack, "-A", stack.split(",")[-1] + "=duty:warning:error")
    whole_state = "LED3: 25% at 50.03 Hz, 4.997 ms high; LED0-2 LED4-15: 0% (full off)"
    assert [text for _, _, text in shown if "LED3:" in text] == [whole_state]


@pytest.mark.parametrize("stack", ["{}", "i2c,{}_i2c"])
@pytest.mark.parametrize(
    ("chip", "steps", "row", "text"),
    [
        ("pca9633", ["LED3=25%"], "duty", "LED3: 25% at 97.66 kHz (on is low)"),
        ("pca9633", ["PWM0=9", "MODE2=0x20", "GRPPWM=64", "GRPFREQ=23", "LEDOUT=3"], "blink", "every 1 s, lit for 25%"),
        ("tlc59116", ["LEDOUT0=1"], "current", "OUT0: 20.14 mA"),
        ("is31fl3733", ["SW2CS3=1mA"], "current", "SW2CS3: 1 mA; 191 dark"),
    ],
)
def test_a_register_chip_shows_its_outputs(folder, tmp_path, stack, chip, steps, row, text):
    generate(chip, [*steps, "wait=2ms"]).save(tmp_path / "a.sr", sample_rate=RATE)
    stack = stack.format(chip)
    shown = annotations(folder, tmp_path / "a.sr", stack, "-A", f"{stack.split(',')[-1]}={row}:warning:error")
    assert text in shown[-1][2]


def test_pwm_has_one_row_of_duties_and_its_limits_as_options(folder, tmp_path):
    generate("pwm", ["pwm=25%@2kHz", "wait=5ms"]).save(tmp_path / "a.sr", sample_rate=RATE)
    shown = {text for _, _, text in annotations(folder, tmp_path / "a.sr", "pwm_timing:f_max=1kHz")}
    assert [text for text in shown if "25%" in text] == ["PWM: 25% at 2 kHz, 125 µs high"]
    assert any(text.startswith("error f_PWM") for text in shown)


def test_others_can_stack_on_ours(folder, tmp_path):
    installer.install(own := tmp_path / "decoders", all_chips())
    (own / "above").mkdir()
    (own / "above" / "__init__.py").write_text(
        "'Above.'\nimport sigrokdecode as srd\nclass Decoder(srd.Decoder):\n"
        "    api_version, license, inputs, outputs, tags = 3, 'mit', ['ledwire'], [], ['IC']\n"
        "    id = name = longname = desc = 'above'\n    annotations = (('text', 'Text'),)\n"
        "    def reset(self): pass\n    def start(self): self.out = self.register(srd.OUTPUT_ANN)\n"
        "    def decode(self, start, end, data):\n"
        "        if data[0] == 'WRITE': self.put(start, end, self.out, [0, ['{register}:{value}'.format(**data[1])]])\n"
    )
    shown = annotations(own, saved(tmp_path, "w5636"), "w5636,above", "-A", "above")
    assert [text for _, _, text in shown] == ["REG1:15", "REG2:9", "REG1:7"]


def test_options_reach_the_chip_and_bad_ones_are_named(folder, tmp_path):
    capture = saved(tmp_path, "fan5616")
    assert "all LEDs 10 mA" in [text for _, _, text in annotations(folder, capture, "fan5616:rset=15k6")]
    assert "rset: cannot read 'big'" in sigrok(folder, "-i", capture, "-P", "fan5616:rset=big").stderr


def test_no_sample_rate(folder, tmp_path):
    (tmp_path / "raw").write_bytes(bytes(100))
    assert "SamplerateError" in sigrok(folder, "-I", "binary", "-i", tmp_path / "raw", "-P", "w5636").stderr


@pytest.mark.parametrize("decoder", [*RUNS, "i2c,fan5702_i2c"])
def test_noise_never_stops_a_decoder(folder, tmp_path, decoder):
    noise, bench = random.Random(1), Bench("", A=0, B=1, C=1)
    for _ in range(3000):
        bench(noise.choice([1, 2, 9, 40, 700]), **{noise.choice("AABC"): noise.getrandbits(1)})
    bench(10).capture().save(tmp_path / "a.sr", sample_rate="1MHz")
    assert max(end for _, end, _ in annotations(folder, tmp_path / "a.sr", decoder)) > 0.9 * bench.now / 10**6


def test_i2c_timing_on_real_captures(folder, dumps):
    captures = [path for path in sorted(dumps.glob("i2c/**/*.sr")) if path.stat().st_size < 30_000]
    compared = 0
    for path in captures:
        names = {name.lower(): name for name in load(path).channels}
        if {"scl", "sda"} <= set(names):
            stack = f"i2c_timing:scl={names['scl']}:sda={names['sda']}"
            shown = [text for _, _, text in annotations(folder, path, stack, "-A", "i2c_timing=transfer")]
            assert shown == [event.text for event in events(path, "i2c") if event.kind == "transfer"], path
            compared += 1
    assert compared > 10


def test_the_unpacked_archive_loads_and_decodes(cli, folder, tmp_path):
    cli("install-decoders", "--zip", "decoders.zip")
    shutil.unpack_archive(tmp_path / "decoders.zip", unpacked := tmp_path / "unpacked")
    done = sigrok(unpacked, "-L")
    assert (re.findall(r"(\w+) +.*\(ledwire\)", done.stdout), done.stderr) == (DECODER_IDS, "")
    capture = saved(tmp_path, "w5636")
    assert annotations(unpacked, capture, "w5636") == annotations(folder, capture, "w5636") != []


def test_the_installed_copy_is_python_3_4(folder):
    vermin = [sys.executable, "-c", "import vermin; vermin.main()", "--no-tips", "-t=3.4-", "--violations"]
    done = subprocess.run([*vermin, folder / "tps61165"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "Minimum required versions: 3.4" in done.stdout


REPLAY = """
import random, sys
sys.path.insert(0, sys.argv[1])
registry = __import__(sys.argv[2] + '.emulators.registry', fromlist=['x'])
settings = __import__(sys.argv[2] + '.emulators.core.settings', fromlist=['x'])
catalog = __import__(sys.argv[2] + '.decoders.catalog', fromlist=['x'])
for chip, description, edges in eval(sys.stdin.read()):
    facts = catalog.find_entry(chip, description).chip
    changes = [('vin', '3V@9ms') for setting in facts.settings if setting.name == 'vin']
    emulator = registry.build(facts, settings.parse_setup(facts, changes))
    emulator.start(*edges[0])
    for edge in edges[1:]:
        emulator.edge(*edge)
    emulator.finish(edges[-1][0], True)
    for event in emulator.take():
        print(ascii((event.kind, event.start_ps, event.end_ps, event.text)))
"""


def test_the_oldest_python_3_here_gives_the_same_events(folder):
    root = os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")
    found = glob.glob(f"{root}/versions/3.*/bin/python")
    oldest = min(found, key=lambda path: int(re.search(r"/3\.(\d+)", path)[1]), default=sys.executable)
    runs = []
    for chip, steps, timing in RUNS.values():
        series = generate(chip, steps, timing=timing)._trace.series
        changes = sorted(
            (t, bit, v) for bit, one in enumerate(series) for t, v in zip(one[0].tolist(), one[1].tolist())
        )
        masks, mask = {}, 0
        for time, bit, level in changes:
            masks[time] = mask = mask & ~(1 << bit) | level << bit
        runs.append((chip.replace("i2c", "i2c_timing"), find_chip(chip).file_content, list(masks.items())))

    def replay(python, *place):
        command = [python, "-c", REPLAY, *place]
        return subprocess.run(command, input=repr(runs), capture_output=True, text=True, check=True).stdout

    assert replay(oldest, folder / "tps61165", "core") == replay(sys.executable, "", "ledwire") != ""


@pytest.mark.parametrize(
    "source",
    [
        "(a := 1)",
        "match a:\n case 1: pass",
        "import dataclasses",
        "from typing import cast",
        "f(*a, b)",
        "{**a}",
        "from typing import Final\nprint(Final)",
        "def f(a, /): pass",
    ],
)
def test_what_cannot_be_lowered_is_refused(source):
    with pytest.raises(LoweringError, match=r"a\.py, line"):
        lower(source, "a.py")


def test_lowering_keeps_the_meaning():
    source = """
from typing import NamedTuple
class Pair(NamedTuple):
    a: int
    b: str = "{"
    def show(self, width: int = 6) -> str:
        return f"{{{self.a:0{width}d}}} {self.b!r}"
result = (*[Pair(1).show()], [0, *range(2)])
"""
    scope = {}
    exec(lower(source, "a.py"), scope)
    assert scope["result"] == ("{000001} '{'", [0, 0, 1])


def test_a_strip_shows_its_last_pixel_its_frame_and_its_findings(folder, tmp_path):
    generate("ws2812", ["frame=#ff0000,#12a55a"], timing={"T0H": "440ns"}).save(tmp_path / "a.sr", sample_rate="100MHz")
    texts = [text for _, _, text in annotations(folder, tmp_path / "a.sr", "ws2812:order=RGB")]
    assert "".join(text for text in texts if len(text) == 1) == f"{0x00FF00A5125A:048b}"
    assert {"pixel 1: #a5125a", "frame 1, 2 pixels: #00ff00 #a5125a"} <= set(texts)
    assert [text[:11] for text in texts if "T0H" in text] == ["warning T0H"]
    assert not any("T0H" in text for _, _, text in annotations(folder, tmp_path / "a.sr", "ws2812:part=sk6812"))
