import numpy as np
import PyOpenColorIO as ocio
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.lut.cube import MAX_CUBE_BYTES, parse_cube
from tests.files.samples import cube_text

TABLE = np.random.default_rng(0).uniform(-0.1, 1.1, (3, 3, 3, 3)).round(6)
CLEAN = cube_text(TABLE)


@given(
    st.sampled_from(["", "TITLE a b\n", 'TITLE "é"\n\n# note\n', "Made by hand\n"]),
    st.sampled_from([(" ", "."), ("\t", "."), (";", ","), (" ", ","), (",", "."), (", ", ".")]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.booleans(),
)
def test_any_dialect_reads_as_the_clean_file(tmp_path_factory, head, marks, end, encoding, lower):
    text = head + CLEAN.translate({ord(" "): marks[0], ord("."): marks[1]})
    path = tmp_path_factory.getbasetemp() / "look.cube"
    path.write_bytes((text.lower() if lower else text).replace("\n", end).encode(encoding))
    assert np.array_equal(c2lut.read_cube(path).table, TABLE.astype(np.float32))


SMOOTH = np.stack(np.meshgrid(*[np.linspace(0, 1, 5)] * 3, indexing="ij"), -1)[..., ::-1] ** 1.5
CURVE = "".join(f"{v:.6f} {v:.6f} {v:.6f}\n" for v in np.linspace(0, 1, 9) ** 0.8)


@pytest.mark.parametrize(
    ("text", "top", "tolerance"),
    [
        (CLEAN, 1, 1e-5),
        (cube_text(TABLE, "DOMAIN_MIN 0 0.1 0\nDOMAIN_MAX 2 2 1.5\n"), 2, 1e-5),
        (cube_text(TABLE, "LUT_3D_INPUT_RANGE 0.1 2\n"), 2, 1e-5),
        ("LUT_1D_SIZE 9\n" + CURVE, 1, 0.005),
        (
            "LUT_1D_SIZE 9\nLUT_1D_INPUT_RANGE 0 16.293\n"
            + cube_text(SMOOTH).replace("5\n", f"5\n{CURVE}", 1),
            16.293,
            0.005,
        ),
    ],
    ids=["plain", "adobe", "resolve", "curve", "shaper"],
)
def test_opencolorio_reads_each_dialect_alike(tmp_path, text, top, tolerance):
    (tmp_path / "a.cube").write_text(text)
    rgb = np.random.default_rng(1).uniform(0, top, (20, 20, 3)).astype(np.float32)
    theirs = rgb.copy()
    transform = ocio.FileTransform(str(tmp_path / "a.cube"), interpolation=ocio.INTERP_BEST)
    ocio.Config.CreateRaw().getProcessor(transform).getDefaultCPUProcessor().applyRGB(theirs)
    assert np.abs(c2lut.read_cube(tmp_path / "a.cube").apply(rgb) - theirs).max() < tolerance


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("SIZE", "SIZ"), "line 1: .*did you mean LUT_3D_SIZE"),
        (CLEAN.replace("SIZE 3", "SIZE 4"), "line 28: .*27 of its 64 rows"),
        (CLEAN.replace("SIZE 3", "SIZE 2"), "line 10: .*past the 8 rows"),
        (CLEAN.replace("SIZE 3", "SIZE 99999"), "line 1: .*from 2 to 256"),
        ("LUT_3D_SIZE 2\n0 0 0\n0 nan 0\n", "line 3: .*finite"),
        ("0 0 0\n", "line 1: numbers come before"),
        ("hello", "no LUT_3D_SIZE"),
    ],
)
def test_a_mistake_gets_its_line(text, cause):
    with pytest.raises(c2lut.Error, match=cause):
        parse_cube(text)


def test_an_oversized_file_is_refused(tmp_path):
    with open(tmp_path / "a.cube", "wb") as file:
        file.truncate(MAX_CUBE_BYTES + 1)
    with pytest.raises(c2lut.Error, match="limit"):
        c2lut.read_cube(tmp_path / "a.cube")


LARGE = np.random.default_rng(2).random((30, 30, 30, 3)).round(6)
LARGE_LINES = cube_text(LARGE).splitlines()  # three blocks


def large_with(number, line):
    return "\n".join([*LARGE_LINES[: number - 1], line, *LARGE_LINES[number:]]) + "\n"


def test_blocks_join_up_around_odd_rows_and_an_enormous_comment(tmp_path):
    text = large_with(15_000, LARGE_LINES[14_999].replace(".", ",") + " #" + "x" * 2**21)
    (tmp_path / "a.cube").write_text(text + "TITLE at the end")
    assert np.array_equal(c2lut.read_cube(tmp_path / "a.cube").table, LARGE.astype(np.float32))
    assert np.array_equal(parse_cube(text).table, LARGE.astype(np.float32))


@pytest.mark.parametrize(
    ("number", "line", "cause"),
    [
        (20_000, "0 0", "line 20000: expected 3"),
        (27_001, "# note\n" * 50_000, "line 27000: .*26999 of its 27000 rows"),
        (27_002, "0 0 0", "line 27002: .*past the 27000 rows"),
    ],
    ids=["short row", "cut off", "too long"],
)
def test_a_mistake_in_a_later_block_gets_its_line(tmp_path, number, line, cause):
    (tmp_path / "a.cube").write_text(large_with(number, line))
    with pytest.raises(c2lut.Error, match=f"a.cube: {cause}"):
        c2lut.read_cube(tmp_path / "a.cube")
