import errno
import io
import json
import struct
import subprocess
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
import tifffile
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image, ImageCms

import c2lut
from c2lut.batch.inputs import gather
from c2lut.raw.exif import Exif
from c2lut.raw.readers.dng.exif import read_exif
from c2lut.raw.readers.libraw import read_libraw
from c2lut.raw.readers.metadata.records import frame_facts, read_metadata
from c2lut.sinks.icc import LINEAR_SRGB, SRGB, XYZ, icc_profile
from c2lut.sinks.image import encode_image, write_image, written_by_c2lut
from c2lut.sinks.provenance import Provenance
from c2lut.sinks.strips import STRIP_ROWS, Strips
from c2lut.sinks.tiff import write_tiff
from c2lut.sinks.xmp import NAMESPACE, xmp_packet
from tests.files.samples import mosaic, write_dng
from tests.programs import needs

TAKEN_AT = datetime(2025, 3, 4, 5, 6, 7, 12300, timezone(-timedelta(hours=3, minutes=30)))
SHOT = Provenance(Exif(TAKEN_AT, 9987, 250, None, "imx477"), (0.5, 1, 1 / 3), "imx477 3fa2b1c9")
SUFFIXES = [".jpg", ".png", ".tif"]
KINDS = [(".jpg", "u1"), (".png", "u1"), (".png", "u2"), (".tif", "u2"), (".tif", "f4")]


def noise(width=40, height=150, dtype="u1"):
    values = np.random.default_rng(0).random((height, width, 3))
    return (values if dtype == "f4" else values * np.iinfo(dtype).max).astype(dtype)


def encoded(suffix, rgb, **options):
    file = io.BytesIO()
    encode_image(file, suffix, rgb, **options)
    return file.getvalue()


def through_one_buffer(rgb):
    buffer = np.empty_like(rgb[:STRIP_ROWS])
    for strip in Strips.of(rgb).arrays:
        buffer[: len(strip)] = strip
        yield buffer[: len(strip)]
        buffer.fill(0)


def exif_in(data):
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        return read_exif(tiff)


def exiftool(path):
    command = ["exiftool", "-json", "-n", "-G1", "-a", "-validate", "-warning", "-all", path]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)[0]


@given(st.sampled_from(KINDS), st.integers(1, 70), st.integers(1, 700), st.integers(1, 100))
@example(KINDS[0], 65500, 65, 50)  # the longest restart interval
@example(KINDS[0], 1, 65500, 50)
@example(KINDS[3], 3, 3, 50)  # any axis could be the channels
def test_strips_give_the_pixels_of_a_whole_picture(kind, width, height, quality):
    suffix, dtype = kind
    rgb = noise(width, height, dtype)
    strips = Strips((width, height), rgb.dtype, through_one_buffer(rgb))
    data = encoded(suffix, strips, quality=quality)
    if suffix == ".jpg":
        whole = io.BytesIO()
        Image.fromarray(rgb).save(whole, "JPEG", quality=quality, subsampling=0)
        assert np.array_equal(Image.open(io.BytesIO(data)), Image.open(whole))
    else:
        bgr = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        assert np.array_equal(bgr[..., ::-1], rgb)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_tall_picture_takes_the_memory_of_a_few_strips(tmp_path, suffix):
    strip = noise(512, STRIP_ROWS)
    write_image(tmp_path / f"a{suffix}", strip)  # loads the libraries
    tracemalloc.start()
    write_image(tmp_path / f"a{suffix}", Strips((512, 60 * STRIP_ROWS), strip.dtype, [strip] * 60))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 10 * strip.nbytes


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "heights", [[STRIP_ROWS], [STRIP_ROWS, 21], [STRIP_ROWS, 22, 22], [22, STRIP_ROWS]]
)
def test_strips_that_do_not_make_the_picture_leave_no_file(tmp_path, suffix, heights):
    strips = Strips(
        (40, STRIP_ROWS + 22), np.dtype("u1"), [noise(40, height) for height in heights]
    )
    with pytest.raises(c2lut.Error, match="strip"):
        write_image(tmp_path / f"a{suffix}", strips)
    assert not list(tmp_path.iterdir())


def test_a_picture_too_large_for_a_jpeg_is_refused():
    with pytest.raises(c2lut.Error, match="65500"):
        encoded(".jpg", noise(1, 65501))


@contextmanager
def file_size_limit(size_bytes):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("share", [0, 0.5, 0.9999])
def test_a_write_that_fails_keeps_its_errno(tmp_path, suffix, share):
    rgb = noise(200, 300)
    limit = file_size_limit(int(share * len(encoded(suffix, rgb))))
    with pytest.raises(OSError) as caught, limit, open(tmp_path / "a", "w+b") as file:
        encode_image(file, suffix, rgb)
    assert caught.value.errno == errno.EFBIG


@needs("exiftool")
@pytest.mark.parametrize(
    ("suffix", "dtype", "space"),
    [(".jpg", "u1", SRGB), (".png", "u2", SRGB), (".tif", "f4", LINEAR_SRGB)],
)
def test_exiftool_finds_every_fact_and_no_fault(tmp_path, suffix, dtype, space):
    path = tmp_path / f"a{suffix}"
    write_image(path, noise(dtype=dtype), 95, space, replace(SHOT, model="<é&\0\ud800>"))
    white = "0.5,1.0,0.3333333333333333"
    expected = {
        "ExifTool:Validate": "0 0 0",
        "ICC_Profile:ProfileDescription": space,
        "IFD0:ImageDescription": f"Developed by c2lut: {space}; white {white}; model <é&  >",
        "IFD0:Make": "Raspberry Pi",
        "IFD0:Model": "imx477",
        "IFD0:Software": f"c2lut {c2lut.__version__}",
        "IFD0:Orientation": 1,
        "ExifIFD:ExposureTime": 0.009987,
        "ExifIFD:ISO": 250,
        "ExifIFD:ColorSpace": 1 if space == SRGB else 65535,
        "Composite:SubSecDateTimeOriginal": "2025:03:04 05:06:07.012300-03:30",
        "XMP-c2lut:White": white,
        "XMP-c2lut:ColourModel": "<é&  >",
    }
    found = exiftool(path)
    assert {key: found.get(key) for key in expected} == expected


@needs("ffmpeg")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_ffmpeg_sees_the_same_picture(tmp_path, suffix):
    rgb, path = noise(33, 601), tmp_path / f"a{suffix}"
    write_image(path, rgb, 100, provenance=SHOT)
    command = ["ffmpeg", "-v", "warning", "-i", path, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    done = subprocess.run(command, capture_output=True, check=True)
    seen = np.frombuffer(done.stdout, np.uint8).reshape(rgb.shape)
    assert np.abs(seen.astype(int) - rgb).max() <= (5 if suffix == ".jpg" else 0)


@pytest.mark.parametrize("space", [SRGB, LINEAR_SRGB, XYZ])
def test_littlecms_reads_from_each_profile_what_colour_science_computes(space):
    colour = pytest.importorskip("colour")
    codes = np.random.default_rng(0).integers(60, 230, (1, 400, 3), np.uint8)
    xyz = codes / 255
    if space != XYZ:
        xyz = colour.sRGB_to_XYZ(xyz, apply_cctf_decoding=space == SRGB)
    d65, d50 = np.array([0.3127, 0.3290]), np.array([0.3457, 0.3585])
    adapted = colour.chromatic_adaptation(
        xyz, colour.xy_to_XYZ(d65), colour.xy_to_XYZ(d50), transform="Bradford"
    )
    expected = colour.XYZ_to_Lab(adapted, d50)[0]
    picture = Image.open(io.BytesIO(encoded(".png", codes, space=space)))
    profile, lab = io.BytesIO(picture.info["icc_profile"]), ImageCms.createProfile("LAB")
    converted = ImageCms.profileToProfile(picture, profile, lab, 1, "LAB", flags=0x100)  # exact
    lightness, a, b = (np.array(band, float)[0] for band in converted.split())
    seen = np.stack([lightness / 2.55, a - 128, b - 128], axis=-1)
    encodable = np.abs(expected).max(axis=1) < 127
    assert np.abs(seen - expected)[encodable].max() < 0.6  # 8-bit Lab is rounded to 0.5
    assert "srgb" not in picture.info


def test_a_profile_does_not_hold_the_time_it_was_made():
    assert struct.unpack_from(">6H", icc_profile(SRGB), 24) == (2025, 1, 1, 0, 0, 0)


@given(st.text(st.characters(), max_size=30), st.sampled_from([1, 10**4]))
@example("</c2lut:ColourModel>]]>&\0\uffff\udc80", 1)
@example("\U0001f4f7&", 10**5)
def test_any_name_stays_text(name, repeats):
    name = "x" + name * repeats
    provenance = Provenance(Exif(make=name, camera=name), model=name)
    model = ElementTree.fromstring(xmp_packet(provenance)).find(f".//{{{NAMESPACE}}}ColourModel")
    assert model.text == provenance.camera
    Image.open(io.BytesIO(encoded(".jpg", noise(8, 8), provenance=provenance))).load()


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("is_original", [False, True])
def test_only_a_picture_from_a_raw_may_be_replaced(tmp_path, suffix, is_original):
    names = "Captured by c2lut, Developed by c2lut" * 99
    provenance = Provenance(Exif(make=names, camera=names), None, names, is_original)
    write_image(tmp_path / f"a{suffix}", noise(8, 40000), provenance=provenance)
    assert written_by_c2lut(tmp_path / f"a{suffix}") is not is_original
    (found,) = gather([str(tmp_path)], with_pictures=True)
    assert "holds no raw files" in found.problem


def test_a_picture_with_only_the_mark_is_recognised(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", noise(), description="Developed by c2lut: sRGB")
    assert written_by_c2lut(tmp_path / "a.tif")


@pytest.mark.parametrize(
    "exif",
    [
        Exif(),
        Exif(TAKEN_AT, 9987, 250, "Sony", "α7"),
        Exif(datetime(2025, 3, 4), 0.5, 65535),
        Exif(datetime(2025, 3, 4, tzinfo=UTC), 670_250_000),
    ],
)
@pytest.mark.parametrize("in_strips", [False, True])
def test_a_mosaic_and_its_exif_come_back_from_a_tiff(exif, in_strips):
    samples, file = mosaic(300), io.BytesIO()
    data = (samples[top : top + 64] for top in range(0, 300, 64)) if in_strips else samples
    options = {"shape": samples.shape, "dtype": "u2", "rowsperstrip": 64, "photometric": 32803}
    write_tiff(file, data, Provenance(exif), extratags=[(305, "s", 0, "mine", True)], **options)
    assert repr(exif_in(file.getvalue()).taken_at) == repr(exif.taken_at)
    assert exif_in(file.getvalue()) == exif
    with tifffile.TiffFile(io.BytesIO(file.getvalue())) as tiff:
        (page,) = tiff.pages
        assert np.array_equal(page.asarray(), samples)
        assert page.software == "mine" and not page.description and 34675 not in page.tags


def test_damage_to_the_exif_directory_spares_the_other_tags():
    data = encoded(".tif", noise(2, 2), provenance=SHOT)
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        start = tiff.pages[0].tags[34665].valueoffset
    for place in range(start, len(data)):
        for byte in (b"\0", b"\5", b"\xff"):
            exif = exif_in(data[:place] + byte + data[place + 1 :])
            assert exif.camera == "imx477"
            assert exif.iso == 250 or exif.exposure_us == 9987 or place < start + 2


def test_absurd_values_are_passed_over(tmp_path):
    tags = [(33434, "2I", 1, (1, 0)), (34855, "H", 1, 0), (36867, "s", 0, "0000:00:00 00:00:00")]
    path = write_dng(tmp_path / "a.dng", mosaic(), *tags)
    assert exif_in(path.read_bytes()) == Exif(make="Raspberry Pi", camera="imx477")
    absurd = Provenance(Exif(exposure_us=float("nan"), iso=-1))
    assert exif_in(encoded(".tif", noise(), provenance=absurd)) == Exif()


@pytest.mark.parametrize(
    ("name", "taken_at", "rest"),
    [
        ("pi/imx296_rpicam-still_checkerboard", "2025-03-31 11:39:31", (9999, 100, "imx296")),
        ("pi/imx296_picamera2_red_light", "None", (5000, 100, None)),
        ("other/lg_g4_adobe_lossy_linear", "2015-06-08 12:10:44", (500, 50, "LG-H815")),
        (
            "other/sony_a7c_adobe_jxl_rotated",
            "2024-07-16 10:28:07.514000+01:00",
            (1250, 125, "ILCE-7C"),
        ),
    ],
)
def test_real_files_say_what_exiftool_finds_in_them(shared_data, name, taken_at, rest):
    exif = exif_in((shared_data / "raw" / f"{name}.dng").read_bytes())
    assert (str(exif.taken_at), (round(exif.exposure_us), exif.iso, exif.camera)) == (
        taken_at,
        rest,
    )


def test_libraw_fills_the_gaps_in_a_header(tmp_path, monkeypatch):
    if not hasattr(pytest.importorskip("rawpy").RawPy, "other"):
        pytest.skip("needs a rawpy that reports the exposure")
    path = write_dng(tmp_path / "a.dng", mosaic(), (33434, "2I", 1, (1, 8)), (34855, "H", 1, 400))
    assert read_libraw(path, None).exif == Exif(None, 125000, 400, "Raspberry Pi", "imx477")
    monkeypatch.setattr("c2lut.raw.readers.libraw.read_exif", lambda tiff: Exif(iso=200))
    assert read_libraw(path, None).exif == Exif(None, 125000, 200)


@pytest.mark.parametrize("wall_clock", [1741077367_012300, 1741077367_012300_999])
def test_libcameras_metadata_gives_exif_in_either_unit(tmp_path, wall_clock):
    record = {"ExposureTime": 9987, "AnalogueGain": 2.5, "FrameWallClock": wall_clock}
    (tmp_path / "m.json").write_text(json.dumps(record, indent=4))
    (read,) = read_metadata(tmp_path / "m.json", hints=True)
    assert frame_facts(read)["exif"] == Exif(TAKEN_AT, 9987, 250)
    assert read_metadata(tmp_path / "m.json") == [{}]


@pytest.mark.parametrize("value", [0, -1, 10**400, float("nan"), "soon", [1, 2], None])
def test_metadata_that_makes_no_sense_gives_no_exif(value):
    assert frame_facts({"ExposureTime": value, "FrameWallClock": value}) == {}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_correct_names_a_white_that_makes_the_same_file_again(cli, tmp_path, suffix):
    np.save(tmp_path / "a.npy", mosaic())
    (tmp_path / "m.json").write_text('{"ExposureTime": 125000, "AnalogueGain": 4}')
    words = ["correct", tmp_path / "a.npy", "--format", "SRGGB12", "--model", "imx477"]
    words += ["--metadata", tmp_path / "m.json", "-o", tmp_path / f"a{suffix}"]
    assert cli(*words).exit_code == 0
    first = (tmp_path / f"a{suffix}").read_bytes()
    with Image.open(io.BytesIO(first)) as picture:
        main = picture.getexif()
        shot = main.get_ifd(34665)
    assert (main[272], shot[33434], shot[34855], 36867 in shot) == ("imx477", 0.125, 400, False)
    _, white, model = main[270].split("; ")
    assert model.startswith("model imx477 ")
    assert cli(*words, "--white", white.removeprefix("white ")).exit_code == 0
    assert (tmp_path / f"a{suffix}").read_bytes() == first
