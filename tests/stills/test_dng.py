"""The DNGs of `c2lut capture`, in LibRaw and in `c2lut correct`."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
import rawpy
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.demo import clip
from c2lut.extras import LAMP_WHITES
from c2lut.live.settings import Settings
from c2lut.raw.flat import FlatField
from c2lut.raw.formats import BAYER_ORDERS, parse_format
from c2lut.raw.pack import pack
from c2lut.raw.recipe import read_recipe
from c2lut.raw.unpack import unpack
from c2lut.stills.settings import for_stills
from tests.files.samples import cube_text, tuning_text
from tests.live.cameras import still_life

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")
DEMO = "--source", "demo", "--size", "320x180"
MODEL = c2lut.load_model("imx477")


def difference(first, second):
    first, second = (cv2.imread(name, cv2.IMREAD_UNCHANGED).astype(int) for name in (first, second))
    return np.abs(first - second).max()


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ("pisp", ""),
        ("vc4", "--flip h --tone camera --denoise 2 --exposure 0.5 --average 3 --half"),
        ("pisp", "--white 1,1,1 --backend opencv"),
    ],
)
def test_correct_gives_the_same_picture_with_no_options(cli, rig, board, words):
    across = np.linspace(0.7, 1.1, 128, dtype=np.float32)[:, None] ** [1, 0.3, -0.5]
    scene = still_life("pink") * across  # a tint for the adaptive shading to find
    rig.reset(shrink=8, speed=8, noise=True, board=board, scene=scene)
    assert cli("capture", "-o", "a.tiff", "--raw", *words.split()).exit_code == 0
    backend = words.split()[-2:] if "opencv" in words else []
    result = cli("correct", "a.dng", "-o", "b.tiff", *backend)
    assert "the one that it was captured with" in result.output
    assert "warning" not in result.output
    assert difference("a.tiff", "b.tiff") <= 4  # of 65535
    frame = c2lut.read_raw("a.dng")
    assert frame.shading.std() > 0.005
    assert frame.view == ((0, 0, 1, 1), ("--flip" in words, False))


def test_a_tuning_files_shading_is_in_the_dng(cli):
    Path("t.json").write_text(tuning_text())
    frame = clip.frames((320, 320))[0]
    frame.data.tofile("a.raw")
    words = "-s", "a.raw", "--format", frame.format, "--size", "320x320", "-m", "imx477"
    assert cli("capture", *words, "--tuning", "t.json", "-o", "a.tiff", "--raw").exit_code == 0
    cli("correct", "a.dng", "-o", "b.tiff")
    cli("correct", "a.dng", "-o", "c.tiff", "--no-shading")
    assert difference("a.tiff", "b.tiff") <= 4 < 2000 < difference("a.tiff", "c.tiff")


def test_the_dng_brings_its_own_model_and_flat_field_and_names_its_look(cli):
    flat = FlatField(np.linspace(1, 1.5, 48, dtype="f4").reshape(4, 4, 3), (320, 180))
    other = c2lut.load_model("imx219")
    c2lut.save_model(replace(other, camera="mine", extras=flat.store_in(other.extras)), "m.npz")
    cli("capture", *DEMO, "-m", "m.npz", "-o", "a.png", "--raw")
    Path("m.npz").unlink()
    cli("correct", "a.dng", "-o", "b.png")
    cli("correct", "a.dng", "-o", "c.png", "-m", "imx477")
    assert difference("a.png", "b.png") <= 1 < 10 < difference("a.png", "c.png")
    Path("warm.cube").write_text(cube_text(np.full((2, 2, 2, 3), 0.5)))
    cli("capture", *DEMO, "--look", "warm.cube", "-o", "d.dng")
    assert "captured with --look warm.cube" in cli("correct", "d.dng", "-o", "d.png").output


def test_given_options_win_and_floats_stay_linear(cli):
    cli("capture", *DEMO, "-o", "a.dng", "--tone", "camera")
    plain = "--tone", "linear", "--denoise", "0"
    for name, words in {"a.png": (), "b.png": plain, "c.tiff": ("--bits", 32)}.items():
        assert cli("correct", "a.dng", "-o", name, *words).exit_code == 0
    cli("correct", "a.dng", "-o", "d.tiff", "--bits", 32, *plain)
    assert difference("a.png", "b.png") > 10
    assert Path("c.tiff").read_bytes() == Path("d.tiff").read_bytes()


def test_only_a_model_calibrated_since_moves_the_white(cli):
    lamp = (0.33, 1.0, 0.66)
    model = replace(MODEL, extras={**MODEL.extras, LAMP_WHITES: np.array([lamp])})
    c2lut.save_model(model, "m.npz")
    cli("capture", *DEMO, "-o", "before.dng")
    cli("capture", *DEMO, "-o", "after.dng", "-m", "m.npz", "-w", "0.32,1,0.68")
    assert "calibrated lamp 1" in cli("correct", "before.dng", "-m", "m.npz", "-o", "a.png").output
    assert "white 0.32,1,0.68" in cli("correct", "after.dng", "-m", "m.npz", "-o", "a.png").output


def test_libraw_renders_it_with_our_white_and_near_our_colours(cli):
    cli("capture", *DEMO, "-o", "a.png", "--raw")
    with rawpy.imread("a.dng") as raw:
        linear = raw.postprocess(
            use_camera_wb=True,
            adjust_maximum_thr=0,
            no_auto_bright=True,
            gamma=(1, 1),
            output_bps=16,
        )
    ours = c2lut.srgb.decode(cv2.imread("a.png")[..., ::-1] / 255)
    for mask in clip.samples((320, 180)):
        if mask.sum() > 30:
            assert np.abs(linear[mask].mean(axis=0) / 65535 - ours[mask].mean(axis=0)).max() < 0.05


@given(
    st.sampled_from(BAYER_ORDERS),
    st.sampled_from(["8", "10", "12_CSI2P", "16"]),
    st.integers(12, 20),
    st.integers(12, 150),
    st.booleans(),
)
def test_samples_levels_and_strips_are_exact(tmp_path_factory, order, depth, across, down, half):
    random, layout = np.random.default_rng(down), parse_format(f"S{order}{depth}")
    size = 2 * across, 2 * down
    data = pack(random.integers(3000, 30000, size[::-1], np.uint16), layout)
    shading = random.uniform(1, 2, (3, 5, 3))
    blacks = (4096, 4160, 4032, 3968)
    frame = c2lut.RawFrame(data, f"S{order}{depth}", size, blacks, shading=shading, sensor="imx477")
    settings = replace(for_stills(Settings()), half=half)
    still = c2lut.Still.of(frame, (0.4, 1.0, 0.6), MODEL, settings, None)
    folder = tmp_path_factory.mktemp("still")
    read = c2lut.read_raw(path := still.save(folder / "a.dng"))
    mosaic = unpack(frame.rows, layout, size[0])
    assert np.array_equal(unpack(read.rows, read.layout, size[0]), mosaic)
    assert (read.black_levels, read.clip_level) == (blacks, frame.clip_level)
    assert np.array_equal(read.shading, frame.shading)
    with rawpy.imread(str(path)) as raw:
        step = 2 ** (16 - read.layout.bits)
        assert np.array_equal(raw.raw_image_visible * step, mosaic)
        assert "".join("RGBG"[colour] for colour in raw.raw_pattern.ravel()) == order
        assert sorted(np.multiply(raw.black_level_per_channel, step)) == sorted(blacks)
    strips = cv2.imread(str(still.save(folder / "a.png")))[..., ::-1]
    assert np.abs(strips.astype(int) - still.image()).max() <= 1


VERSION_1 = (
    b'c2lut\0{"version": 1, "white": [0.5, 1.0, 0.25], "digital_gain": 1.5, "noise": [7.6, 900.0], '
    b'"model": "imx477 4defd982", "demosaic": "best", "denoise": 1.0, "tone": "camera", '
    b'"interpolation": "tetrahedral", "half": false, "crop": null, "flips": [true, false], '
    b'"model_file": null, "look_file": null}\0'
)


def test_version_1_of_the_record_reads_and_a_later_one_is_passed_over():
    recipe = read_recipe(VERSION_1)
    assert (recipe.white, recipe.digital_gain, recipe.tone) == ((0.5, 1, 0.25), 1.5, "camera")
    assert read_recipe(b"Adobe\0MakN") is None
    with pytest.warns(c2lut.Notice, match="newer c2lut"):
        assert read_recipe(VERSION_1.replace(b": 1,", b": 2,")) is None
    for damaged in (VERSION_1[:60], VERSION_1.replace(b"0.25", b"0"), b"c2lut\0[]"):
        with pytest.raises(c2lut.Error, match="damaged"):
            read_recipe(damaged)
