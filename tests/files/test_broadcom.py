"""raspistill's JPEGs and raspiraw's files."""

import sys
from datetime import datetime

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.srgb import SRGB_TO_XYZ
from fuzz.target import scratch
from tests.files.containers import (
    BROADCOM_ORDERS,
    broadcom,
    broadcom_frame,
    broadcom_header,
    codes_of,
    jpeg,
    scene,
)
from tests.files.samples import mosaic, write_dng

pytestmark = pytest.mark.filterwarnings("error::c2lut.Notice")

CODES = scene("BGGR", 10)
BLOCK = broadcom(CODES, 10, "BGGR", padding=(16, 16))


def written(path, data):
    path.write_bytes(data)
    return path


@given(
    bits=st.sampled_from([8, 10, 12, 14, 16]),
    order=st.sampled_from(BROADCOM_ORDERS),
    size=st.tuples(st.integers(4, 40).map(lambda n: 4 * n), st.integers(16, 50)),
    padding=st.tuples(st.integers(0, 40), st.integers(0, 20)),
    before=st.sampled_from([b"", jpeg(""), jpeg("") + b"@"]),
)
def test_any_layout_gives_back_its_samples(bits, order, size, padding, before):
    codes = scene(order, bits, size)
    path = written(scratch("layout"), before + broadcom(codes, bits, order, "", padding))
    (frame,) = c2lut.read_frames(path, sensor="imx219")
    assert frame.layout.order == order
    assert np.array_equal(codes_of(frame, bits), codes)


def test_a_jpegs_data_is_one_sample_a_pixel(tmp_path):
    frame = c2lut.read_raw(written(tmp_path / "a.jpg", jpeg("RP_imx219") + BLOCK))
    assert frame.format == "SBGGR10"
    np.testing.assert_array_equal(frame.data, CODES)


@pytest.mark.parametrize(
    ("model", "size", "bits", "padding", "block_bytes", "order"),
    [  # LibRaw finds a block by its length, so these are the lengths of real ones.
        ("RP_OV5647", (640, 480), 10, (16, 16), 445440, "GBRG"),
        ("RP_ov5647", (1296, 730), 10, (0, 0), 1233920, "GRBG"),
        ("RP_imx219", (1280, 720), 10, (16, 16), 1233920, "BGGR"),
        ("RP_imx477", (1012, 760), 10, (0, 0), 1015808, "RGGB"),
        ("RP_testc", (2028, 1080), 12, (0, 0), 3375104, "BGGR"),
    ],
)
def test_libraw_reads_the_same(tmp_path, model, size, bits, padding, block_bytes, order):
    rawpy = pytest.importorskip("rawpy", "0.25")
    block = broadcom(scene(order, bits, size), bits, order, padding=padding)
    assert len(block) == block_bytes
    frame = c2lut.read_raw(path := written(tmp_path / "a.jpg", jpeg(model) + block))
    with rawpy.imread(str(path)) as raw:
        assert np.array_equal(codes_of(frame, bits), raw.raw_image_visible)
        assert frame.layout.order == "".join("RGBG"[site] for site in raw.raw_pattern.ravel())
        red, green, blue = frame.as_shot_white
        assert raw.camera_whitebalance[:3] == pytest.approx([green / red, 1, green / blue], 1e-5)


@pytest.mark.parametrize(
    ("model", "name", "size", "sensor", "black"),
    [
        ("RP_imx219", "", (96, 64), "imx219", 4096),
        ("RP_OV5647", "", (96, 64), "ov5647", 1024),
        ("RP_testc", "", (96, 64), "imx477", 4096),
        ("", "ov5647 version 0.1", (96, 64), "ov5647", 1024),
        ("", "", (1012, 760), "imx477", 4096),
        ("RP_OV5647", "imx477", (1012, 760), "imx477", 4096),
    ],
)
def test_the_file_names_its_sensor_whatever_is_given(tmp_path, model, name, size, sensor, black):
    data = jpeg(model) + broadcom(scene(bits=10, size=size), 10, name=name)
    frame = c2lut.read_raw(written(tmp_path / "a.jpg", data), sensor="imx296")
    assert (frame.sensor, frame.black_levels) == (sensor, (black,) * 4)


def test_the_shots_settings_are_read_without_rawpy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rawpy", None)
    frame = c2lut.read_raw(written(tmp_path / "a.raw", jpeg(orientation=6) + BLOCK))
    assert frame.exif == (datetime(2020, 10, 1, 14, 55), 10785, 160, "Raspberry Pi", "RP_imx219")
    assert (frame.analogue_gain, frame.orientation) == (2.5, 6)
    assert frame.as_shot_white == pytest.approx((1 / 1.347, 1, 1 / 2.316))
    ccm = np.linalg.solve(SRGB_TO_XYZ, frame.rgb_to_xyz)
    assert ccm[0] == pytest.approx(np.array([6096, -1964, -30]) / 4102)


def test_options_may_agree_with_the_header_but_never_outweigh_it(tmp_path):
    path = written(tmp_path / "a.raw", BLOCK)
    frames = [c2lut.read_raw(path, format="sbggr10_csi2p", size=(96, 64), sensor="imx219")]
    with pytest.warns(c2lut.Notice, match=r'header says format="SBGGR10_CSI2P", size=\(96, 64\)'):
        frames += c2lut.read_frames(path, format="SGRBG12", size=(64, 64), sensor="imx219")
    for frame in frames:
        assert frame.format == "SBGGR10_CSI2P"
        assert np.array_equal(codes_of(frame, 10), CODES)


def test_format_mends_an_order_that_the_pixels_contradict(tmp_path):
    path = written(tmp_path / "a.raw", broadcom(CODES, 10, "GRBG", "imx219"))
    with pytest.warns(c2lut.Notice, match="look like BGGR or RGGB"):
        c2lut.read_raw(path)
    assert c2lut.read_raw(path, format="SBGGR10_CSI2P").layout.order == "BGGR"


def test_raspiraw_names_no_sensor_so_its_black_level_is_asked_for(tmp_path):
    with pytest.warns(c2lut.Notice, match="black level is unknown"):
        assert c2lut.read_raw(written(tmp_path / "a.raw", BLOCK)).sensor is None


def test_padding_that_the_header_leaves_out_is_found(tmp_path):
    codes = scene(bits=10, size=(100, 64))
    data = broadcom_header((100, 64), 10) + broadcom_frame(codes, 10, (12, 0))
    frame = c2lut.read_raw(written(tmp_path / "a.raw", data), sensor="imx219")
    assert np.array_equal(codes_of(frame, 10), codes)


@pytest.mark.parametrize("word_bits", [12, 16])
def test_ten_bits_in_wider_words_are_not_dark(tmp_path, word_bits):
    path = written(tmp_path / "a.raw", broadcom(CODES, word_bits, "BGGR"))
    assert np.array_equal(codes_of(c2lut.read_raw(path, sensor="imx219"), 10), CODES)


@pytest.mark.parametrize("headers", ["beside", "first", "each"])
def test_joined_frames_are_told_apart(tmp_path, headers):
    pictures = [CODES[:56] + step for step in range(3)]
    header, frames = (
        broadcom_header((96, 56), 10, "BGGR"),
        [broadcom_frame(p, 10) for p in pictures],
    )
    data = (header if headers == "each" else b"").join(frames)
    if headers == "beside":
        with pytest.raises(c2lut.Error, match="header alone"):
            c2lut.read_raw(written(tmp_path / "hd0.32k", header))
    path = written(tmp_path / "a.raw", data if headers == "beside" else header + data)
    read = c2lut.read_frames(path, sensor="imx219")
    assert np.array_equal([codes_of(frame, 10) for frame in read], pictures)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (BLOCK[:100], "cut off in its BRCM header"),
        (BLOCK[:1000], "cut off: its 96x64 raw frame has 0 of 10240 bytes"),
        (jpeg() + BLOCK[:40000], "cut off: its 96x64 raw frame has 7232 of"),
        (jpeg() + BLOCK[:100], "cut off before any raw data"),
        (jpeg()[:-50], "cut off before any raw data"),
        (jpeg(), "already developed; capture with `raspistill --raw`"),
        (BLOCK[:200] + bytes(50000), "BRCM header is damaged"),
        (broadcom_header((30000, 30000), 10) + b"1", "outside the limits"),
        (BLOCK + broadcom(CODES, 12) * 2, "another sensor mode"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_a_damaged_file_gets_its_cause(tmp_path, data, cause):
    with pytest.raises(c2lut.Error, match=cause):
        c2lut.read_raw(written(tmp_path / "a.jpg", data))


def test_a_folder_gives_its_raw_jpegs_and_loses_none(cli, tmp_path):
    inputs = {"a.jpg": jpeg() + BLOCK, "b.JPG": jpeg("") + BLOCK, "plain.jpg": jpeg()}
    inputs["c.jpg"] = jpeg("imx477", "Raspberry Pi")
    for name, data in inputs.items():
        written(tmp_path / name, data)
    for name in ("a.dng", "c.dng"):
        write_dng(tmp_path / name, mosaic())
    before = set(tmp_path.iterdir())
    for _ in range(2):
        result = cli("correct", tmp_path, "-o", tmp_path, "--type", "jpg", "-m", "imx477")
        assert result.exit_code == 0, result.output
    assert "a.jpg: it is from an imx219, but the model is for an imx477" in result.output
    made = {path.name.lower() for path in set(tmp_path.iterdir()) - before}
    assert len(made) == 4
    assert {"a.dng.jpg", "a.jpg.jpg", "c.dng.jpg"} < made
    assert {name: (tmp_path / name).read_bytes() for name in inputs} == inputs


@pytest.mark.parametrize(
    ("name", "options", "place", "rgb"),
    [
        ("raspistill_imx219.jpg", [], (360, 530), (28, 34, 32)),
        ("raspiraw_header.raw", ["-w", "gains:3.34,1.437"], (360, 320), (117, 119, 116)),
        ("bayer.fits", [], (96, 96), (118, 118, 118)),
    ],
)
def test_the_reference_charts(cli, shared_data, tmp_path, name, options, place, rgb):
    path = shared_data.parent / "cases" / name
    if not path.exists():
        pytest.skip("needs the reference cases")
    assert "warning" not in cli("correct", path, *options, "-o", tmp_path / "a.png").output
    assert cv2.imread(str(tmp_path / "a.png"))[place][::-1].tolist() == pytest.approx(rgb, abs=1)
