import cv2
import numpy as np
import pytest
import tifffile

import c2lut
from c2lut.raw.formats import parse_format
from c2lut.raw.pack import pack
from c2lut.raw.unpack import unpack
from tests.files.samples import metadata_text, mosaic

PACKED = {"format": "SRGGB10_CSI2P", "size": (1296, 972), "black_level": 4096}


def samples_of(frame):
    return unpack(frame.rows, frame.layout, frame.size[0])


@pytest.fixture(scope="module")
def pictures():
    return [mosaic(972, 1296, 10, seed) << 6 for seed in range(3)]


@pytest.fixture
def dump(tmp_path, pictures):
    pack(np.vstack(pictures), parse_format(PACKED["format"]), 1632).tofile(tmp_path / "clip.raw")
    return tmp_path / "clip.raw"


@pytest.mark.parametrize("stride", [None, 1632])
def test_padded_rows_are_found_in_a_dump_of_many_frames(dump, pictures, stride):
    frames = c2lut.read_frames(dump, stride=stride, **PACKED)
    assert np.array_equal([samples_of(frame) for frame in frames], pictures)


@pytest.mark.parametrize("wrong", [{"stride": 1620}, {"stride": 900}, {"size": (1920, 1080)}])
def test_a_wrong_size_or_stride_gets_the_values_that_fit(dump, wrong):
    with pytest.raises(c2lut.Error, match=r"clip\.raw.*size=\(1296, 972\), stride=1632"):
        c2lut.read_frames(dump, **PACKED | wrong)


def test_a_recording_that_was_cut_off_keeps_its_whole_frames(dump):
    dump.write_bytes(dump.read_bytes()[:-100_001])
    with pytest.warns(c2lut.Notice, match="into frame 3"):
        assert len(c2lut.read_frames(dump, **PACKED)) == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"black_level": 64}, "black_level=4096"),
        ({"format": "SGRBG10_CSI2P"}, "look like BGGR or RGGB"),
    ],
)
def test_options_that_the_samples_contradict_get_a_warning(tmp_path, options, cause):
    samples = mosaic(256, 512, 10) << 6
    samples[:16] = 4096
    pack(samples, parse_format(PACKED["format"])).tofile(tmp_path / "a.raw")
    with pytest.warns(c2lut.Notice, match=cause):
        c2lut.read_raw(tmp_path / "a.raw", **PACKED | {"size": (512, 256)} | options)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.npy", np.save),
        ("bytes.npy", lambda path, codes: np.save(path, codes.view(np.uint8))),
        ("swapped.npy", lambda path, codes: np.save(path, codes.astype(">u2"))),
        ("fortran.npy", lambda path, codes: np.save(path, np.asfortranarray(codes))),
        ("a.png", lambda path, codes: cv2.imwrite(str(path), codes)),
        ("lzw.tiff", lambda path, codes: cv2.imwrite(str(path), codes)),
        ("a.tif", tifffile.imwrite),
    ],
)
def test_a_mosaic_reads_the_same_from_every_container(tmp_path, name, write):
    write(tmp_path / name, mosaic())
    frame = c2lut.read_raw(tmp_path / name, format="SRGGB12", sensor="imx477")
    assert np.array_equal(samples_of(frame), mosaic() << 4)
    assert frame.black_levels == (4096,) * 4


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("a.raw", lambda path: path.write_bytes(b""), "is empty"),
        ("a.raw", lambda path: None, "No such file"),
        ("a.jpg", lambda path: cv2.imwrite(str(path), np.zeros((8, 8), "u1")), "already developed"),
        ("a.png", lambda path: cv2.imwrite(str(path), np.zeros((8, 8, 3), "u1")), "colour picture"),
        ("a.npy", lambda path: np.save(path, np.ones((8, 8))), "whole numbers"),
        ("a.npy", lambda path: np.save(path, np.array([{}])), "not an array of numbers"),
        ("a.npy", lambda path: np.save(path, mosaic(bits=16)), "16"),
        ("a.dng", lambda path: path.write_text("<html>"), "does not start as a .dng"),
    ],
)
def test_what_is_no_mosaic_is_refused_by_name(tmp_path, name, write, cause):
    write(tmp_path / name)
    with pytest.raises(c2lut.Error, match=f"{name}: .*{cause}"):
        c2lut.read_raw(tmp_path / name, format="SRGGB12")


def test_a_png_that_claims_a_huge_size_is_refused_undecoded(tmp_path):
    data = bytearray(cv2.imencode(".png", mosaic())[1])
    data[16:24] = (30000).to_bytes(4) * 2
    (tmp_path / "a.png").write_bytes(data)
    with pytest.raises(c2lut.Error, match="30000x30000 is outside the limits"):
        c2lut.read_raw(tmp_path / "a.png", format="SRGGB12")


def test_each_frame_takes_its_own_metadata(dump, tmp_path):
    (tmp_path / "clip.json").write_text(metadata_text())
    options = PACKED | {"black_level": None, "metadata": tmp_path / "clip.json"}
    last = c2lut.read_frames(dump, **options)[2]
    assert (last.timestamp_ns, last.digital_gain) == (80_000_000, 1.5)
    assert last.black_levels == (4096, 4100, 4104, 4108)
    assert last.as_shot_white == pytest.approx((0.5, 1, 0.8))
