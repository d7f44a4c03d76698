"""A file of a known kind is never read as a headerless one, and a headerless one always is."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import tarfile

import av
import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import c2lut
from c2lut.raw.readers.kinds import identify
from fuzz.target import scratch
from tests.files.containers import codes_of, scene

BYTES = scene(bits=8).astype("u1")
OPTIONS = {"format": "SRGGB8", "size": (4, 4), "stride": 4}


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def picture(kind, mode="RGB"):
    return lambda: saved(lambda file: Image.fromarray(BYTES).convert(mode).save(file, kind))


def video(container, codec):
    def write(file):
        with av.open(file, "w", container) as output:
            stream = output.add_stream(codec, rate=25)
            stream.width, stream.height, stream.pix_fmt = 96, 64, "yuv420p"
            frame = av.VideoFrame.from_ndarray(np.dstack([BYTES] * 3), format="rgb24")
            output.mux([*stream.encode(frame), *stream.encode()])

    return lambda: saved(write)


def tar(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.raw"))


@pytest.mark.parametrize(
    ("what", "make"),
    [
        ("JPEG is already developed", picture("JPEG")),
        ("BMP", picture("BMP")),
        ("GIF", picture("GIF")),
        ("WebP", picture("WEBP")),
        ("PDF", picture("PDF")),
        ("colour picture", picture("PPM")),
        ("Netpbm", picture("PPM", "1")),
        ("MP4", video("mp4", "mpeg4")),
        ("Matroska", video("matroska", "mpeg4")),
        ("AVI", video("avi", "mpeg4")),
        ("y4m", video("yuv4mpegpipe", "rawvideo")),
        ("H.264", video("h264", "libx264")),
        ("transport stream", video("mpegts", "mpeg2video")),
        ("JPEG is already developed", lambda: picture("JPEG")() * 3),
        ("npz", lambda: saved(lambda file: np.savez(file, BYTES))),
        ("tar", lambda: saved(tar)),
        ("gzip", lambda: gzip.compress(BYTES.tobytes())),
        ("xz", lambda: lzma.compress(BYTES.tobytes())),
        ("bzip2", lambda: bz2.compress(BYTES.tobytes())),
        ("pickle", lambda: pickle.dumps(BYTES)),
        ("git lfs pull", lambda: b"version https://git-lfs.github.com/spec/v1\nsize 12\n"),
        ("XISF", lambda: b"XISF0100" + bytes(200)),
        ("HDF5", lambda: b"\x89HDF\r\n\x1a\n" + bytes(200)),
        ("HEIF", lambda: b"\0\0\0\x18ftypheic" + bytes(200)),
        ("LibRaw|rawpy", lambda: b"\0\0\0\x18ftypcrx " + bytes(200)),
        ("LibRaw|rawpy", lambda: b"FUJIFILMCCD-RAW 0201" + bytes(200)),
        ("LibRaw|rawpy", lambda: b"II*\0\x10\0\0\0CR\2\0" + bytes(200)),
        ("web page", lambda: b"\n<!DOCTYPE html><html>" + b"x" * 200),
        ("text", lambda: json.dumps([{"ExposureTime": 1}] * 500).encode()),
        ("text", lambda: saved(lambda file: np.savetxt(file, np.tile(BYTES, 9)))),
        ("text", lambda: saved(lambda file: np.savetxt(file, BYTES, "%d", ","))),
        ("text", lambda: "Notizen zur Aufnahme, größer\r\n".encode("utf-16")),
        ("text", lambda: b"Spectrum of a lamp\0\0\nWavelength, Value\n"),
        ("text", lambda: "Notizen zur Aufnahme, größer\r".encode("cp1252")),
    ],
)
def test_a_known_kind_is_named_whatever_its_suffix_and_options(tmp_path, what, make):
    (tmp_path / "a.raw").write_bytes(make())
    with pytest.raises(c2lut.Error, match=f"a.raw: .*(?:{what})"):
        c2lut.read_raw(tmp_path / "a.raw", **OPTIONS)


@pytest.mark.parametrize(
    "start",
    [b"BM", b"P5", b"P6 ", b"PK\3\4", b"BRCM", b"RIFF", b"GIF8", b"BZh9", b"II*\0", b"{", b"<"]
    + [b"\xff\xd8\xff", b"\xff\xd8\xff\xe0", b"\x1f\x8b\x08", b"\0\0\0\1", b"\xff\xfe", b"SIMPLE"],
)
def test_a_dump_may_start_with_a_short_mark(tmp_path, start):
    data = start + BYTES.tobytes()[len(start) :]
    (tmp_path / "a.raw").write_bytes(data)
    frame = c2lut.read_raw(tmp_path / "a.raw", format="SRGGB8", size=(96, 64), black_level=0)
    assert frame.data.tobytes() == data


@given(
    sites=st.tuples(st.integers(0, 255), st.integers(0, 255)),
    noise=st.sampled_from([0, 0.5, 2, 8]),
    seed=st.integers(0, 99),
)
def test_a_flat_8_bit_picture_is_never_text(sites, noise, seed):
    samples = np.random.default_rng(seed).normal(np.tile(sites, 2048), noise)
    samples.round().clip(0, 255).astype("u1").tofile(scratch("flat.raw"))
    assert identify(scratch("flat.raw")) == ("dump", None)


def test_a_dead_pixel_does_not_make_a_noisy_8_bit_picture_text(tmp_path):
    samples = np.random.default_rng(0).normal(60, 6, 4096).astype("u1")
    samples[100] = ord("\n")
    samples.tofile(tmp_path / "a.raw")
    assert identify(tmp_path / "a.raw") == ("dump", None)


def test_a_camera_raw_is_read_under_any_suffix(shared_data, tmp_path):
    pytest.importorskip("rawpy", "0.25")
    (tmp_path / "a.raw").symlink_to(shared_data / "raw/other/canon_g1_cmyg.crw")
    with pytest.raises(c2lut.Error, match="filters, not red, green and blue"):
        c2lut.read_raw(tmp_path / "a.raw", **OPTIONS)


def test_a_pgm_is_a_mosaic_with_the_depth_that_its_header_gives(tmp_path):
    cv2.imwrite(str(tmp_path / "a.pgm"), scene() << 4)
    twelve_bits = b"P5\n# a comment\n96 64\n4095\n" + scene().astype(">u2").tobytes()
    (tmp_path / "b.raw").write_bytes(twelve_bits)
    for name in ("a.pgm", "b.raw"):
        frame = c2lut.read_raw(tmp_path / name, format="SRGGB16", sensor="imx477")
        assert np.array_equal(codes_of(frame, 12), scene())
    (tmp_path / "b.raw").write_bytes(twelve_bits[:-1])
    with pytest.raises(c2lut.Error, match="cut off"):
        c2lut.read_raw(tmp_path / "b.raw", format="SRGGB16")
