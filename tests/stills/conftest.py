import pytest

from tests.live.conftest import fake_env, rig  # noqa: F401


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
