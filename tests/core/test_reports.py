"""Troubles that Pi camera users report, where no other stage's tests hold their very input."""

import tomllib
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import c2lut
from tests.calibration.scenes import CHART, bell
from tests.core.scenes import shoot

BACKENDS = ["native", "opencv"]


def test_a_booth_under_a_greenish_led_strip_takes_white_from_a_grey_patch():
    model = c2lut.load_model("imx219")
    strip = bell(455, 10) + 1.3 * bell(525, 14) + bell(630, 9)
    rgb = (CHART * strip @ model.extras["camera/curves"]).reshape(4, 6, 3)
    frame = shoot(0.9 * rgb.repeat(32, 0).repeat(32, 1) / rgb.max())
    greys = c2lut.Corrector(model, "rect:72,104,16,16").process(frame)[112, 48::32]
    assert np.ptp(greys, axis=1).max() <= 4


@pytest.mark.parametrize("backend", BACKENDS)
def test_overexposure_is_white_though_the_digital_gain_is_below_one(backend):
    frame = c2lut.RawFrame(np.full((8, 8), 65472, "u2"), "SRGGB16", (8, 8), 4096, digital_gain=0.8)
    assert c2lut.Corrector("imx708", "gains:2.0,1.6", backend=backend).process(frame).min() >= 254


def test_a_lut_takes_the_compiled_path_unasked(monkeypatch):
    monkeypatch.delattr(c2lut.Lut, "_apply_opencv")
    frame = np.random.default_rng(0).integers(0, 256, (1080, 1920, 3), np.uint8)
    assert (c2lut.Lut(np.full((33, 33, 33, 3), 0.2)).apply(frame) == 51).all()


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_12_megapixel_still_has_no_full_frame_temporary_and_reuses_its_table(backend):
    frame = c2lut.RawFrame(np.full((2592, 4608), 300, np.uint16), "SBGGR10", black_level=4096)
    corrector = c2lut.Corrector("imx708", "5000K", backend=backend, threads=1)
    out = corrector.process(frame)
    tracemalloc.start()
    corrector.process(frame, out=out)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 2592 * 4608 * 2
    assert corrector.status.tables_built == 1


def test_no_inference_runtime_or_numpy_upgrade_is_required():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert "numpy>=1.24" in project["dependencies"]
    assert not [d for d in project["dependencies"] if d.startswith(("onnx", "ai-edge", "torch"))]
