import numpy as np
import pytest

import c2lut
from c2lut.calibration.fit import reference_xyz
from c2lut.calibration.priors import SPYDER, chart_reflectances
from c2lut.calibration.record import record_of
from c2lut.difference import angle_degrees, delta_e
from tests.calibration.scenes import error, general, picture, response, white, write_raw

# Bluish green, red and white in ArgyllCMS's SpyderChecker24.cie, by their place in reading order.
PUBLISHED_XYZ = {
    0: (0.3035, 0.4213, 0.4295),
    15: (0.1963, 0.1129, 0.0487),
    18: (0.85, 0.8931, 0.9633),
}


@pytest.mark.parametrize("by_corners", [False, True])
def test_a_spydercheckr_gives_its_own_colours(cli, start, by_corners):
    chart = chart_reflectances(SPYDER)
    rgb, corners = picture("rgb", 100, chart=chart)
    given = ["--corners", ",".join(f"{v:.0f}" for v in 2 * corners.ravel())] if by_corners else []
    result = cli("calibrate", "a.raw", *write_raw("a.raw", rgb), *start, *given, "-o", "a.npz")
    assert "24 patches of a SpyderCheckr 24" in result.output
    model = c2lut.load_model("a.npz")
    assert angle_degrees(model.extras["calibration/whites"][0], white("rgb")) < 0.5
    assert error(model, "rgb") < 0.7 * error(general(), "rgb")
    (shot,) = record_of(model).shots
    for index, xyz in PUBLISHED_XYZ.items():
        assert reference_xyz(shot)[index] == pytest.approx(xyz, abs=1e-3)
        assert (
            delta_e(model.to_xyz(chart[index] @ response("rgb"), white("rgb")), np.array(xyz)) < 3
        )


def test_a_spydercheckr_that_was_rendered_elsewhere(cli, shared_data, tmp_path):
    path = shared_data.parent / "cases/spydercheckr24.dng"
    if not path.exists():
        pytest.skip("needs cases/spydercheckr24.dng beside the reference data set")
    corners = "--corners", "28,28,228,28,228,148,28,148"
    assert cli("calibrate", path, *corners, "-o", tmp_path / "a.npz").exit_code == 0
    model = c2lut.load_model(tmp_path / "a.npz")
    (shot,), (found,) = record_of(model).shots, model.extras["calibration/whites"]
    xyz = model.to_xyz(shot.patches_rgb / shot.rough_white().max(), found)
    assert shot.edition == SPYDER
    assert delta_e(xyz, reference_xyz(shot)).mean() < 1.5
