"""How a DNG's samples are laid out and compressed, and what a hostile one may cost."""

import struct
import sys
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.raw.readers.dng import jpeg, samples
from tests.files import dng_parts as parts
from tests.files.samples import mosaic, write_dng

MOSAIC = mosaic()
RGB = np.dstack([mosaic(seed=seed) for seed in range(3)])


def lossless(image, predictor=1, bits=12):
    space = {3: "RGB", 4: "CMYK"}.get(image.shape[2])
    options = {"colorspace": space, "outcolorspace": space, "bitspersample": bits}
    return bytes(imagecodecs.jpeg8_encode(image, lossless=True, predictor=predictor, **options))


def patched(path, **values):
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for name, value in values.items():
            tiff.pages[0].tags[name].overwrite(value)
    return path


def write_jpeg(path, data, *tags):
    options = {"compression": "jpeg", "bitspersample": 12, "rowsperstrip": 64}
    return write_dng(path, MOSAIC, *tags, data=data, **options)


def rewrite_entry(path, code, count, at):
    """Change what the first directory says of a tag."""
    with tifffile.TiffFile(path) as tiff:
        place = tiff.pages[0].tags[code].offset
    data = bytearray(path.read_bytes())
    struct.pack_into("<2I", data, place + 4, count, at)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    "options",
    [
        {"bigtiff": True, "byteorder": ">"},
        {"planarconfig": "separate", "rowsperstrip": 10},
        {"planarconfig": "separate", "tile": (48, 64), "compression": "zlib", "predictor": True},
        {"compression": "zlib", "predictor": True, "byteorder": ">", "rowsperstrip": 10},
    ],
    ids=lambda options: "-".join(options),
)
def test_linear_layouts_give_the_same_samples(tmp_path, options):
    stored = np.moveaxis(RGB, 2, 0) if "planarconfig" in options else RGB
    frame = c2lut.read_raw(write_dng(tmp_path / "a.dng", stored, **parts.LINEAR | options))
    assert np.array_equal(frame.data.reshape(RGB.shape), RGB * 16)


@pytest.mark.parametrize(("predictor", "reach"), [(34892, 2), (34893, 4)])
def test_dngs_own_predictors(tmp_path, predictor, reach):
    differences = MOSAIC.copy()
    differences[:, reach:] -= MOSAIC[:, :-reach]
    options = {"compression": "zlib", "predictor": True, "data": zlib.compress(differences)}
    path = patched(write_dng(tmp_path / "a.dng", MOSAIC, **options), Predictor=predictor)
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC)


def test_blocks_and_fields_are_put_back_in_rows(tmp_path):
    blocks = [MOSAIC[y : y + 2, x : x + 4] for y in range(0, 64, 2) for x in range(0, 96, 4)]
    path = write_dng(tmp_path / "a.dng", np.reshape(blocks, (64, 96)), (50974, "H", 2, (2, 4)))
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC)
    fields = np.block([[MOSAIC[y::3, x::2] for x in range(2)] for y in range(3)])
    path = write_dng(tmp_path / "a.dng", fields, (50975, "H", 1, 3), (52547, "H", 1, 2))
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC)


# Adobe halves the width for two components, and PiDNG doubles it for one.
@pytest.mark.parametrize("shape", [(64, 96, 1), (64, 48, 2), (32, 192, 1), (32, 48, 4)])
def test_imagecodecs_comes_first(tmp_path, monkeypatch, shape):
    monkeypatch.delattr(jpeg, "decode_lossless")
    monkeypatch.delattr(samples, "decode_samples")
    path = write_jpeg(tmp_path / "a.dng", lossless(MOSAIC.reshape(shape), predictor=6))
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC)


@pytest.mark.parametrize("missing", [["imagecodecs"], ["imagecodecs", "rawpy"]])
def test_then_libraw_then_numpy_and_each_linearises_once(tmp_path, monkeypatch, missing):
    halves = (50712, "H", 4096, (np.arange(4096) // 2).tolist())
    path = write_jpeg(tmp_path / "a.dng", lossless(MOSAIC.reshape(64, 48, 2)), halves)
    for module in missing:
        monkeypatch.setitem(sys.modules, module, None)
    if "rawpy" not in missing:
        monkeypatch.delattr(jpeg, "decode_lossless")
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC // 2)


@pytest.mark.parametrize(
    ("rows", "columns", "layout"),
    [(16, 96, "strips"), (64, 112, "tiles"), (32, 112, "tiles"), (32, 48, "tiles")],
)
def test_libraw_gets_no_layout_that_it_scrambles(tmp_path, monkeypatch, rows, columns, layout):
    padded = np.pad(MOSAIC, ((0, 0), (0, -96 % columns)), "edge")
    pieces = [
        lossless(padded[top : top + rows, left : left + columns].reshape(rows, -1, 2).copy())
        for top in range(0, 64, rows)
        for left in range(0, 96, columns)
    ]
    options = {"tile": (rows, columns)} if layout == "tiles" else {"rowsperstrip": rows}
    path = write_dng(
        tmp_path / "a.dng", MOSAIC, data=pieces, compression="jpeg", bitspersample=12, **options
    )
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC)


def test_a_tile_without_its_padding_goes_to_libraw(tmp_path):
    options = {"compression": "jpeg", "bitspersample": 12, "tile": (80, 96)}
    path = write_dng(
        tmp_path / "a.dng", MOSAIC, data=lossless(MOSAIC.reshape(64, 48, 2)), **options
    )
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC)


@given(st.integers(1, 4), st.integers(1, 7), st.sampled_from([8, 10, 12, 14, 16]), st.integers(0))
def test_both_decoders_give_back_any_picture(components, predictor, bits, seed):
    image = np.random.default_rng(seed).integers(2**bits, size=(5, 7, components))
    data = lossless(image.astype(f"u{-(-bits // 8)}"), predictor, bits)
    for decode in (jpeg.decode_with_imagecodecs, jpeg.decode_lossless):
        assert np.array_equal(decode(data, jpeg.read_header(data)), image)


@pytest.mark.parametrize("end", [b"", b"\xff\xd9"])
def test_a_jpeg_that_stops_short_is_not_filled_with_grey(tmp_path, end):
    path = write_jpeg(tmp_path / "a.dng", lossless(MOSAIC.reshape(64, 96, 1))[:2000] + end)
    with pytest.raises(c2lut.Error, match="JPEG inside it is truncated"):
        c2lut.read_raw(path)


def test_a_tag_that_lies_beyond_the_end_is_named(tmp_path):
    path = write_dng(tmp_path / "a.dng", MOSAIC, parts.opcode_list(3, parts.vignette(1)))
    assert "OpcodeList3 (damaged)" in parts.read(rewrite_entry(path, 51022, 76, 10**6))[1]


def test_a_loop_of_directories_ends(tmp_path):
    path = write_dng(tmp_path / "a.dng", MOSAIC, (65000, "I", 1, 8))
    path.write_bytes(path.read_bytes().replace(b"\xe8\xfd\4\0", struct.pack("<2H", 330, 4), 1))
    assert np.array_equal(c2lut.read_raw(path).data, MOSAIC)


def _zlib_bomb(path):
    return write_dng(path, MOSAIC, compression="zlib", data=zlib.compress(bytes(2**25), 1))


def _huge(path):
    sides = dict.fromkeys(("ImageWidth", "ImageLength", "RowsPerStrip"), 16000)
    return patched(write_dng(path, MOSAIC), **sides)


def _huge_jpeg(path):
    data = lossless(MOSAIC.reshape(64, 96, 1)).replace(struct.pack(">2H", 64, 96), b"\xf0\0" * 2, 1)
    return write_jpeg(path, data)


def _shared_strips(path):
    write_dng(path, MOSAIC, rowsperstrip=1)
    return patched(path, StripOffsets=(8,) * 64, StripByteCounts=(10000,) * 64)


def _repeated_tags(path):
    entries = struct.pack("<2H2I", 270, 2, 10**5, 8) * 4000
    path.write_bytes(b"II*\0\x08\0\0\0" + struct.pack("<H", 4000) + entries + b"a" * 10**5)
    return path


def _many_tags(path):
    path.write_bytes(b"II+\0\x08\0\0\0" + struct.pack("<2Q", 16, 2**40))
    return path


def _many_pictures(path):
    return parts.write_nested(path, *[(MOSAIC[:2, :2], {})] * 66)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (_zlib_bomb, "not the size that its tags state"),
        (_huge, "too little data for 16000x16000"),
        (_huge_jpeg, "not the size that its tags state"),
        (_shared_strips, "on top of each other"),
        (_repeated_tags, "its tags claim more data"),
        (_many_tags, "tags, over the limit"),
        (_many_pictures, "over 64 pictures"),
    ],
)
def test_a_hostile_file_is_refused_in_little_memory(tmp_path, write, cause):
    path, read_raw = write(tmp_path / "a.dng"), c2lut.read_raw
    tracemalloc.start()
    try:
        with pytest.raises(c2lut.Error, match=cause):
            read_raw(path)
        assert tracemalloc.get_traced_memory()[1] < 4e6
    finally:
        tracemalloc.stop()
