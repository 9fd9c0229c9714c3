import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

gc.set_threshold(50_000)  # as the command does; at Python 3.11's 700, collecting is a fifth of a short run


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data, which may not be committed."""
    folder = os.environ.get("DRTOPT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs outside data: set DRTOPT_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def check_schedule(shared):
    """Replays a run's folder with the independent checker, and returns the cost that it finds."""
    if not (shared / "tools/check_schedule.py").is_file():
        pytest.skip("DRTOPT_DATA has no tools/check_schedule.py")

    def run(folder, *settings):
        command = [shared / "tools/check_schedule.py", folder / "case", folder / "schedule.json", *settings]
        done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return float(done.stdout.split()[-1])

    return run


@pytest.fixture
def composed_once(monkeypatch):
    from tests.composing import compose_once  # only the tests of commands import Hydra

    compose_once(monkeypatch)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
