import gzip
import os
import tracemalloc
import warnings

import numpy as np
import PyOpenColorIO as ocio
import pytest

import c2lut
from c2lut.lut.look import read_look
from c2lut.model.catalog import SHIPPED_DIR
from c2lut.sinks.icc import SRGB, icc_profile
from c2lut_export import export_model
from tests.files.looks import by_pillow, codes, grid_line, hald, png, rows_3dl, table_of
from tests.files.samples import cube_text

TABLE = table_of(4)
CUBE, THREE_DL = cube_text(TABLE).encode(), f"# a\n{grid_line(4)}{rows_3dl(TABLE)}".encode()
HALD = png(codes(hald(TABLE)))


@pytest.mark.parametrize("name", ["a.cube", "a.3DL", "a.png", "a.txt", "a.look", "a"])
@pytest.mark.parametrize("data", [CUBE, THREE_DL, HALD], ids=["cube", "3dl", "hald"])
def test_content_outranks_the_suffix(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    assert np.abs(read_look(tmp_path / name).table - TABLE).max() < 0.002


@pytest.mark.parametrize("name", ["hald_identity.png", "identity.3dl"])
def test_identities_from_elsewhere_change_nothing(shared_data, name):
    if not (path := shared_data.parent / "cases" / name).exists():
        pytest.skip("needs the cases beside the reference data")
    assert np.array_equal(read_look(path).apply(codes(TABLE)), codes(TABLE))


@pytest.mark.parametrize("read", [read_look, c2lut.read_cube])
def test_a_cube_may_come_through_a_pipe(read):
    source, sink = os.pipe()
    os.write(sink, CUBE)
    os.close(sink)
    assert np.abs(read(f"/dev/fd/{source}").table - TABLE).max() < 1e-6
    os.close(source)


@pytest.mark.parametrize(("data", "kind"), [(HALD, "HaldCLUT"), (THREE_DL, ".3dl")], ids=["p", "t"])
def test_read_cube_points_to_read_look(tmp_path, data, kind):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(c2lut.Error, match=f"{kind}.*read_look"):
        c2lut.read_cube(tmp_path / "a")


@pytest.mark.parametrize("name", ["a.cube", "a.3dl", "a.PNG", "a.tif"])
def test_a_look_given_as_a_model_is_sent_to_its_option(name):
    with pytest.raises(c2lut.Error, match="goes to read_look"):
        c2lut.load_model(name)


def baked(format_name):
    config = ocio.Config.CreateRaw()
    baker = ocio.Baker()
    baker.setConfig(config)
    baker.setFormat(format_name)
    baker.setInputSpace("raw")
    baker.setTargetSpace("raw")
    baker.setCubeSize(2)
    return baker.bake().encode()


VLT = b'# panasonic vlt file version 1.0\n# source vlt file ""\nLUT_3D_SIZE 4\n\n'
OTHERS = [
    ("a", baked("cinespace"), "cineSpace"),
    ("a.cube", baked("spi3d"), "spi3d"),
    ("a.3dl", baked("Academy/ASC Common LUT Format"), "Common LUT Format"),
    ("a", baked("truelight"), "Truelight"),
    ("a.xml", b'<?xml version="1.0" ?>\n<look>\n', "SpeedGrade"),
    ("a", b'<x:xmpmeta xmlns:x="adobe:ns:meta/">', "Lightroom"),
    ("a", icc_profile(SRGB), "ICC profile"),
    ("a", b"IIRC\x08\0\0\0", "DNG camera profile"),
    ("a.cube", VLT + rows_3dl(TABLE).encode(), "Panasonic"),
    ("a.m3d", b"in 4913\nout 4096\n", "Pandora"),
    ("a.cube", gzip.compress(CUBE), "archive.*unpack"),
    ("a.zip", b"PK\x03\x04\0\0", "archive.*unpack"),
    ("a.npz", (SHIPPED_DIR / "imx477.npz").read_bytes(), "model.*load_model"),
    ("a.gif", by_pillow(codes(hald(TABLE)), "GIF"), "picture.*save it as PNG"),
    ("a.png", b"\n<!DOCTYPE html>\n<html>", "web page"),
    ("a.png", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ("._a.cube", b"\0\x05\x16\x07\0\x02", "macOS"),
    ("a.cube", b"", "empty"),
    ("a.csv", b"400,0.5\n", "no known kind"),
]


@pytest.mark.parametrize(("name", "data", "cause"), OTHERS, ids=[cause for *_, cause in OTHERS])
def test_other_files_are_named_with_the_formats_that_are_read(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(c2lut.Error, match=cause) as caught:
        read_look(tmp_path / name)
    assert "a .cube, a .3dl, or a HaldCLUT" in str(caught.value)


def test_a_missing_file_is_called_missing(tmp_path):
    with pytest.raises(c2lut.Error, match="^[^:]*a.png: cannot read this look file: No such"):
        read_look(tmp_path / "a.png")


def test_a_cube_of_codes_gets_a_warning(tmp_path):
    (tmp_path / "a.cube").write_text(cube_text(TABLE * 1023))
    with pytest.warns(c2lut.Notice, match="reach 1023, where white is 1"):
        read_look(tmp_path / "a.cube")


@pytest.mark.parametrize(("name", "head"), [("a.cube", "LUT_3D_SIZE 200\n"), ("a.3dl", "0 1023\n")])
@pytest.mark.parametrize(("start", "end"), [("0 x 0\n", "\n"), ("0 0 0\n", " ")])
def test_a_refusal_does_not_hold_the_file(tmp_path, name, head, start, end):
    (tmp_path / name).write_text(head + start + f"0.25 0.50 0.75{end}" * 2**21)
    tracemalloc.start()
    with pytest.raises(c2lut.Error, match="line [23]: expected 3"):
        read_look(tmp_path / name)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < (tmp_path / name).stat().st_size / 2


def test_our_own_export_is_no_look(tmp_path):
    export_model("imx477", tmp_path / "lamp.cube", white="3200K", points=5)
    with pytest.warns(c2lut.Notice, match="is from `c2lut export`"):
        c2lut.read_look(tmp_path / "lamp.cube")
    with warnings.catch_warnings(action="error"):
        assert c2lut.read_cube(tmp_path / "lamp.cube").size == 5
