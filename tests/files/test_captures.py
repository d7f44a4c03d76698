"""Every real capture of the reference data set."""

import json

import cv2
import numpy as np
import pytest
import rawpy

from c2lut.calibration.fit import reference_xyz
from c2lut.calibration.shot import Shot
from c2lut.srgb import XYZ_TO_SRGB
from tests.files import dng_parts


@pytest.fixture
def develop(cli, shared_data, tmp_path):
    def run(pattern, *options):
        (path,) = shared_data.glob(f"raw/*/{pattern}")
        result = cli("correct", path, "-o", tmp_path / "a.png", "--half", *options)
        assert result.exit_code == 0, result.output
        return cv2.imread(str(tmp_path / "a.png"))[..., ::-1].astype(float), path, result.output

    return run


@pytest.mark.parametrize(
    "pattern", ["canon550d*", "lg_*linear.dng", "lg_*rotated.dng", "*spot.dng", "*board.dng"]
)
def test_dngs_come_out_the_same_way_up_as_from_libraw(develop, pattern):
    ours, path, _ = develop(pattern)
    with rawpy.imread(str(path)) as raw:
        theirs = raw.postprocess(half_size=True, use_camera_wb=True)
    assert ours.shape[0] / ours.shape[1] == pytest.approx(theirs.shape[0] / theirs.shape[1], 0.02)
    small = (cv2.resize(i[..., 1], (32, 32), interpolation=cv2.INTER_AREA) for i in (ours, theirs))
    assert np.corrcoef(*(each.ravel() for each in small))[0, 1] > 0.95


def test_only_adobes_profile_brings_a_warning_and_no_pi_gets_a_gain(shared_data):
    for path in shared_data.glob("raw/*/[cils]*.dng"):
        frame, warning = dng_parts.read(path)
        if path.name.startswith("sony"):
            assert frame.digital_gain == pytest.approx(2**0.35)
            assert all(name in warning for name in ("HueSatMap", "LookTable", "WarpRectilinear"))
        else:
            assert (frame.digital_gain, warning) == (1, "")


def test_jpeg_xl_is_read_and_stood_upright(develop):
    picture, *_ = develop("sony*")
    assert picture.shape[0] > picture.shape[1]
    assert picture.std() > 20


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("imx219*", ["--format", "SBGGR10_CSI2P", "--size", "1920x1080", "-m", "imx219"]),
        ("imx296*.npy", ["--format", "SBGGR10", "-m", "imx296"]),
        ("*checkerboard.dng", []),
    ],
)
def test_grey_subjects_come_out_grey(develop, pattern, options):
    mean = develop(pattern, *options)[0].mean(axis=(0, 1))
    assert np.ptp(mean) < 0.1 * mean.mean()


def test_extreme_frames(develop):
    assert develop("*saturated.dng", "-m", "imx296")[0].min() >= 254
    assert develop("*dark_frame.dng", "-m", "imx296")[0].mean() < 8
    for white in ("as-shot", "auto"):
        picture, *_ = develop("*red_light.dng", "-m", "imx296", "-w", white)
        red, green, blue = picture.mean(axis=(0, 1))
        assert red > 3 * max(green, blue)
    levels = "--black-level", 2400, "--white-level", 62080, "-w", "gains:1.949,1.344"
    rose = develop("rose*", "--format", "SRGGB14", "--size", "768x512", *levels)[0]
    red, green, _ = rose[100:150, 170:220].mean(axis=(0, 1))
    assert red > 3 * green


@pytest.mark.parametrize("name", ["canon550d", "indoor1", "lightbox", "outdoor1", "outdoor3"])
def test_chart_patches_have_the_right_hues(develop, shared_data, name):
    charts = json.loads((shared_data / "raw/charts/charts.json").read_text())
    facts = next(facts for key, facts in charts.items() if name in key)
    options = ["-w", ",".join(map(str, facts["neutral_from_greys"]))]
    if name != "canon550d":
        options += ["--format", f"S{facts['bayer']}{facts['bits']}"]
        options += ["--size", "{width}x{height}".format(**facts)]
        options += ["--black-level", facts["black"] * 2 ** (16 - facts["bits"])]
    picture, *_ = develop(f"*{name}*", *options)
    corners = np.float32(list(facts.get("corners_in_active_area", facts["corners"]).values())) / 2
    place = cv2.getPerspectiveTransform(np.float32([[0, 0], [5, 0], [5, 3], [0, 3]]), corners)
    cells = np.float32([[(index % 6, index // 6) for index in range(12, 18)]])
    xs, ys = cv2.perspectiveTransform(cells, place)[0].round().astype(int).T
    truth = reference_xyz(Shot(np.ones((24, 3)), np.ones((24, 3)), np.ones(24, bool), "pre-2014"))
    hues = [
        cv2.cvtColor(np.float32([rgb]), cv2.COLOR_RGB2HSV)[0, :, 0]
        for rgb in (
            cv2.blur(picture, (5, 5))[ys, xs],
            (truth[12:18] @ XYZ_TO_SRGB.T).clip(0) ** (1 / 2.2),
        )
    ]
    assert np.abs((hues[0] - hues[1] + 180) % 360 - 180).max() < 25


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("pi/pidng_640x480_minimal_tags.dng", "CFAPattern tag says GBRG"),
        ("pi/pidng_640x480_minimal_tags.dng", "BlackLevel, WhiteLevel, ColorMatrix1"),
        ("other/canon_g1_cmyg.crw", "CMYG"),
    ],
)
def test_the_rest_are_refused_by_name(cli, shared_data, tmp_path, name, cause):
    result = cli("correct", shared_data / "raw" / name, "-o", tmp_path / "a.png")
    assert result.exit_code == 1
    assert name in result.output
    assert cause in result.output
    assert not list(tmp_path.iterdir())
