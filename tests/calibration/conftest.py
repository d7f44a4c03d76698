import pytest

import c2lut
from tests.calibration.scenes import general


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Work in an empty folder that holds the test camera's general model."""
    monkeypatch.chdir(tmp_path)
    c2lut.save_model(general(), "start.npz")
    return "--model", "start.npz"
