import browsers
import pytest
from ledwire.cli.main import main


@pytest.fixture(scope="session", params=browsers.NAMES)
def driver(request):
    driver = browsers.launch(request.param)
    yield driver
    driver.quit()


@pytest.fixture
def report(driver, tmp_path, monkeypatch):
    """Opens the report of a capture or a path, and fails the test on an error in a script."""
    pages = []

    def open_it(capture, *options, width=1200, rate=None):
        path = capture
        if hasattr(capture, "save"):
            path = tmp_path / ("a.sr" if rate else "a.vcd")
            capture.save(path, sample_rate=rate)
        monkeypatch.setattr("sys.argv", ["ledwire", "report", str(path), *options, "-o", str(tmp_path / "r.html")])
        with pytest.raises(SystemExit) as ending:
            main()
        assert ending.value.code in (0, 1)
        pages.append(browsers.Page(driver, (tmp_path / "r.html").as_uri(), width))
        return pages[-1]

    yield open_it
    if pages:  # a test that was skipped has opened none
        assert pages[-1].ask("window.errors") == []
