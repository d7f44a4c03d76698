"""The scripts that build shipped data, run as `python -m` runs them."""

import re
import runpy
import sys
from functools import cache, partial

import numpy as np
import pytest

import c2lut
from c2lut.calibration import priors
from c2lut.demo import clip
from c2lut.difference import angle_degrees
from c2lut.white.camera import Trust
from c2lut_trainer.builtin import lamps
from c2lut_trainer.calibration_priors import lamp_prior
from c2lut_trainer.camera import camera_from_tunings
from c2lut_trainer.camera.prior import SHIPPED_PRIOR, Prior
from c2lut_trainer.estimator import attach, fitting
from c2lut_trainer.estimator.adapt import Weights, kelvin_shares
from c2lut_trainer.estimator.datasets import read_captures
from tests.calibration.scenes import CURVES, LAMPS
from tests.files.samples import tuning_blocks, tuning_text
from tests.trainer import reference_set

pytestmark = pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")


@pytest.fixture
def script(monkeypatch, capsys):
    """Gives the exit code, and all that was printed."""

    def run(module, *words):
        monkeypatch.setattr(sys, "argv", [module, *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            runpy.run_module(f"c2lut_trainer.{module}", run_name="__main__")
        return ending.value.code, "".join(capsys.readouterr())

    return run


def arrays_of(path):
    with np.load(path, allow_pickle=False) as file:
        return dict(file)


def assert_same_arrays(path, shipped_path, tolerance):
    built, shipped = arrays_of(path), arrays_of(shipped_path)
    assert built.keys() == shipped.keys()
    for name, values in shipped.items():
        assert (built[name].shape, built[name].dtype) == (values.shape, values.dtype), name
        if values.dtype.kind in "fu":
            # Bytes are rounded from floats, which differ a little between processors.
            limit = tolerance if values.dtype.kind == "f" else 1
            assert np.abs(built[name].astype(float) - values).max() <= limit, name
        else:
            assert np.array_equal(built[name], values), name


def trust_in(text):
    return Trust(**{name: float(value) for name, value in re.findall(r"(\w+)=([^,)]+)", text)})


def test_learn_rebuilds_the_shipped_prior_over_cameras(script, shared_data, tmp_path):
    assert script("camera.learn", "--data", shared_data, "-o", tmp_path / "a.npz")[0] == 0
    assert_same_arrays(tmp_path / "a.npz", SHIPPED_PRIOR, 2e-3)
    prior = Prior(**arrays_of(tmp_path / "a.npz"))
    camera = camera_from_tunings(shared_data / "tuning/vc4/imx708.json", prior=prior)
    assert camera.notes["in_known_studio"]


def test_calibration_priors_rebuilds_the_shipped_file(script, shared_data, tmp_path, monkeypatch):
    assert script("calibration_priors", "--data", shared_data, "-o", tmp_path / "a.npz")[0] == 0
    assert_same_arrays(tmp_path / "a.npz", priors.PRIORS_PATH, 2e-3)
    monkeypatch.setattr(priors, "PRIORS_PATH", tmp_path / "a.npz")
    power = priors.load_priors.__wrapped__().lamps.draw(500, np.random.default_rng(0)) ** 2
    assert power.mean() == pytest.approx(1, abs=0.05)


def test_the_prior_over_lamps_is_the_shipped_one_however_peaks_are_rounded(monkeypatch):
    """Modelled LEDs that lie midway between two wavelengths have two equal peaks."""
    leds = lamps.single_leds()
    redder = leds._replace(values=leds.values * np.linspace(1, 1 + 1e-12, 31))
    monkeypatch.setattr(lamps, "single_leds", lambda: redder)
    assert lamp_prior().means == pytest.approx(priors.load_priors().lamps.means, abs=2e-3)


def test_demo_clip_rebuilds_the_shipped_clip(script, shared_data, tmp_path):
    files = shared_data / "spectra/cameras/imx477.csv", shared_data / "tuning/vc4/imx477.json"
    assert script("demo_clip", *files, "-o", tmp_path / "a.npz")[0] == 0
    assert_same_arrays(tmp_path / "a.npz", clip.CLIP_PATH, 1e-6)


def test_the_demo_plays_a_clip_for_another_camera(script, curves_file, tmp_path, monkeypatch):
    whites = {2850: LAMPS["tungsten"] @ CURVES, 6504: LAMPS["daylight"] @ CURVES}
    curve = [value for k, (r, g, b) in whites.items() for value in (k, r / g, b / g)]
    (tmp_path / "a.json").write_text(
        tuning_text(tuning_blocks() | {"rpi.awb": {"ct_curve": curve}})
    )
    assert script("demo_clip", curves_file, tmp_path / "a.json", "-o", tmp_path / "a.npz")[0] == 0
    monkeypatch.setattr(clip, "CLIP_PATH", tmp_path / "a.npz")
    monkeypatch.setattr(clip, "_layers", cache(clip._layers.__wrapped__))
    assert angle_degrees(clip.true_white("tungsten"), whites[2850]) < 0.3
    wall = clip.camera_rgb("tungsten", (128, 72))[2, 2]
    assert angle_degrees(wall, whites[2850]) < 0.3
    assert len(clip.pi_frames((128, 72))) == len(clip.lights())


def test_the_estimators_script_writes_weights_that_a_model_runs(script, tmp_path, monkeypatch):
    data = reference_set.write(tmp_path / "data")
    monkeypatch.setattr(fitting, "Recipe", partial(fitting.Recipe, scenes=20, steps=3))
    # NumPy would add .npz to this name.
    output = tmp_path / "out/weights.new"
    assert script("estimator", "--data", data, "-o", output) == (0, f"wrote {output}\n")
    assert list(output.parent.iterdir()) == [output]

    weights, shipped = Weights.read(output), Weights.read()
    for name, layer in shipped.layers.items():
        assert (weights.layers[name].shape, weights.layers[name].dtype) == (
            layer.shape,
            layer.dtype,
        )
    captures = read_captures(data)
    assert weights.kelvin_shares == pytest.approx(kelvin_shares(captures.cct))
    model = attach(c2lut.load_model("imx477"), captures.white, captures.cct > 0, weights)
    c2lut.save_model(model, tmp_path / "model.npz")
    white = c2lut.estimate_white(captures.images[0], c2lut.load_model(tmp_path / "model.npz"))
    assert angle_degrees(white, captures.white[0]) < 15


def test_the_shipped_shares_of_temperatures_are_those_of_the_pi_scenes(shared_data):
    shares = kelvin_shares(read_captures(shared_data).cct)
    assert Weights.read().kelvin_shares == pytest.approx(shares)


def test_trust_prints_the_defaults(script, shared_data):
    code, text = script("estimator.trust", "--data", shared_data)
    assert code == 0
    assert vars(trust_in(text)) == pytest.approx(vars(Trust()), rel=0.03)


def test_trust_finds_its_data_through_the_environment(script, tmp_path, monkeypatch):
    (tmp_path / "white-balance").mkdir()
    np.savez(tmp_path / "white-balance/raspberry_pi_32.npz", **vars(reference_set.captures(200)))
    monkeypatch.setenv("C2LUT_DATA", str(tmp_path))
    code, text = script("estimator.trust")
    assert code == 0
    # The scale of a Laplace distribution is its mean error. Theirs is normal, with a sigma of 0.05.
    assert trust_in(text).spread == pytest.approx(0.05 * np.sqrt(2 / np.pi), rel=0.2)


@pytest.mark.parametrize(
    ("module", "words", "missing"),
    [
        ("camera.learn", "--data . -o a.npz", "rawtoaces"),
        ("calibration_priors", "--data . -o a.npz", "capbone"),
        ("demo_clip", "curves.csv tuning.json -o a.npz", "curves.csv"),
        ("estimator", "--data . -o a.npz", "raspberry_pi_32"),
        ("estimator.trust", "--data .", "raspberry_pi_32"),
    ],
)
def test_missing_data_gets_one_line_and_no_file(
    script, tmp_path, monkeypatch, module, words, missing
):
    monkeypatch.chdir(tmp_path)
    code, text = script(module, *words.split())
    assert code == 1
    assert re.fullmatch(f"Error: .*{missing}.*\n", text)
    assert not list(tmp_path.iterdir())
