import numpy as np
import pytest

from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.camera import camera_from_curves
from c2lut_trainer.data.library import builtin_corpus
from tests.calibration.scenes import CURVES


@pytest.fixture(scope="session")
def curves_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("camera") / "mine.csv"
    np.savetxt(path, np.column_stack([WAVELENGTHS_NM, CURVES]), delimiter=",")
    return path


@pytest.fixture(scope="session")
def camera(curves_file):
    return camera_from_curves(curves_file)


@pytest.fixture(scope="session")
def corpus():
    return builtin_corpus()
