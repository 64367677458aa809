import errno
import os
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
from ledwire.decoders import installer
from ledwire.harness import UsageError
from ledwire.harness.common.chips import all_chips, find_chip
from tools import DECODER_IDS, ROOT


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_installing_replaces_and_removes_only_its_own(cli, tmp_path):
    home = tmp_path / "libsigrokdecode" / "decoders"
    env = {"XDG_DATA_HOME": str(tmp_path), "LOCALAPPDATA": str(tmp_path)}
    (home / "mine").mkdir(parents=True)
    cli("install-decoders", **env)
    (home / "w5636" / "stale.py").touch()
    (home / ".ledwire-0123abcd" / "w5636.old").mkdir(parents=True)  # as a killed install leaves it
    assert "restart PulseView" in cli("install-decoders", **env).stdout
    assert names(home) == sorted([*DECODER_IDS, "mine"])
    assert not (home / "w5636" / "stale.py").exists()
    cli("install-decoders", "--remove", **env)
    (home / "mine").rename(home / "w5636")
    with pytest.raises(UsageError, match="not installed by ledwire"):
        installer.install(home, all_chips())
    assert (installer.remove(home), names(home)) == ([], ["w5636"])


@pytest.mark.parametrize("stock", ["share/DSView/decoders", "share/libsigrokdecode4DSL/decoders", "bin/decoders"])
def test_dsviews_folder_is_found_from_its_program_and_never_created(cli, tmp_path, stock):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / ("DSView.exe" if os.name == "nt" else "DSView")).touch(0o755)
    on_path = {"PATH": str(tmp_path / "bin")}
    assert "--dsview DIR" in cli("install-decoders", "--dsview", status=2, **on_path).stderr
    (tmp_path / stock).mkdir(parents=True)
    assert "restart DSView" in cli("install-decoders", "--dsview", **on_path).stdout
    assert list(tmp_path.rglob("w5636/pd.py")) == [tmp_path / stock / "w5636" / "pd.py"]
    cli("install-decoders", "--dsview", tmp_path / "bin", "--remove")
    assert not list((tmp_path / stock).iterdir())


def test_a_folder_that_may_not_be_written_is_refused_at_the_first_try(tmp_path, monkeypatch):
    """Windows says that such a folder is writable, and then refuses."""
    tries = []

    def refuse(path, *_):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(UsageError, match=r"Access is denied.*administrator"):
        installer.install(tmp_path, [find_chip("w5636")])


def test_a_folder_in_use_leaves_the_old_decoders_whole(tmp_path, monkeypatch):
    chips = [find_chip("w5636"), find_chip("fan5775")]
    for name in installer.install(tmp_path, chips):
        (tmp_path / name / "old").touch()
    rename = Path.rename

    def rename_unless_in_use(path, target):
        if path == tmp_path / "fan5775":
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", rename_unless_in_use)
    with pytest.raises(UsageError):
        installer.install(tmp_path, chips)
    assert names(tmp_path) == sorted(path.parent.name for path in tmp_path.glob("*/old")) == ["fan5775", "w5636"]


def test_the_archive_holds_only_the_folders_each_with_the_version_and_the_licence(cli, tmp_path):
    assert "%LOCALAPPDATA%" in cli("install-decoders", "--zip", "a.zip").stdout
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert sorted({name.partition("/")[0] for name in archive.namelist()}) == DECODER_IDS
        for folder in DECODER_IDS:
            assert archive.read(f"{folder}/LEDWIRE").decode().splitlines()[0] == f"ledwire {version('ledwire')}"
            assert archive.read(f"{folder}/LICENSE").decode() == (ROOT / "LICENSE").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--zip", "a.sr"], "would be lost"),
        (["--zip", "a.zip", "--remove"], "Leave out"),
        (["--zip", "no/a.zip"], "cannot write"),
    ],
)
def test_an_archive_is_refused(cli, tmp_path, arguments, words):
    (tmp_path / "a.sr").write_text("a capture")
    assert words in cli("install-decoders", *arguments, status=2).stderr
    assert (names(tmp_path), (tmp_path / "a.sr").read_text()) == (["a.sr"], "a capture")
