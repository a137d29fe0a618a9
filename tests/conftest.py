"""The fixtures that every test may use, and the suite's closing line."""
import collections
import os
import tempfile
from pathlib import Path

import pytest

import harness
from quirelib.paths import build_dir
from quirelib.workspace import PLAIN_PATH


@pytest.fixture(scope="session")
def build():
    """The build's folder."""
    return build_dir()


@pytest.fixture(scope="session")
def quire():
    """Runs a guest: see harness.Runner."""
    return harness.Runner()


@pytest.fixture
def unoptimised(build, tmp_path):
    """A build folder with the kernel of `make debug`, and the ordinary build's programs."""
    for product in ("debug/quire.elf", "root.img", "user"):
        (tmp_path / Path(product).name).symlink_to(build / product)
    return tmp_path


def pytest_configure():
    """Tests build in temporary folders, which make cannot do if their paths hold spaces, and
    Chromium keeps a socket there. The tests of an awkward TMPDIR set their own."""
    if not PLAIN_PATH.fullmatch(tempfile.gettempdir() + "/room-for-the-name-of-a-folder"):
        os.environ["TMPDIR"] = tempfile.tempdir = "/tmp"


def pytest_runtest_setup(item):
    if harness.KERNEL != "quire" and item.get_closest_marker("quire_only"):
        pytest.skip("only for Quire")
    harness.require_downloads(harness.KERNEL)


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", ())
    for reason, count in collections.Counter(report.longrepr[2] for report in skipped).items():
        terminalreporter.write_line(f"{count} skipped: {reason.removeprefix('Skipped: ')}")


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors = (len(reporter.stats.get(outcome, ()))
                                  for outcome in ("passed", "failed", "error"))
        reporter.write_line(f"{passed} passed, {failed + errors} failed")
