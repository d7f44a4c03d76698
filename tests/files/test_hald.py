import pickle
import shutil
import struct
import subprocess
import tracemalloc
import zlib

import colour
import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.lut.fine import FineLut
from c2lut.lut.look import read_look
from c2lut.sinks.icc import LINEAR_SRGB, SRGB, icc_profile
from tests.files.looks import COLOURS, by_pillow, codes, graded, hald, png, table_of, tiff, tiles

pytestmark = pytest.mark.filterwarnings("error::c2lut.Notice")

TABLE = table_of(16)
HALD_8, HALD_16 = codes(hald(TABLE)), codes(hald(TABLE), np.uint16)
GREY = TABLE[..., 1:2]


@pytest.fixture
def read(tmp_path):
    def read(data, name="look.png"):
        (tmp_path / name).write_bytes(data)
        return read_look(tmp_path / name)

    return read


def with_alpha(rgb):
    return np.dstack([rgb, rgb[..., 0] // 2])


def with_chunk(data, name, body):
    chunk = struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
    return data[:33] + chunk + data[33:]


def ffmpeg(*words):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")
    subprocess.run(["ffmpeg", "-v", "error", *map(str, words)], check=True)


@pytest.mark.parametrize(("level", "pixels"), [(2, "rgb24"), (5, "rgb48be"), (11, "rgb24")])
def test_ffmpeg_applies_its_own_graded_hald_alike(tmp_path, level, pixels):
    look, before, after = (tmp_path / f"{name}.png" for name in ("look", "before", "after"))
    source = f"haldclutsrc={level},colorchannelmixer=.7:.3:0:0:0:.8:.1:0:.2:0:.5,curves=vintage"
    ffmpeg("-f", "lavfi", "-i", source, "-frames:v", 1, "-pix_fmt", pixels, look)
    rgb = codes(COLOURS, np.uint16)
    before.write_bytes(png(rgb))
    graph = "[0]format=rgb48[picture];[1]format=rgb48[look];[picture][look]haldclut"
    ffmpeg("-i", before, "-i", look, "-filter_complex", graph, "-pix_fmt", "rgb48be", after)
    theirs = cv2.imread(str(after), cv2.IMREAD_UNCHANGED)[..., ::-1] / 65535
    assert np.abs(theirs - COLOURS).mean() > 0.1
    # FFmpeg widens 8 bits to 16 with an error of up to one 8-bit step.
    tolerance = 1.1 / 255 if pixels == "rgb24" else 1e-4
    assert np.abs(read_look(look).apply(rgb, np.float32) - theirs).max() < tolerance


FILES = {
    "png-8": (png(HALD_8), TABLE, 8),
    "png-16": (png(HALD_16), TABLE, 16),
    "png-alpha-8": (png(with_alpha(HALD_8)), TABLE, 8),
    "png-alpha-16": (png(with_alpha(HALD_16)), TABLE, 16),
    "png-grey-8": (png(HALD_8[..., 1:2]), GREY, 8),
    "png-grey-16": (png(HALD_16[..., 1:2]), GREY, 16),
    "png-grey-alpha": (by_pillow(HALD_8[..., 1], "PNG", "LA"), GREY, 8),
    "png-palette": (by_pillow(HALD_8[..., 1], "PNG", "P", transparency=b"\x80\x40"), GREY, 8),
    "png-srgb": (by_pillow(HALD_8, "PNG", icc_profile=icc_profile(SRGB)), TABLE, 8),
    "png-gamma": (with_chunk(png(HALD_16), b"gAMA", struct.pack(">I", 45455)), TABLE, 16),
    "png-preview": (png(np.hstack([HALD_8, HALD_8[::-1, :30]])), TABLE, 8),
    "bmp": (by_pillow(HALD_8, "BMP"), TABLE, 8),
    "tiff-lzw-8": (by_pillow(HALD_8, "TIFF", compression="tiff_lzw"), TABLE, 8),
    "tiff-lzw-16": (cv2.imencode(".tif", HALD_16[..., ::-1])[1].tobytes(), TABLE, 16),
    "tiff-big-endian": (tiff(HALD_16, byteorder=">", compression="zlib"), TABLE, 16),
    "tiff-alpha-8": (tiff(with_alpha(HALD_8), extrasamples=["unassalpha"]), TABLE, 8),
    "tiff-alpha-16": (tiff(with_alpha(HALD_16), extrasamples=["unassalpha"]), TABLE, 16),
    "tiff-planar": (tiff(np.moveaxis(HALD_16, 2, 0), planarconfig="separate"), TABLE, 16),
    "tiff-tiled": (tiff(HALD_16, tile=(32, 32)), TABLE, 16),
    "tiff-grey": (tiff(HALD_16[..., 1], "minisblack"), GREY, 16),
    "tiff-grey-alpha": (tiff(HALD_16[..., 1:], "minisblack", extrasamples=[2]), GREY, 16),
    "tiff-float": (tiff(hald(TABLE)), TABLE, 20),
    "tiff-float-255": (tiff(hald(TABLE) * 255), TABLE, 20),
    "obs-tiles": (png(codes(tiles(TABLE, 4))), TABLE, 8),
    "obs-grey": (png(codes(tiles(GREY, 4))), GREY, 8),
    "tiles-upside-down": (png(codes(tiles(TABLE, 4))[::-1]), TABLE, 8),
    "hald-upside-down": (png(HALD_8[::-1]), TABLE, 8),
    "unreal-strip": (png(codes(tiles(TABLE, 16))), TABLE, 8),
    "unity-strip": (png(codes(tiles(TABLE, 16))[::-1]), TABLE, 8),
    "upright-strip": (png(codes(tiles(TABLE, 1))), TABLE, 8),
}


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_picture_gives_its_table_whatever_its_suffix(read, name):
    data, table, bits = FILES[name]
    assert np.abs(read(data, "look.cube").table - table).max() < 0.51 / (2**bits - 1)


LOOKS = {
    "negative": lambda rgb: 1 - rgb,
    "swapped": lambda rgb: rgb[..., ::-1],
    "red filter": lambda rgb: rgb[..., [0, 0, 0]],
    "blue filter": lambda rgb: rgb[..., [2, 2, 2]],
    "poster": lambda rgb: np.round(rgb * 3) / 3,
    "solarised": lambda rgb: 1 - np.abs(2 * rgb - 1),
    "night": lambda rgb: graded(rgb) / 10,
    "grainy": lambda rgb: rgb + np.random.default_rng(0).normal(0, 0.02, rgb.shape),
}


@given(st.sampled_from(list(LOOKS)), st.integers(3, 6), st.booleans())
def test_harsh_looks_keep_their_layout(tmp_path_factory, name, level, is_hald):
    table = codes(table_of(level**2, LOOKS[name]))
    path = tmp_path_factory.getbasetemp() / "harsh.png"
    path.write_bytes(png(hald(table) if is_hald else tiles(table, level)))
    assert np.array_equal(codes(read_look(path).table), table)


@pytest.mark.parametrize("level", [3, 4, 6])
@pytest.mark.parametrize("spread", [0, 1], ids=["constant", "random"])
def test_a_table_that_shows_no_layout_is_a_haldclut(tmp_path, level, spread):
    noise = np.random.default_rng(0).random((*[level**2] * 3, 3))
    table = codes(spread * noise + (1 - spread) * np.array([0.2, 0.5, 0.7]))
    (tmp_path / "a.png").write_bytes(png(hald(table)))
    assert np.array_equal(codes(read_look(tmp_path / "a.png").table), table)


def photograph(width, height):
    coarse = np.random.default_rng(0).random((6, 6, 3), np.float32)
    return codes(cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC))


REFUSED = {
    "photograph": (png(photograph(512, 512)), "a photograph or a pattern"),
    "wide": (png(photograph(96, 64)), "a photograph or a pattern"),
    "banner": (png(photograph(256, 16)), "a photograph or a pattern"),
    "gradient": (png(np.indices((64, 64, 3), np.uint8)[0] * 4), "a photograph or a pattern"),
    "blank-strip": (png(photograph(256, 16) * 0), "a photograph or a pattern"),
    "size": (png(photograph(60, 40)), "60x40 holds no table"),
    "claimed": (with_chunk(png(HALD_8), b"IHDR", struct.pack(">IIB4x", 10**5, 10**5, 8)), "100000"),
    "stack": (png(codes(np.vstack([tiles(TABLE, 16)] * 3))), "stack of 3 looks.*256x16"),
    "turned": (png(np.rot90(HALD_8)), "order of its colours"),
    "blue-down": (png(codes(tiles(TABLE.transpose(0, 2, 1, 3), 16))), "order of its colours"),
    "cmyk": (by_pillow(HALD_8, "TIFF", "CMYK"), "not in RGB"),
    "signed": (tiff(HALD_16.astype(np.int16)), "int16"),
    "nan": (tiff(hald(TABLE) * np.nan), "NaN"),
    "cut-png": (png(HALD_16)[:-400], "truncated"),
    "cut-tiff": (tiff(HALD_16)[:-400], "truncated"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_other_pictures_are_refused_with_their_cause_alone(read, capfd, name):
    data, cause = REFUSED[name]
    with pytest.raises(c2lut.Error, match=f"look.png: .*{cause}"):
        read(data)
    assert not capfd.readouterr().err


DOUBTFUL = {
    "JPEG compression": by_pillow(HALD_8, "JPEG", quality=100, subsampling=0),
    "profile 'linear sRGB'": by_pillow(HALD_8, "TIFF", icc_profile=icc_profile(LINEAR_SRGB)),
    "profile that cannot be read": by_pillow(HALD_8, "PNG", icc_profile=b"not a profile"),
    "gamma of 1,": with_chunk(png(HALD_16), b"gAMA", struct.pack(">I", 100_000)),
    "other primaries": with_chunk(png(HALD_8), b"cHRM", struct.pack(">8I", *[30_000] * 8)),
}


@pytest.mark.parametrize("doubt", DOUBTFUL)
def test_a_doubtful_picture_is_read_with_a_warning(read, doubt):
    with pytest.warns(c2lut.Notice, match=doubt):
        assert np.abs(read(DOUBTFUL[doubt]).table - TABLE).max() < 6 / 255


@pytest.mark.parametrize(
    ("ending", "space"),
    [("ProPhoto", "ProPhoto RGB"), ("Rec2020", "ITU-R BT.2020"), ("ACESp1", "ACEScg")],
)
def test_a_space_in_the_name_is_where_the_look_is_applied(read, ending, space):
    srgb, wide = colour.RGB_COLOURSPACES["sRGB"], colour.RGB_COLOURSPACES[space]
    to_wide = colour.matrix_RGB_to_RGB(srgb, wide, "Bradford")
    rgb = 0.3 + COLOURS / 2
    inside = graded(srgb.cctf_encoding(srgb.cctf_decoding(rgb) @ to_wide.T))
    wanted = srgb.cctf_encoding(srgb.cctf_decoding(inside) @ np.linalg.inv(to_wide).T)
    assert np.abs(read(png(HALD_16), f"Film {ending}.png").apply(rgb) - wanted).max() < 1 / 255
    assert np.abs(graded(rgb) - wanted).max() > 4 / 255


def test_a_name_that_only_nearly_gives_a_space_changes_nothing(read):
    plain = read(png(HALD_8), "my best.png").table
    with pytest.warns(c2lut.Notice, match="end its name in 'Adobe RGB'"):
        assert np.array_equal(read(png(HALD_8), "film_adobergb.png").table, plain)
    with pytest.raises(c2lut.Error, match="JDCmax"):
        read(png(HALD_8), "film JDCmax.png")


@given(
    st.sampled_from([np.uint8, np.uint16, np.float32]),
    st.sampled_from(["tetrahedral", "trilinear"]),
    st.sampled_from([1, 3]),
)
def test_a_fine_table_looks_up_as_any_other(dtype, interpolation, channels):
    samples = np.random.default_rng(0).integers(256, size=(5, 5, 5, channels), dtype=np.uint8)
    plain = c2lut.Lut(np.broadcast_to(samples.transpose(2, 1, 0, 3) / 255, (5, 5, 5, 3)))
    rgb = np.round(COLOURS * 1.2 - 0.1, 1)  # with ties, and beyond both ends
    rgb = rgb if dtype == np.float32 else codes(rgb, dtype)
    fine = pickle.loads(pickle.dumps(FineLut(samples, 255)))
    ours, wanted = (lut.apply(rgb, interpolation=interpolation) for lut in (fine, plain))
    assert ours.dtype == dtype
    assert np.abs(ours - wanted.astype(float)).max() <= (1e-5 if dtype == np.float32 else 1)


def test_level_12_is_applied_without_its_table_of_floats(read):
    nodes = np.moveaxis(np.indices((144, 144, 144), np.uint8), 0, -1)
    look = read(by_pillow(np.ascontiguousarray(hald(nodes)), "BMP"))
    tracemalloc.start()
    result = look.apply(COLOURS)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert np.allclose(result, COLOURS * 143 / 255, atol=1e-5)
    assert peak_bytes < 2**22
