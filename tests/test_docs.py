import re
import runpy
import shutil

import pytest
from ledwire.emulators.registry import CHIPS
from tools import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), EXAMPLES / "README.md"]


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
def test_a_chips_tables_are_current(chip):
    script = runpy.run_path(str(ROOT / "docs" / "update_tables.py"))
    page = script["page_of"](chip).read_text("utf-8")
    assert "## Rules" in page
    assert page == script["updated"](chip), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_examples_run(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "traces" / "examples")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"), re.DOTALL)
    assert len(examples) > 2
    for example in examples:
        exec(example, {})


def test_the_readme_shows_the_real_output(cli, tmp_path):
    command, shown = re.search(r"```text\n\$ ledwire (.*?)\n(.*?)…", PAGES[0].read_text("utf-8"), re.DOTALL).groups()
    shutil.copytree(EXAMPLES, tmp_path / "traces" / "examples")
    assert cli(*command.split(), status=1).stdout.startswith(shown)
