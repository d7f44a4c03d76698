import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.model.catalog import shipped_names
from c2lut.raw.orientation import upright
from c2lut.raw.thumbnail import camera_rgb, sample_rows
from c2lut.white.request import parse_white
from tests.core.scenes import DAYLIGHT, TUNGSTEN, patches, shoot

GREY = np.full((32, 48, 3), 0.3)


def tint(image):
    return np.ptp(image.astype(int), axis=-1).max()


@pytest.mark.parametrize("name", shipped_names())
@pytest.mark.parametrize("backend", ["auto", "opencv"])
def test_a_white_far_from_the_temperature_curve_gives_neutral_greys(name, backend):
    white = (1.0, 1.0, 0.417)
    ramp = (np.linspace(0, 1, 256)[None, :, None] ** 2 * white).astype(np.float32)
    image = c2lut.Corrector(name, white, backend=backend).apply(ramp)
    assert tint(image) <= 1
    assert (image[0, 0].max(), image[0, -1].min()) == (0, 255)


@pytest.mark.parametrize("red", [0.01, 0])
@pytest.mark.parametrize("white", ["auto", "rect:0,0,16,16", "0.01,0.6,0.01"])
def test_a_green_laser_is_named_and_stays_green(red, white):
    frame = shoot(np.ones_like(GREY) * (red, 0.6, 0.01))
    with pytest.warns(c2lut.Notice, match="colour cannot be recovered"):
        image = c2lut.Corrector("imx477", white, "linear").process(frame)
    assert np.isfinite(image).all()
    assert np.all(image.argmax(axis=-1) == 1)


def test_a_grey_rectangle_sets_the_white_and_holds_it():
    scene, greenish = patches(), np.array([0.3, 1, 0.45])
    corrector = c2lut.Corrector("imx477", "rect:34,34,12,12")
    assert tint(corrector.process(shoot(scene * greenish))[36:44, 36:44]) <= 1
    corrector.process(shoot(scene * TUNGSTEN))
    assert corrector.white == pytest.approx(greenish, abs=1e-3)
    corrector.white = "rect:34,34,12,12"
    corrector.apply((scene * TUNGSTEN).astype(np.float32))
    assert corrector.white == pytest.approx(TUNGSTEN, abs=1e-3)


@pytest.mark.parametrize(
    ("level", "rect", "cause"),
    [(0, "0,0,8,8", "too dark"), (9, "0,0,8,8", "overexposed"), (1, "44,0,8,8", "outside")],
)
def test_a_bad_rectangle_stops_a_still_but_not_a_stream(level, rect, cause):
    with pytest.raises(c2lut.Error, match=cause):
        c2lut.Corrector("imx477", f"rect:{rect}").process(shoot(GREY * level))
    corrector = c2lut.Corrector("imx477", DAYLIGHT, background=False)
    corrector.white = f"rect:{rect}"
    with pytest.warns(c2lut.Notice, match=cause):
        corrector.process(shoot(GREY * level, 0))
    assert corrector.white == pytest.approx(DAYLIGHT)


@pytest.mark.parametrize(
    "white",
    ["0,0", "gains:0,0", "gains:-1,2", "gains:nan,1", "1,nan,1", "", "rect:1,2,3", "0K", None]
    + [(0, 1, 1), (1, 1), (1, np.inf, 1), ("a", "b", "c"), np.ones((3, 3))],
)
def test_a_bad_white_is_refused_and_the_old_one_kept(white):
    corrector = c2lut.Corrector("imx477", (2, 4, 1))
    with pytest.raises(c2lut.Error) as caught:
        corrector.white = white
    assert "\n" not in str(caught.value)
    assert corrector.white == (0.5, 1, 0.25)


def test_each_form_of_white():
    model = c2lut.load_model("imx477")
    assert parse_white(" Gains: 2, 4 ").white == (0.5, 1, 0.25)
    assert parse_white("gains:0.5,2").white == (1, 0.5, 0.25)
    assert parse_white("42,100,61").white == (0.42, 1, 0.61)
    warm, cool = (parse_white(text, model).white for text in ("2800K", "6500 k"))
    assert warm[0] / warm[2] > 2 * cool[0] / cool[2]


@given(st.text("0123456789,.:-eKgainsrect ", max_size=24))
def test_any_text_is_a_white_or_an_error(text):
    try:
        white = parse_white(text).white
    except c2lut.Error:
        return
    assert white is None or (max(white) == 1 and min(white) > 0)


def test_a_missing_as_shot_white_is_estimated_with_a_warning():
    corrector = c2lut.Corrector("imx477", "as-shot")
    with pytest.warns(c2lut.Notice, match="as-shot"):
        assert tint(corrector.process(shoot(GREY * DAYLIGHT))) <= 4


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_matches_pillow_and_moves_the_rectangle(orientation):
    image_ops = pytest.importorskip("PIL.ImageOps")
    frame = shoot(patches() * DAYLIGHT)
    corrector = c2lut.Corrector("imx477", DAYLIGHT)
    stored = image_ops.Image.fromarray(corrector.process(frame))
    stored.getexif()[0x0112] = orientation
    expected = np.asarray(image_ops.exif_transpose(stored))
    turned = replace(frame, orientation=orientation)
    out = np.empty_like(expected)
    assert corrector.process(turned, out=out) is out
    np.testing.assert_array_equal(out, expected)

    yuv = c2lut.Corrector("imx477", DAYLIGHT, "yuv420")
    planes = [cv2.cvtColor(yuv.process(f), cv2.COLOR_YUV2RGB_I420) for f in (frame, turned)]
    np.testing.assert_array_equal(upright(planes[0], orientation), planes[1])

    corrector.white = "rect:20,36,8,8"
    assert tint(corrector.process(turned)[38:42, 22:26]) <= 1


def test_shading_comes_from_the_frame_the_model_or_nowhere():
    gains = np.array([[[1.3, 1, 1]]], np.float32)
    model, plain = c2lut.load_model("imx477"), shoot(GREY * DAYLIGHT / gains)
    shaded = replace(plain, shading=gains)
    flat_fielded = replace(model, extras={**model.extras, "shading/gains_rgb": gains})
    assert tint(c2lut.Corrector(model, DAYLIGHT).process(shaded)) <= 1
    assert tint(c2lut.Corrector(model, DAYLIGHT, shading=gains).process(plain)) <= 1
    assert tint(c2lut.Corrector(flat_fielded, DAYLIGHT).process(plain)) <= 1
    assert tint(c2lut.Corrector(flat_fielded, DAYLIGHT, shading=None).process(shaded)) > 10


def test_estimation_sees_the_shaded_picture():
    gains = np.random.default_rng(0).uniform(1, 2, (5, 7, 3)).astype(np.float32)
    frame = shoot(0.4 / cv2.resize(gains, (320, 400)), shading=gains)
    for view in (frame, sample_rows(frame), sample_rows(frame, 100, 140)):
        np.testing.assert_allclose(camera_rgb(view)[0], 0.4, rtol=0.02)


@pytest.mark.parametrize("order", ["RGGB", "GRBG", "GBRG", "BGGR"])
def test_black_levels_follow_the_colours_in_every_order(order):
    red_row = "R" in order[:2]
    sites = [c if c != "G" else "r" if (i < 2) == red_row else "b" for i, c in enumerate(order)]
    codes = {"R": 100 + 6000, "r": 200 + 3000, "b": 300 + 3000, "B": 400}
    data = np.array([codes[site] for site in sites], np.uint16).reshape(2, 2)
    rgb, _ = camera_rgb(c2lut.RawFrame(data, f"S{order}16", black_level=(100, 200, 300, 400)))
    np.testing.assert_allclose(rgb[0, 0] * 65300, (6000, 3000, 0), rtol=0.002)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "R10"}, "monochrome"),
        ({"format": "YUV420"}, "unknown raw format"),
        ({"format": "SRGGB10_CSI2P"}, "is uint8"),
        ({"size": (50, 32)}, "at least 100 bytes"),
        ({"size": (10**5, 10**5)}, "limits"),
        ({"data": np.zeros((32, 48))}, "float64"),
        ({"black_level": (1, 2)}, "one number or four"),
        ({"black_level": 70000}, "16-bit scale"),
        ({"digital_gain": float("nan")}, "digital gain"),
        ({"shading": np.zeros((2, 2, 3))}, "shading gains"),
    ],
)
def test_a_bad_frame_is_refused(changes, cause):
    with pytest.raises(c2lut.Error, match=cause):
        replace(shoot(GREY), **changes)


@pytest.mark.parametrize(
    "options",
    [{"output": "rgb"}, {"backend": "gpu"}, {"threads": 0}, {"estimator": "x"}, {"demosaic": "x"}],
)
def test_a_bad_option_fails_before_the_first_frame(options):
    with pytest.raises(c2lut.Error):
        c2lut.Corrector("imx477", **options)


def test_a_whole_run_imports_nothing_optional():
    program = (
        "import sys, numpy as np, c2lut\n"
        "frame = c2lut.RawFrame(np.full((64, 64), 500, np.uint16), 'SRGGB10')\n"
        "c2lut.Corrector('imx477').process(frame)\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    heavy = "torch onnxruntime ai_edge_litert tflite_runtime picamera2 scipy aiohttp c2lut_trainer"
    assert "c2lut.corrector" in loaded
    assert not set(heavy.split()) & set(loaded)
