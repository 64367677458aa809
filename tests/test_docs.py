import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bench import US, W5636, Counter
from boards import example_board
from ledwire.harness import Capture
from ledwire.harness.common.chips import all_chips
from tools import EXAMPLES, ROOT, program

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), EXAMPLES / "README.md"]


@pytest.mark.parametrize("chip", all_chips(), ids=lambda chip: chip.id)
def test_a_chips_tables_are_current(chip):
    script = runpy.run_path(str(ROOT / "docs" / "update_tables.py"))
    page = script["page_of"](chip).read_text("utf-8")
    assert "| rule |" in page
    assert page == script["updated"](chip), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_links_to_a_heading_find_it():
    links = [
        (page.parent / target if target else page, anchor)
        for page in PAGES
        for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text("utf-8"))
    ]
    assert len(links) > 5
    assert [(target.name, anchor) for target, anchor in links if anchor not in anchors_of(target)] == []


def test_the_readmes_capture_is_the_one_that_simavr_recorded():
    assert (ROOT / "docs/examples/dark_backlight.vcd").read_bytes() == (EXAMPLES / "w5636_late_data.vcd").read_bytes()


def test_the_example_board_is_the_one_that_the_tests_build(tmp_path):
    example_board().save(tmp_path / "board.vcd")
    assert (ROOT / "docs/examples/board.vcd").read_text() == (tmp_path / "board.vcd").read_text()


def test_the_api_examples_run(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "traces" / "examples")
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "reference" / "api.md").read_text("utf-8"), re.DOTALL
    )
    assert len(examples) > 2
    for example in examples:
        exec(example, {})


def test_the_guides_description_is_the_chip_that_it_describes(tmp_path):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/how-to/chip-file.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "a.toml").write_text(text)
    assert Counter(str(tmp_path / "a.toml")).step(7).shows(LED2=4).found() == []
    assert Counter(str(tmp_path / "a.toml"), setup=49).step(1).found() == ["error t_INIT"]


def shell_examples(page):
    """Each command, with the output shown for it if there is any. A line of … stands for any lines."""
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if kind == "sh":
            yield from ((line, "") for line in block.splitlines() if line.startswith(("ledwire ", "sigrok-cli ")))
        else:
            yield from re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)


def lay_out_users_files(folder):
    """What the examples take a reader to have."""
    shutil.copytree(EXAMPLES, folder / "traces" / "examples")
    shutil.copytree(ROOT / "docs" / "examples", folder / "docs" / "examples")
    boot = W5636().lit()
    boot.capture().save(folder / "traces" / "boot.vcd")
    channels = {"D0": boot.edges["EN"], "D1": [(0, 0)]}
    Capture.from_edges(channels, end=boot.now).save(folder / "capture.sr", sample_rate="10MHz")
    rows = []
    for us in range(boot.now // US):
        level = [level for time, level in boot.edges["EN"] if time <= us * US][-1]
        rows.append(f"{us / 1e6:.6f},{3.3 if level else 0.02},3.6\n")
    (folder / "scope.csv").write_text("Time,CH1,CH2\n" + "".join(rows))


@pytest.mark.skipif(os.name == "nt", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if any(shell_examples(page))], ids=lambda page: page.name)
def test_the_shell_examples_run_and_print_what_is_shown(page, tmp_path, request):
    lay_out_users_files(tmp_path)
    if page.name == "i2c-bus.md":
        (capture,) = request.getfixturevalue("dumps").rglob("i2c-sht21-100khz-read-serial-hold.sr")
        shutil.copy(capture, tmp_path / "sht21.sr")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "XDG_DATA_HOME": str(tmp_path), "PYTHONIOENCODING": "utf-8"}
    for command, shown in shell_examples(page):
        if "sigrok-cli " in command:
            program("sigrok-cli")
        done = subprocess.run(command, shell=True, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode in (0, 1), f"{command}\n{done.stderr}"
        assert not re.search("Traceback|srd:|cli:", done.stderr), command
        pattern = "(?:.*\n)*".join(re.escape(part) for part in re.split("(?m)^…\n", shown))
        assert not shown or re.fullmatch(pattern, done.stdout), f"{command}\n{done.stdout}"


def test_the_guides_register_chip_is_the_real_one():
    assert (ROOT / "emulators/chips/pca9633.py").read_text("utf-8") in (
        ROOT / "docs/how-to/adding-a-chip.md"
    ).read_text("utf-8")
