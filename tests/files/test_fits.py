"""FITS and SER files."""

import tracemalloc
import warnings
from datetime import UTC, datetime

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from fuzz.target import scratch
from tests.files.containers import BROADCOM_ORDERS, codes_of, fits, scene, ser

pytestmark = pytest.mark.filterwarnings("error::c2lut.Notice")

CODES = scene()
PI = {"BAYERPAT": "RGGB", "INSTRUME": "imx477"}
RGB = np.stack([scene(colour * 4) for colour in "RGB"])


def read(data, **options):
    scratch("a.fits").write_bytes(data)
    return list(c2lut.read_frames(scratch("a.fits"), **options))


def assert_is_scene(frame, codes=CODES, order="RGGB"):
    assert frame.layout.order == order
    assert np.array_equal(codes_of(frame, 12), codes)
    assert frame.black_levels == (4096,) * 4


@pytest.fixture
def astropy():
    return pytest.importorskip("astropy.io.fits")


@pytest.mark.parametrize("justified", [1, 16])
@pytest.mark.parametrize("kind", ["u2", "i4", "u4", "i8", "f4", "f8", "unit", "scaled"])
def test_each_sample_type_of_astropy(astropy, tmp_path, kind, justified):
    values = CODES * np.uint16(justified)
    data = {"unit": (values / 65535).astype("f4"), "scaled": values.astype("f8")}.get(kind)
    unit = astropy.PrimaryHDU(values.astype(kind) if data is None else data)
    if kind == "scaled":
        unit.scale("int32", bscale=0.25, bzero=1000)
    for line in range(80):  # three blocks of header
        unit.header.add_history(f"BAYERPAT= 'GBRG' in line {line}")
    unit.header.update(PI)
    unit.writeto(tmp_path / "a.fit")
    assert_is_scene(c2lut.read_raw(tmp_path / "a.fit"))


def test_extensions_of_astropy(astropy, tmp_path):
    table = astropy.BinTableHDU.from_columns([astropy.Column("a", "PJ()", array=[[1] * 999, [2]])])
    units = [astropy.PrimaryHDU(header=astropy.Header(PI)), table, astropy.ImageHDU(CODES[:8])]
    units += [astropy.ImageHDU(CODES), astropy.ImageHDU(CODES + 1)]
    astropy.HDUList([*units, astropy.ImageHDU(CODES, name="MASK")]).writeto(tmp_path / "a.fts")
    first, second = c2lut.read_frames(tmp_path / "a.fts")
    assert_is_scene(first)
    assert_is_scene(second, CODES + 1)
    astropy.CompImageHDU(CODES, astropy.Header(PI)).writeto(tmp_path / "a.fz")
    with pytest.raises(c2lut.Error, match=r"tile-compressed.*funpack"):
        c2lut.read_raw(tmp_path / "a.fz")


@given(
    order=st.sampled_from(BROADCOM_ORDERS),
    left=st.integers(0, 3),
    top=st.integers(0, 3),
    rows=st.sampled_from([None, "TOP-DOWN", "BOTTOM-UP", "bottom-up, as stored"]),
)
def test_offsets_and_row_orders(order, left, top, rows):
    sites = np.tile(np.reshape(list(order), (2, 2)), (32, 48))[top:, left:]
    codes = scene(order)[top:, left:]
    keys = PI | {"BAYERPAT": order, "XBAYROFF": left, "YBAYROFF": top}
    if rows == "bottom-up, as stored":
        keys = PI | {"BAYERPAT": "".join(sites[::-1][:2, :2].ravel())}
    stored = codes[::-1] if rows and rows != "TOP-DOWN" else codes
    (frame,) = read(fits(stored, **keys, **({"ROWORDER": rows} if rows else {})))
    assert_is_scene(frame, codes, "".join(sites[:2, :2].ravel()))


def test_a_night_sky_shows_its_greens_through_the_noise():
    sky = np.tile([[2, 6], [6, 4]], (128, 128)) + np.random.default_rng(0).normal(
        256, 8, (256, 256)
    )
    keys = PI | {"BAYERPAT": "GBRG", "ROWORDER": "BOTTOM-UP"}
    (frame,) = read(fits(sky.astype("u2")[::-1], **keys))
    assert_is_scene(frame, sky.astype("u2"))


@pytest.mark.parametrize(
    ("data", "options", "notice"),
    [
        (fits(CODES[::-1], **PI), {}, "only upside down"),
        (fits(CODES, **PI | {"BAYERPAT": "GBRG"}, ROWORDER="TOP-DOWN"), {}, "contradict"),
        (fits(CODES, **PI), {"format": "SGRBG16"}, "pixels are not GRBG"),
        (fits(CODES, **PI | {"BAYERPAT": "BGGR"}), {"format": "SRGGB12"}, "RGGB is used"),
        (fits(CODES, **PI), {"size": (64, 96)}, r"header says size=\(96, 64\)"),
        (fits(CODES, BAYERPAT="RGGB", BIASADU=256), {}, "taken to have 12 bits"),
        (fits(CODES.astype("i4") << 12, **PI), {}, "beyond 16 bits"),
        (fits(np.stack([CODES] * 4), **PI)[:20000], {}, "cut off after 1 of its 4"),
        (fits(CODES, **PI) + fits(CODES, "XTENSION")[:99], {}, "cut off in FITS extension 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_mended_or_guessed_is_told(data, options, notice):
    with pytest.warns(c2lut.Notice, match=notice):
        (frame,) = read(data, **options)
    assert_is_scene(frame)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (fits(CODES << 4, **PI), {"format": "SRGGB12", "size": (96, 64)}),
        (fits(CODES, **PI), {"format": "SRGGB16"}),
        (fits(CODES, INSTRUME="imx477"), {"format": "SRGGB12"}),
        (fits(CODES, INSTRUME="libcamera", BAYERPAT="RGGB"), {"sensor": "imx477"}),
        (fits(CODES, INSTRUME="Raspberry Pi HQ Camera", bayerpat="rggb"), {}),
        (fits(CODES << 4, COLORTYP="RGGB", ADCBITS=12, BIASADU=4096.0, OFFSET=8, BLKLEVEL=8), {}),
        (fits(CODES, BAYERPAT="VALID", BITDEPTH=12, PEDESTAL=-256, CBLACK=900), {}),
    ],
    ids=range(7),
)
def test_the_ways_of_capture_programs(data, options):
    (frame,) = read(data, **options)
    assert_is_scene(frame)


@pytest.mark.parametrize(("sensor", "bits"), [("ov5647", 10), ("imx219", 10), ("imx477", 10)])
@pytest.mark.parametrize("level", [1, 0.02])
def test_a_sensors_black_level_shows_the_depth_of_a_bright_or_dark_frame(sensor, bits, level):
    black = 16 if sensor == "ov5647" else 64
    codes = (scene(bits=bits, black=0) * level + black).astype("u2")
    for stored in (codes, codes << 6):
        (frame,) = read(fits(stored, BAYERPAT="RGGB"), sensor=sensor)
        assert np.array_equal(codes_of(frame, bits), codes)


def test_the_keys_of_indi_pylibcamera():
    keys = {f"OFFSET_{site}": 4000.0 + site for site in range(4)}
    keys |= {"EXPTIME": 2.5, "GAIN": 8.0, "DATE_OBS": "2023-04-05T11:27:53.6551234"}
    (frame,) = read(fits(CODES << 4, INSTRUME="indi_pylibcamera", BAYERPAT="RGGB", **keys))
    assert (frame.sensor, frame.analogue_gain) == (None, 8)
    assert frame.black_levels == (4000, 4001, 4002, 4003)
    assert frame.exif[:3] == (datetime(2023, 4, 5, 11, 27, 53, 655123, UTC), 2.5e6, 800)


def test_a_calibrated_frame_keeps_its_shadows():
    values = np.maximum(CODES - 500.0, -3) * 16
    values[0, 0] = np.nan
    with pytest.warns(c2lut.Notice, match="so 0 is used"):
        (frame,) = read(fits(values, **PI))
    assert frame.black_levels == (0,) * 4
    assert np.array_equal(frame.data, np.nan_to_num(values).clip(0))


def test_bytes_and_cubes():
    frames = read(fits(np.stack([(CODES >> 4).astype("u1") + step for step in range(3)]), **PI))
    assert [frame.format for frame in frames] == ["SRGGB8"] * 3
    assert np.array_equal(frames[2].data, (CODES >> 4) + 2)


@pytest.mark.parametrize("planes", [RGB, RGB << 4, np.moveaxis(RGB, 0, 2)])
def test_three_planes_are_linear_rgb(planes):
    with pytest.warns(c2lut.Notice, match="linear camera RGB"):
        (frame,) = read(fits(planes, **PI))
    assert np.array_equal(frame.data.reshape(64, 96, 3), np.moveaxis(RGB, 0, 2) << 4)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (fits(RGB[1]), "looks monochrome"),
        (fits(CODES), "by its pixels is SBGGR12 or SRGGB12"),
        (fits(CODES, BAYERPAT="CYMG"), "not red, green and blue"),
        (fits((RGB >> 4).astype("u1")), "already developed"),
        (fits(CODES[0]), "holds no picture"),
        (fits(CODES << 4, **PI, BZERO=0), "BZERO"),
        (fits((CODES << 4).view("i2"), **PI), "BZERO"),
        (fits(CODES, **PI)[:9000], "cut off: its picture has 6120 of 12288 bytes"),
        (fits(CODES, **PI)[:900], "cut off in its FITS header"),
        (fits(CODES, **PI, NAXIS1="wide"), "lacks a valid NAXIS1"),
        (fits(CODES, **PI, NAXIS1=10**6), "outside the limits"),
        (fits(CODES, **PI, NAXIS1=16000, NAXIS2=16000), "cut off"),
        (bytes(9000), "does not start as a .fits"),
        (ser(CODES[None])[:100], "cut off in its SER header"),
        (ser(CODES[None])[:1000], "cut off: its first frame"),
        (ser(RGB[1:2], colour=0), "looks monochrome"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause_and_takes_little_memory(data, cause):
    scratch("a.fits").write_bytes(data)
    tracemalloc.start()
    try:
        with pytest.raises(c2lut.Error, match=cause):
            c2lut.read_raw(scratch("a.fits"))
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


@given(
    st.dictionaries(
        st.sampled_from(
            [
                *("BITPIX", "NAXIS", "NAXIS1", "NAXIS2", "NAXIS3", "PCOUNT", "BZERO", "BSCALE"),
                *("BLANK", "XBAYROFF", "BITDEPTH", "BIASADU", "PEDESTAL", "EXPTIME", "DATE_OBS"),
            ]
        ),
        st.sampled_from([0, -1, 3, -32, 0.5, 1e-300, 1e300, 2**40, "", "nan", "0001-01-01", True]),
        max_size=3,
    )
)
def test_any_value_of_a_key_gives_a_frame_or_one_line(keys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", c2lut.Notice)
        try:
            frame = read(fits(CODES, **PI | keys))[0]
        except c2lut.Error as error:
            assert "\n" not in str(error)
        else:
            assert frame.data.size <= 3 * CODES.size
            assert max(frame.black_levels) < frame.clip_level


def test_a_header_without_an_end_is_given_up():
    with pytest.raises(c2lut.Error, match="no END within 4 MiB"):
        read(fits(CODES)[:80] + bytes(5 * 2**20))


@pytest.mark.parametrize("flag", [0, 1])
@pytest.mark.parametrize("words", ["<u2", ">u2"])
@pytest.mark.parametrize(("shift", "bits"), [(0, 12), (4, 12), (4, 16), (0, 16)])
def test_a_ser_recording_whatever_its_flag_and_depth_say(flag, words, shift, bits):
    pictures = np.stack([CODES, CODES + 1]) << shift
    first, second = read(ser(pictures.astype(words), bits=bits, flag=flag, step_ms=40))
    assert_is_scene(second, CODES + 1)
    assert second.timestamp_ns - first.timestamp_ns == 40_000_000
    assert first.exif.taken_at == datetime(2022, 9, 28, 22, 13, 20, tzinfo=UTC)


@pytest.mark.parametrize("colour", [8, 9, 10, 11])
def test_ffmpeg_reads_the_same_bayer_order_from_ser(colour):
    (frame,) = read(ser(np.full((1, 8, 8), 99, "u1"), colour, 8, count=1))
    with av.open(str(scratch("a.fits")), format="ser") as video:
        assert video.streams.video[0].format.name == f"bayer_{frame.layout.order.lower()}8"


def test_a_folder_of_fits_and_ser_files_is_developed(cli, tmp_path):
    (tmp_path / "a.FIT").write_bytes(fits(CODES, **PI))
    (tmp_path / "b.ser").write_bytes(ser(CODES[None], count=0))
    assert cli("correct", tmp_path, "-o", tmp_path / "out").exit_code == 0
    first, second = (av.open(str(tmp_path / f"out/{name}.png")) for name in "ab")
    with first, second:
        assert np.array_equal(*(next(file.decode()).to_ndarray() for file in (first, second)))


def test_a_dark_picture_that_fills_32_bits_is_not_brightened():
    dark = (256 + CODES // 16).astype("i4")
    with pytest.warns(c2lut.Notice, match="divided by 65536"):
        (frame,) = read(fits(dark << 20, **PI))
    assert np.array_equal(frame.data, dark << 4)


@pytest.mark.parametrize("word", ["u2", "i2"])
@pytest.mark.parametrize(("cards", "options"), [({"BITDEPTH": 8}, {}), ({}, {"format": "SRGGB8"})])
def test_8_bits_may_be_stated_for_wider_words(word, cards, options):
    (frame,) = read(fits((CODES >> 4).astype(word), **PI, **cards), **options)
    assert (frame.format, frame.data.dtype) == ("SRGGB8", np.uint8)
    assert np.array_equal(frame.data, CODES >> 4)
