import sys

import imagecodecs
import numpy as np
import pytest
import rawpy

import c2lut
from c2lut.raw.readers.dng import jpeg
from c2lut.raw.unpack import unpack
from tests.files.samples import gain_map, mosaic, write_dng


def levels_of(frame):
    """In 12-bit codes above black."""
    return (unpack(frame.rows, frame.layout, frame.size[0]) - frame.black_levels[0]) / 16


LEVELS = mosaic() - 256.0


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">"},
        {"rowsperstrip": 10},
        {"tile": (48, 64)},
        {"compression": "zlib"},
        {"compression": "zlib", "predictor": True},
        {"bitspersample": 12},
        {
            "compression": "jpeg",
            "bitspersample": 12,
            "rowsperstrip": 64,
            "data": imagecodecs.ljpeg_encode(mosaic(), bitspersample=12),
        },
    ],
    ids=lambda options: "-".join(options) or "plain",
)
def test_every_layout_gives_the_same_samples_without_optional_decoders(
    tmp_path, monkeypatch, options
):
    path = write_dng(tmp_path / "a.dng", mosaic(), **options)
    for module in ("rawpy", "imagecodecs"):
        monkeypatch.setitem(sys.modules, module, None)
    frame = c2lut.read_raw(path)
    assert np.array_equal(levels_of(frame), LEVELS)
    assert (frame.sensor, frame.layout.order) == ("imx477", "RGGB")
    assert frame.as_shot_white == pytest.approx((0.5, 1, 0.7))


@pytest.mark.parametrize("predictor", range(1, 8))
def test_lossless_jpeg_agrees_with_libjpeg_turbo(predictor):
    samples = mosaic(16, 48).reshape(16, 16, 3)
    data = imagecodecs.jpeg8_encode(
        samples, lossless=True, predictor=predictor, bitspersample=12, outcolorspace="RGB"
    )
    assert np.array_equal(jpeg.decode_lossless(data, jpeg.read_header(data)), samples)


def test_the_active_area_and_the_crop_are_honoured(tmp_path):
    tags = (50829, "I", 4, (2, 4, 62, 96)), (50719, "I", 2, (6, 8)), (50720, "I", 2, (40, 30))
    frame = c2lut.read_raw(write_dng(tmp_path / "a.dng", mosaic(), *tags))
    assert np.array_equal(levels_of(frame), LEVELS[10:40, 10:50])


def test_a_gain_map_becomes_lens_shading(tmp_path):
    frame = c2lut.read_raw(write_dng(tmp_path / "a.dng", mosaic(), gain_map([[1, 3], [1, 3]])))
    columns = frame.shading.shape[1]
    expected = 1 + 2 * (np.arange(columns) + 0.5) / columns
    assert np.abs(frame.shading - expected[:, None]).max() < 0.05


@pytest.mark.parametrize("orientation", range(1, 9))
def test_picture_and_colours_agree_with_libraw(tmp_path, cli, orientation):
    path = write_dng(tmp_path / "a.dng", mosaic(), (274, "H", 1, orientation), model="Other")
    result = cli("correct", path, "-o", tmp_path / "a.tiff", "--half", "--bits", 32)
    assert "no model for Other, so its own matrix is used" in result.output
    ours = imagecodecs.imread(tmp_path / "a.tiff")
    with rawpy.imread(str(path)) as raw:
        theirs = raw.postprocess(
            half_size=True,
            use_camera_wb=True,
            no_auto_bright=True,
            adjust_maximum_thr=0,
            gamma=(1, 1),
            output_bps=16,
        )
    assert np.abs(ours.clip(0, 1) - theirs / 65535).mean() < 0.005


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ([(33422, "B", 4, (3, 4, 5, 1))], "not red, green and blue"),
        ([(33422, "B", 4, None)], "lacks the CFAPattern"),
        ([(50829, "I", 3, (0, 0, 4))], "ActiveArea tag is damaged"),
    ],
)
def test_bad_tags_are_named(tmp_path, tags, cause):
    with pytest.raises(c2lut.Error, match=cause):
        c2lut.read_raw(write_dng(tmp_path / "a.dng", mosaic(), *tags))


def test_a_truncated_file_is_refused(tmp_path):
    path = write_dng(tmp_path / "a.dng", mosaic())
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(c2lut.Error, match=r"a\.dng: .*truncated"):
        c2lut.read_raw(path)
