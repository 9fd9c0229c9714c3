import shutil

import pytest

from tests.released.helpers import STORED


@pytest.fixture
def workspace(tmp_path, monkeypatch, composed_once):
    """A user's folder as the release left it. The paths in the stored settings are relative to it."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.delenv("HYDRA_FULL_ERROR", raising=False)
    return tmp_path
