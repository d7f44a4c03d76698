import json
import subprocess
import sys

import numpy as np
import pytest

import c2lut
from c2lut.calibration.detect import find_chart
from c2lut.raw.thumbnail import camera_rgb
from c2lut.spectra.grid import WAVELENGTHS_NM
from tests.calibration.scenes import LAMPS, error, general, picture, white, write_raw


@pytest.mark.parametrize(
    ("lamp", "degrees", "mirror"),
    [("sky", 0, False), ("rgb", 90, False), ("tungsten", 205, False), ("green", 310, True)],
)
def test_the_chart_is_found_at_any_rotation(lamp, degrees, mirror):
    rgb, corners = picture(lamp, degrees, mirror=mirror)
    assert np.abs(find_chart(rgb.astype(np.float32)) - corners).max() < 4


@pytest.mark.parametrize("name", ["canon550d", "indoor1", "lightbox", "outdoor1", "outdoor3"])
def test_real_charts_are_found(shared_data, name):
    folder = shared_data / "raw/charts"
    charts = json.loads((folder / "charts.json").read_text())
    file, facts = next(item for item in charts.items() if name in item[0])
    options = {
        "format": f"S{facts['bayer']}{facts['bits']}",
        "size": (facts["width"], facts["height"]),
        "black_level": facts["black"] * 2 ** (16 - facts["bits"]),
    }
    frame = c2lut.read_raw(folder / file, **options if file.endswith(".raw") else {})
    rgb, _ = camera_rgb(frame)
    found = find_chart(rgb) * frame.size[0] / rgb.shape[1]
    labelled = np.array(list(facts.get("corners_in_active_area", facts["corners"]).values()))
    assert np.abs(found - labelled).max() < 0.25 * np.linalg.norm(labelled[1] - labelled[0]) / 5


def test_a_rerun_adds_a_lamp_and_neither_run_needs_torch(start, tmp_path):
    program = "import sys; sys.modules.update(torch=None, scipy=None, colour=None); "
    program += "from c2lut.commands.main import main; main()"
    for lamp, model in (("rgb", "start.npz"), ("green", "rgb.npz")):
        options = map(str, write_raw("a.raw", picture(lamp, 20)[0]))
        words = "calibrate", "a.raw", *options, "--edition", "pre-2014", "-m", model
        command = [sys.executable, "-c", program, *words, "-o", f"{lamp}.npz"]
        printed = subprocess.check_output(command, text=True, stderr=subprocess.STDOUT)
        assert "left out of the fit" in printed
        assert "warning" not in printed
    both = c2lut.load_model("green.npz")
    for lamp in ("rgb", "green"):
        assert error(both, lamp) < 0.75 * error(general(), lamp)
    assert (tmp_path / "green-before-after.png").exists()


def test_corners_in_any_order_and_clipped_patches(cli, start):
    rgb, corners = picture("tungsten", 180, exposure=1.25)
    text = ",".join(f"{value:.0f}" for value in 2 * corners[[2, 0, 1, 3]].ravel())
    options = write_raw("a.raw", rgb)
    result = cli("calibrate", "a.raw", *options, *start, "--corners", text, "-o", "a.npz")
    assert "clipped, so not used: white" in result.output
    assert error(c2lut.load_model("a.npz"), "tungsten") < 2


def test_no_model_is_written_without_a_chart_or_over_the_input(cli, start, tmp_path):
    before = (tmp_path / "start.npz").read_bytes()
    options = write_raw("a.raw", picture("sky")[0])
    assert cli("calibrate", "a.raw", *options, *start, "-o", "./start.npz").exit_code != 0
    options = write_raw("a.raw", picture("sky", pitch=0.1)[0])
    result = cli("calibrate", "a.raw", *options, *start, "-o", "new.npz")
    assert result.exit_code == 1
    assert "--corners" in result.output
    assert (tmp_path / "start.npz").read_bytes() == before
    assert not list(tmp_path.glob("new*.npz"))


def test_a_lamp_file(cli, start):
    np.savetxt("lamp.csv", np.column_stack([WAVELENGTHS_NM, LAMPS["rgb"]]), delimiter=";")
    assert cli("calibrate", "--lamp", "lamp.csv", *start, "-o", "a.npz").exit_code == 0
    assert error(c2lut.load_model("a.npz"), "rgb") < 0.7 * error(general(), "rgb")


def test_a_flat_field_evens_out_a_microscopes_red_fall_off(cli, start):
    y, x = np.mgrid[-1:1:160j, -1:1:200j]
    field = 0.7 * white("sky") * (1 - (x**2 + y**2)[..., None] / 2 * [0.25, 0, 0])
    options = write_raw("flat.raw", field)
    assert cli("calibrate", "--flat", "flat.raw", *options, *start, "-o", "a.npz").exit_code == 0
    frame = c2lut.read_raw("flat.raw", format="SRGGB12", size=(400, 320), black_level=4096)
    even, uneven = (
        c2lut.Corrector("a.npz", white("sky"), shading=shading).process(frame)[..., 0]
        for shading in ("auto", None)
    )
    assert np.ptp(even) <= 3 < 20 < np.ptp(uneven)


def test_a_pi_model_brings_its_black_level_to_a_headerless_flat(cli, start):
    field = np.linspace(0.1, 0.4, 200)[:, None] * np.ones((160, 1, 3))
    *bare, _, _ = options = write_raw("flat.raw", field)
    for name, words in (("a.npz", bare), ("b.npz", options)):
        assert (
            cli("calibrate", "--flat", "flat.raw", *words, "-m", "imx477", "-o", name).exit_code
            == 0
        )
    gains = (c2lut.load_model(name).extras["shading/gains_rgb"] for name in ("a.npz", "b.npz"))
    assert np.array_equal(*gains)


def test_a_wall_is_no_chart_and_a_shot_counts_once(cli, start, tmp_path):
    options = write_raw("a.raw", picture("sky", pitch=0.1)[0])
    corners = "--corners", "100,100,600,100,600,400,100,400"
    result = cli("calibrate", "a.raw", *options, *start, *corners, "-o", "a.npz")
    assert "not a ColorChecker's" in result.output
    assert not (tmp_path / "a.npz").exists()
    write_raw("a.raw", picture("sky")[0])
    result = cli("calibrate", "a.raw", "a.raw", *options, *start, "-o", "a.npz")
    assert "in the model already" in result.output
    assert "from 1 shot)" in result.output


def test_a_black_and_white_checkerboard_gives_no_model(cli, shared_data, tmp_path):
    path = shared_data / "raw/pi/imx296_rpicam-still_checkerboard.dng"
    corners = "--corners", "100,100,900,100,900,700,100,700"
    result = cli("calibrate", path, *corners, "-o", tmp_path / "a.npz")
    assert "do not fit a ColorChecker" in result.output
    assert not (tmp_path / "a.npz").exists()
