"""The white as `correct` and `models` show it, on simulated files."""

import json
import re

import cv2
import numpy as np
import pytest

import c2lut
from c2lut.difference import angle_degrees
from c2lut.model.catalog import shipped_names
from c2lut.model.store import save_model
from c2lut.spectra.colorimetry import planck
from tests.calibration.scenes import CHART, bell
from tests.core.scenes import shoot
from tests.files.samples import write_dng
from tests.white.lights import BEIGE, COOL, MODEL, PINK, SCENE, WARM, calibrated

GROW_LIGHT = bell(450, 9) + 2 * bell(660, 10)


def dng(path, rgb, gains=(1 / COOL[0], 1 / COOL[2])):
    """As picamera2 writes it, with the gains cut off at four decimals."""
    red, blue = (int(float(np.float32(gain)) * 10_000) for gain in gains)
    neutral = (50728, "2I", 3, (10_000, red, 1, 1, 10_000, blue))
    return write_dng(path, shoot(rgb).data >> 4, neutral)


def chart_under(lamp):
    """Linear RGB of a ColorChecker on black, and the lamp's white."""
    response = lamp[:, None] * MODEL.extras["camera/curves"]
    cells = (CHART @ response / response.sum(axis=0).max()).reshape(4, 6, 3)
    patch = np.pad(np.ones((26, 26, 1)), ((3, 3), (3, 3), (0, 0)))
    return 0.9 * np.kron(cells, patch) + 0.02 * cells[3, 1], response.sum(axis=0)


@pytest.fixture
def correct(cli, tmp_path):
    """Develop one file. Gives the RGB picture, the white that was printed, and all the output."""

    def run(path, *options):
        result = cli("correct", path, "-o", tmp_path / "out.png", *options)
        assert result.exit_code == 0, result.output
        white = np.array(re.search(r": white ([\d.,]+)", result.output)[1].split(","), float)
        return cv2.imread(str(tmp_path / "out.png"))[..., ::-1].astype(int), white, result.output

    return run


def test_a_grow_light_comes_out_neutral_with_no_options(correct, tmp_path):
    rgb, truth = chart_under(GROW_LIGHT + 0.1)
    path, grey = dng(tmp_path / "a.dng", rgb), (112, 80)
    picture, white, output = correct(path)
    assert angle_degrees(white, truth) < 2
    assert np.ptp(picture[grey]) < 20
    assert "overrules the camera's" in output
    assert np.abs(correct(path, "-w", ",".join(map(str, white)))[0] - picture).max() <= 1

    picture, white, output = correct(path, "-w", "as-shot")
    assert white == pytest.approx(COOL, abs=1e-3)
    assert np.ptp(picture[grey]) > 80


def test_naming_an_estimator_estimates(correct, tmp_path):
    rgb = BEIGE * COOL
    _, white, output = correct(dng(tmp_path / "a.dng", rgb), "--estimator", "grey-world")
    assert angle_degrees(white, rgb.mean(axis=(0, 1))) < 0.3
    assert "by the grey-world estimator" in output


def test_light_without_green_is_named_until_white_is_added(correct, tmp_path):
    for white_light, warned in ((0, True), (0.3, False)):
        rgb, _ = chart_under(GROW_LIGHT + white_light)
        output = correct(dng(tmp_path / "a.dng", rgb))[2]
        assert ("lacks green" in output and "white light cures it" in output) == warned


@pytest.mark.parametrize("name", shipped_names())
def test_no_ordinary_light_is_said_to_lack_anything(name):
    model = c2lut.load_model(name)
    whites = [planck(kelvin) @ model.extras["camera/curves"] for kelvin in (2300, 4000, 12_000)]
    assert not any(map(model.light_warning, [*whites, *model.locus.whites]))


@pytest.mark.parametrize(
    ("form", "white"),
    [
        ("tungsten", MODEL.white_at(3200)),
        ("daylight", MODEL.white_at(6000)),
        ("3200", MODEL.white_at(3200)),
        ("2.0,1.25", (0.5, 1, 0.8)),
    ],
)
def test_rpicams_forms_are_taken_without_naming_a_model(correct, tmp_path, form, white):
    assert correct(dng(tmp_path / "a.dng", SCENE), "-w", form)[1] == pytest.approx(white, abs=1e-3)


@pytest.mark.parametrize(("gains", "typed"), [((3.4, 1.3), True), ((3.4127, 1.3), False)])
def test_round_gains_in_a_file_were_set_by_somebody(tmp_path, gains, typed):
    assert c2lut.read_raw(dng(tmp_path / "a.dng", SCENE, gains)).as_shot_manual == typed
    np.save(tmp_path / "a.npy", shoot(SCENE).data)
    record = {"ColourGains": np.float32(gains).tolist(), "Lux": 412.5}
    frame = c2lut.read_raw(tmp_path / "a.npy", format="SRGGB16", sensor="imx477", metadata=record)
    assert (frame.as_shot_manual, frame.lux) == (typed, 412.5)


@pytest.mark.parametrize(
    ("fields", "manual", "lux"),
    [
        ({"Lux": 80, "AwbEnable": True, "AwbMode": 0}, False, 80),
        ({"AwbEnable": False, "Lux": "bright"}, True, None),
        ({"AwbMode": 2, "Lux": -1}, True, None),
    ],
)
def test_a_metadata_file_gives_the_lux_and_the_state_of_the_balance(tmp_path, fields, manual, lux):
    (tmp_path / "a.json").write_text(json.dumps(fields | {"ColourGains": [3.4127, 1.3711]}))
    frame = c2lut.read_raw(dng(tmp_path / "a.dng", SCENE), metadata=tmp_path / "a.json")
    assert (frame.as_shot_manual, frame.lux) == (manual, lux)


def test_a_calibrated_lamp_is_listed_and_then_used(cli, correct, tmp_path):
    path = tmp_path / "mine.npz"
    save_model(calibrated(WARM, PINK), path)
    assert "2: white 0.7,0.8,1 (gains 1.143,0.800)" in cli("models", path).output
    lamps = json.loads(cli("models", path, "--json").output)[str(path)]["lamps"]
    assert np.array([lamp["white"] for lamp in lamps]) == pytest.approx(np.array([WARM, PINK]))
    assert "none calibrated" in cli("models", "imx477").output
    _, white, output = correct(dng(tmp_path / "a.dng", SCENE * PINK), "-m", path)
    assert (white.tolist(), "calibrated lamp 2" in output) == (PINK.tolist(), True)


def test_a_grey_area_is_held_from_file_to_file(cli, tmp_path):
    covered = SCENE.copy()
    covered[32:48, 32:48] = (0.1, 0.4, 0.1)
    for name, rgb in {"1": SCENE * PINK, "2": covered * PINK, "3": SCENE * WARM}.items():
        dng(tmp_path / f"{name}.dng", rgb)
    output = cli("correct", tmp_path, "-w", "track:34,34,12,12", "-o", tmp_path / "out").output
    whites = np.array([w.split(",") for w in re.findall(r": white ([\d.,]+)", output)], float)
    assert angle_degrees(whites, [PINK, PINK, WARM]).max() < 0.2
    assert re.search(r"2\.dng: .* hidden", output)


@pytest.fixture
def grow_chart(shared_data):
    path = shared_data.parent / "cases/growlight_chart.dng"
    if not path.is_file():
        pytest.skip("needs the sample files that lie beside the reference data set")
    return path


def test_the_sample_grow_light_chart_is_neutral(correct, grow_chart):
    assert correct(grow_chart)[0][148, 108] == pytest.approx([150] * 3, abs=8)


def test_the_sample_chart_is_neutral_under_its_own_calibration(cli, correct, grow_chart, tmp_path):
    assert cli("calibrate", grow_chart, "-o", tmp_path / "mine.npz").exit_code == 0
    picture, _, output = correct(grow_chart, "-m", tmp_path / "mine.npz")
    assert "calibrated lamp 1" in output
    assert np.ptp(picture[148, 108]) <= 5
