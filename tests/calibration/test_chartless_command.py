"""`c2lut calibrate --reference`, from files and from the camera."""

import click
import cv2
import numpy as np
import pytest

import c2lut
from c2lut.difference import angle_degrees
from tests.calibration.scenes import LAMPS, codes, white, write_raw
from tests.calibration.things import PAINTS, lit
from tests.files.samples import write_dng
from tests.live.conftest import rig  # noqa: F401

GREY = int(np.argmin(np.ptp(PAINTS[:, 3:], axis=1)))
GREY_XY = 2 * (21 + 32 * np.array(divmod(GREY, 7))[::-1])


def shot_by_imx477(lamp, **options):
    curves = c2lut.load_model("imx477").extras["camera/curves"]
    return lit(lamp, curves=curves, **options), LAMPS[lamp] @ curves


def test_calibrate_and_then_correct_need_no_other_option(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reference, daylight = shot_by_imx477("daylight", shadow=100)
    lamp, lamp_white = shot_by_imx477("green", shadow=0, nudge=(3, 2, 0.5))
    # A Pi's own white stays on its curve under any lamp.
    neutral = 50728, "2I", 3, [n for v in daylight / daylight[1] for n in (round(1e4 * v), 10000)]
    later = shot_by_imx477("green", seed=1)[0]
    for name, rgb in (("daylight", reference), ("lamp", lamp), ("later", later)):
        write_dng(f"{name}.dng", codes(rgb), neutral)

    result = cli("calibrate", "lamp.dng", "--reference", "daylight.dng", "-o", "mine.npz")
    assert result.exit_code == 0, result.output
    assert "on colours left out of the fit" in result.output
    (found,) = c2lut.load_model("mine.npz").extras["calibration/whites"]
    assert angle_degrees(found, lamp_white) < 1.5
    assert cv2.imread("mine-before-after.png").std() > 20

    result = cli("correct", "later.dng", "-m", "mine.npz", "-o", "later.png")
    assert "calibrated lamp 1" in result.output
    x, y = GREY_XY
    grey = cv2.imread("later.png")[y - 8 : y + 8, x - 8 : x + 8].mean(axis=(0, 1))
    assert np.ptp(grey) < 0.08 * grey.mean()

    words = "lamp.dng", "--reference", "daylight.dng", "-m", "mine.npz", "-o", "again.npz"
    assert "in the model already" in cli("calibrate", *words).output


def test_a_grey_thing_gives_the_references_white(cli, start):
    write_raw("lamp.raw", lit("rgb"))
    options = *write_raw("halogen.raw", lit("tungsten")), *start, "-o", "a.npz"
    rect = "--reference-white", "rect:{},{},24,24".format(*GREY_XY - 12)
    result = cli("calibrate", "lamp.raw", "--reference", "halogen.raw", *rect, *options)
    assert "as given" in result.output
    extras = c2lut.load_model("a.npz").extras
    assert angle_degrees(extras["calibration/reference_whites"][0], white("tungsten")) < 0.7
    assert angle_degrees(extras["calibration/whites"][0], white("rgb")) < 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("moved.raw", "-m", "start.npz"), "moved.raw: the scene or the camera moved"),
        (("lamp.raw", "-m", "none"), "needs a trained model"),
        (("lamp.raw", "--corners", "1,2,3,4,5,6,7,8"), "--corners marks a chart"),
        (("lamp.raw", "-m", "start.npz", "--reference-white", "0.1,1,0.1"), "--reference-white"),
        (("absent.raw", "-m", "start.npz"), "absent.raw"),
    ],
)
def test_a_refusal_leaves_the_output_as_it_was(cli, start, tmp_path, words, cause):
    write_raw("lamp.raw", lit("rgb"))
    write_raw("moved.raw", lit("rgb", PAINTS[::-1]))
    options = write_raw("daylight.raw", lit("daylight"))
    (tmp_path / "a.npz").write_bytes(earlier := (tmp_path / "start.npz").read_bytes())
    result = cli("calibrate", *words, "--reference", "daylight.raw", *options, "-o", "a.npz")
    assert result.exit_code != 0
    assert cause in result.output
    assert (tmp_path / "a.npz").read_bytes() == earlier


def test_the_camera_takes_each_shot_after_its_prompt(cli, rig, tmp_path, monkeypatch):  # noqa: F811
    rig.reset(shrink=4, speed=4)
    shots, prompts = [shot_by_imx477(lamp) for lamp in ("daylight", "green")], []

    def change_the_light(text, *args, **options):
        rig.scene = shots[len(prompts)][0]
        prompts.append(text)

    monkeypatch.setattr(click, "prompt", change_the_light)
    result = cli("calibrate", "camera", "--reference", "camera", "-o", tmp_path / "a.npz")
    assert result.exit_code == 0, result.output
    assert [text.partition(":")[0] for text in prompts] == ["Reference", "Lamp"]
    (found,) = c2lut.load_model(tmp_path / "a.npz").extras["calibration/whites"]
    assert angle_degrees(found, shots[1][1]) < 2


def test_with_nobody_at_the_prompt_no_shot_is_taken(cli, rig, tmp_path):  # noqa: F811
    result = cli("calibrate", "--reference", "camera", "-o", tmp_path / "a.npz")
    assert result.exit_code == 1
    assert "stopped before the shot" in result.output
    assert not rig.openings
