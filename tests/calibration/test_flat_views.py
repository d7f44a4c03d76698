"""A flat field on frames of another sensor mode, or flipped."""

from dataclasses import replace

import numpy as np
import pytest

import c2lut
from c2lut.calibration.calibrator import Calibrator
from c2lut.compat.retired import with_flat
from c2lut.raw.frame import SensorView
from c2lut.raw.thumbnail import thumbnail

WHOLE, MIDDLE = ((2304, 1296), (0, 1)), ((1536, 864), (1 / 6, 5 / 6))


def empty_field(mode, order="BGGR", mirrored=False, sensor="imx708", **facts):
    """Through a lens whose falloff is off centre."""
    size, span = mode
    x, y = (np.linspace(*span, pixels, dtype=np.float32) for pixels in size)
    level = 0.7 / (1 + 3 * (x - 0.3) ** 2 + (y[:, None] - 0.5) ** 2)
    data = (65472 * level[:, :: -1 if mirrored else 1]).astype(np.uint16)
    return c2lut.RawFrame(data, f"S{order}16", sensor=sensor, **facts)


def calibrated(frame, folder):
    job = Calibrator(frame.sensor)
    job.add_flat(frame)
    c2lut.save_model(job.finish()[0], folder / "flat.npz")
    return c2lut.load_model(folder / "flat.npz")


def unevenness(model, frame):
    green = c2lut.Corrector(model, (1, 1, 1), "linear", half=True).process(frame)[20:-20, 20:-20, 1]
    return np.ptp(green) / green.mean()


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return calibrated(empty_field(WHOLE), tmp_path_factory.mktemp("flat"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mode", [WHOLE, MIDDLE])
@pytest.mark.parametrize(("order", "mirrored"), [("BGGR", False), ("GBRG", True)])
def test_it_is_cut_and_turned_to_fit_the_frame(model, mode, order, mirrored):
    frame = empty_field(mode, order, mirrored)
    assert np.ptp(thumbnail(frame)[0]) > 0.3
    assert unevenness(model, frame) < 0.03


@pytest.mark.filterwarnings("error")
def test_a_model_that_stores_only_the_size_is_cut_too(model):
    released = with_flat(model, model.extras["shading/gains_rgb"], (2304, 1296))
    assert "shading/crop" not in released.extras
    assert unevenness(released, empty_field(MIDDLE)) < 0.03


@pytest.mark.filterwarnings("error")
def test_a_camera_tells_what_the_bayer_order_cannot(tmp_path):
    frame = empty_field(((320, 240), (0, 1)), view=SensorView((0, 0, 1, 1), (False, False)))
    own = calibrated(replace(frame, sensor="imx296"), tmp_path)
    mirrored = replace(
        frame, data=frame.data[:, ::-1], view=SensorView((0, 0, 1, 1), (True, False))
    )
    assert unevenness(own, replace(mirrored, sensor="imx296")) < 0.03


def test_a_flat_of_less_than_the_frame_is_warned_of(tmp_path):
    small = calibrated(empty_field(MIDDLE), tmp_path)
    with pytest.warns(c2lut.Notice, match="1536x864, a smaller part of the sensor"):
        unevenness(small, empty_field(WHOLE))
