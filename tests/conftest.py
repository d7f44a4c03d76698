import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from c2lut.commands.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The reference captures and spectra, which are not part of the project."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("C2LUT_DATA") or beside)
    if not folder.is_dir():
        pytest.skip("needs the reference data set (docs/training.md); set C2LUT_DATA")
    return folder


@pytest.fixture
def cli():
    """Run the command in this process. A traceback fails the test."""
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
