import av
import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

import c2lut
from tests.files.samples import cube_text, metadata_text, mosaic, write_dng


@pytest.fixture
def shot(tmp_path):
    return write_dng(tmp_path / "shot.dng", mosaic())


def developed(path, output="srgb"):
    return c2lut.Corrector("imx477", output=output, demosaic="best").process(c2lut.read_raw(path))


@pytest.mark.parametrize(
    ("name", "options", "output", "tolerance"),
    [
        ("a.png", [], "srgb", 0),
        ("a.jpg", [], "srgb", 2),
        ("a.tiff", [], "srgb16", 0),
        ("a.tiff", ["--bits", 32], "linear", 0),
        ("a.tiff", ["--xyz"], "xyz", 0),
    ],
)
def test_each_file_holds_the_correctors_result(cli, shot, name, options, output, tolerance):
    path = shot.with_name(name)
    assert cli("correct", shot, "-o", path, *options).exit_code == 0
    saved = tifffile.imread(path) if path.suffix == ".tiff" else np.array(Image.open(path))
    assert np.abs(saved.astype(float) - developed(shot, output)).mean() <= tolerance


def test_one_bad_file_does_not_stop_a_batch_but_shows(cli, tmp_path):
    (tmp_path / "in/deep").mkdir(parents=True)
    for name in ("a.dng", "deep/[red]c é.dng"):
        write_dng(tmp_path / "in" / name, mosaic())
    (tmp_path / "in/b.dng").write_bytes(b"II*\0 broken")
    result = cli("correct", tmp_path / "in", "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert "b.dng" in result.output
    assert {path.name for path in tmp_path.glob("out/**/*.*")} == {"a.png", "[red]c é.png"}


def test_neither_an_input_nor_a_strangers_picture_is_overwritten(cli, shot, tmp_path):
    cv2.imwrite(str(tmp_path / "m.png"), mosaic())
    before = (tmp_path / "m.png").read_bytes()
    result = cli("correct", tmp_path / "m.png", "--format", "SRGGB12", "-o", tmp_path / "m.png")
    assert result.exit_code != 0
    (tmp_path / "shot.png").write_bytes(before)
    assert cli("correct", shot, "-o", tmp_path).exit_code == 0
    assert (tmp_path / "m.png").read_bytes() == (tmp_path / "shot.png").read_bytes() == before
    assert (tmp_path / "shot.dng.png").exists()


def test_a_look_acts_on_the_finished_picture(cli, shot, tmp_path):
    identity = np.stack(np.meshgrid(*[[0.0, 1.0]] * 3, indexing="ij"), -1)
    (tmp_path / "swap.cube").write_text(cube_text(identity[..., ::-1]))
    cli("correct", shot, "--look", tmp_path / "swap.cube", "-o", tmp_path / "a.png")
    assert np.abs(cv2.imread(str(tmp_path / "a.png")).astype(int) - developed(shot)).max() <= 2


def test_a_dump_and_its_metadata_become_video_at_the_recorded_rate(cli, tmp_path):
    np.tile(mosaic(), (5, 1)).tofile(tmp_path / "clip.raw")
    (tmp_path / "clip.json").write_text(metadata_text(5))
    options = "--format", "SRGGB12", "--size", "96x64", "--metadata", tmp_path / "clip.json"
    for output in ("clip.mp4", "frames"):
        result = cli(
            "correct", tmp_path / "clip.raw", *options, "-m", "imx477", "-o", tmp_path / output
        )
        assert result.exit_code == 0, result.output
    with av.open(str(tmp_path / "clip.mp4")) as video:
        frames = list(video.decode(video=0))
    assert np.diff([frame.time for frame in frames]) == pytest.approx([0.04] * 4, abs=1e-3)
    still = cv2.imread(str(tmp_path / "frames/clip_000004.png"))
    assert np.abs(frames[4].to_ndarray(format="bgr24").astype(int) - still).mean() < 4
