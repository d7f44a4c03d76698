"""The demosaic, denoising, tone and adaptive shading, by each way in."""

from contextlib import ExitStack
from dataclasses import replace

import cv2
import numpy as np
import pytest

import c2lut
from c2lut.corrector import FrameOptions
from c2lut.demo import sensor
from c2lut.i420 import to_bgr
from c2lut.live.opening import open_loop
from c2lut.live.settings import load_settings
from c2lut.pipeline import Pipeline
from c2lut.raw.flat import FlatField
from c2lut.raw.unpack import unpack

WHITE = (0.5, 1.0, 0.625)
RAW = ("--format", "SRGGB16", "--model", "imx477", "--white", "0.5,1,0.625")


def wall(tint=0.0, level=0.05):
    """A noisy grey wall, with sides that are redder by so much."""
    rgb = np.full((192, 256, 3), level) * WHITE
    rgb[..., 0] *= 1 + tint * ((np.indices((192, 256)).T - (95.5, 127.5)) ** 2).sum(2).T / 128**2
    return sensor.capture(rgb.astype("f4"), np.random.default_rng(0))


def grain(image):
    return image[20:170, 20:230].std(axis=(0, 1)).mean()


def side_tint(rgb):
    sides, centre = rgb[80:112, :16].mean(axis=(0, 1)), rgb[80:112, 112:144].mean(axis=(0, 1))
    return (sides[0] - sides[1]) - (centre[0] - centre[1])


def save(frame, path):
    np.save(path, unpack(frame.rows, frame.layout, frame.size[0]))
    return path


def test_a_corrector_is_unfiltered_and_colorimetric_unless_asked():
    frame, model = wall(0.15), c2lut.load_model("imx477")
    plain = Pipeline(model.table(WHITE), model.gamma, WHITE).process(frame, demosaic="bilinear")
    np.testing.assert_array_equal(c2lut.Corrector(model, WHITE).process(frame), plain)


def test_more_strength_and_more_gain_both_filter_harder():
    def develop(strength, gain):
        corrector = c2lut.Corrector("imx477", WHITE, "linear", denoise=strength)
        return corrector.process(replace(wall(), analogue_gain=gain))

    assert grain(develop(0, 1)) > 1.2 * grain(develop(0.5, 1)) > 2 * grain(develop(1, 1))
    assert grain(develop(0.5, 1)) > 2 * grain(develop(0.5, 8))


@pytest.mark.parametrize("strength", [-0.1, 4.1, float("nan"), "1", None])
def test_a_strength_that_makes_no_sense_is_refused(strength):
    with pytest.raises(c2lut.Error, match="denoise is from 0"):
        c2lut.Corrector("imx477", denoise=strength)


def test_an_unknown_tone_is_refused():
    with pytest.raises(c2lut.Error, match="choose from linear, camera"):
        c2lut.Corrector("imx477", tone="vivid")


def test_text_is_not_taken_for_true():
    with pytest.raises(c2lut.Error, match="True or False"):
        c2lut.Corrector("imx477", adaptive_shading="false")


def test_linear_rgb_is_denoised_too():
    rgb = (0.2 + 0.01 * np.random.default_rng(0).normal(size=(192, 256, 3))).astype("f4") * WHITE
    before, after = (
        c2lut.Corrector("imx477", WHITE, "linear", denoise=n).apply(rgb) for n in (0, 1)
    )
    assert grain(after) < 0.4 * grain(before)
    np.testing.assert_allclose(
        *(i.mean(axis=(0, 1), dtype="f8") for i in (after, before)), rtol=0.005
    )


@pytest.mark.parametrize("backend", ["native", "opencv"])
def test_a_part_may_be_developed_another_way_with_the_same_table(backend):
    frame, options = wall(), {"backend": backend, "tone": "camera"}
    part = c2lut.Corrector("imx477", WHITE, **options).process_part(
        frame, (0, 0, 256, 192), False, None, FrameOptions("quad", 1, to_yuv420=True)
    )
    direct = c2lut.Corrector("imx477", WHITE, "yuv420", demosaic="quad", denoise=1, **options)
    np.testing.assert_array_equal(part, direct.process(frame))


def test_correct_takes_each_option(cli, tmp_path):
    def correct(frame, *options):
        source = save(frame, tmp_path / "in.npy")
        assert cli("correct", source, *RAW, *options, "-o", tmp_path / "a.png").exit_code == 0
        return cv2.imread(str(tmp_path / "a.png"))[..., ::-1].astype(float)

    plain = correct(wall())
    np.testing.assert_array_equal(plain, correct(wall(), "--demosaic", "best", "--denoise", 0))
    assert grain(correct(wall(), "--denoise", 1)) < 0.4 * grain(plain)
    quad = c2lut.Corrector("imx477", WHITE, demosaic="quad").process(wall())
    assert np.abs(correct(wall(), "--demosaic", "quad") - quad).max() <= 1
    assert correct(wall(), "--tone", "camera").mean() == pytest.approx(51, abs=2)
    tinted = wall(0.15, 0.3)
    assert side_tint(correct(tinted, "--adaptive-shading")) < 0.3 * side_tint(correct(tinted))


def streamed(frame, folder, config="", **given):
    (folder / "a.toml").write_text(config)
    given = {"source": str(save(frame, folder / "in.npy")), "model": "imx477"} | given
    settings = load_settings(str(folder / "a.toml"), given | {"white": WHITE})
    with ExitStack() as stack:
        loop = open_loop(settings, {"format": "SRGGB16"}, stack)
        return loop.developer.develop(loop.source.sample(), 0, 0).yuv420


@pytest.mark.parametrize(
    ("config", "options"),
    [
        ("", {"demosaic": "quad", "denoise": 1}),
        ('demosaic = "Best"\ndenoise = 0', {"demosaic": "best"}),
        ('tone = "camera"\ndenoise = 0.5', {"demosaic": "quad", "denoise": 0.5, "tone": "camera"}),
        ("adaptive-shading = true", {"demosaic": "quad", "denoise": 1, "adaptive_shading": True}),
    ],
)
def test_a_stream_is_quad_and_denoised_unless_its_config_says_otherwise(tmp_path, config, options):
    frame = replace(wall(0.15, 0.3), analogue_gain=None)
    wanted = c2lut.Corrector("imx477", WHITE, "yuv420", **options).process(frame)
    assert np.abs(streamed(frame, tmp_path, config) - wanted.astype(int)).max() <= 1


def test_a_stock_table_is_adapted_and_a_flat_field_is_not(tmp_path):
    (tmp_path / "lens.json").write_text('{"rpi.alsc": {"corner_strength": 1}}')
    frame, model = wall(0.15, 0.3), c2lut.load_model("imx477")
    flat = FlatField(np.ones((2, 2, 3), "f4"), frame.size)
    c2lut.save_model(replace(model, extras=flat.store_in(model.extras)), tmp_path / "flat.npz")

    def side_cr(**given):
        with pytest.warns(c2lut.Notice, match="not a known mode"):
            picture = streamed(frame, tmp_path, tuning=str(tmp_path / "lens.json"), **given)
        return picture[240:].reshape(96, 128)[40:56, :8].mean() - 128

    assert side_cr(adaptive_shading=False) > 4
    assert side_cr(model=str(tmp_path / "flat.npz")) > 4
    assert abs(side_cr()) < 1.5


@pytest.mark.parametrize("board", ["vc4", "pisp"])
def test_the_real_imx219_capture_streams_neutral_to_its_sides(shared_data, board):
    name = "raw/pi/imx219_1920x1080_SBGGR10_CSI2P_stride2400.raw"
    given = {"source": shared_data / name, "tuning": shared_data / f"tuning/{board}/imx219.json"}
    settings = load_settings(None, {key: str(path) for key, path in given.items()})
    with ExitStack() as stack:
        loop = open_loop(settings, {"format": "SBGGR10_CSI2P", "size": (1920, 1080)}, stack)
        bgr = to_bgr(loop.developer.develop(loop.source.sample(), 0, 0).yuv420)
    for side in (
        bgr[400:680, :120],
        bgr[400:680, -120:],
        bgr[:120, 800:1120],
        bgr[-120:, 800:1120],
    ):
        blue, green, red = side.mean(axis=(0, 1))
        assert (red / green, blue / green) == pytest.approx((1, 1), abs=0.05)
