import numpy as np
import pytest

from benchmarks.precision import MAX_MEAN, MAX_P99, errors_by_exposure


@pytest.mark.parametrize(
    ("camera", "quad"), [("imx219", False), ("imx477", False), ("imx219", True)]
)
def test_8_bit_output_is_true_on_real_reflectances(backend, shared_data, camera, quad):
    for errors in errors_by_exposure(shared_data, camera, backend, quad).values():
        assert errors.mean() <= MAX_MEAN
        assert np.percentile(errors, 99) <= MAX_P99
