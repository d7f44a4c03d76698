import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from c2lut.errors import Error, Notice
from c2lut.spectra import cells
from c2lut.spectra.files import read_camera, read_spectra

NM = np.arange(400, 701, 10)
RISING = np.round(0.2 + (NM - 400) / 500, 2)  # could pass for wavelengths in micrometres
HUMP = np.round(0.05 + 0.8 * np.exp(-(((NM - 530) / 50) ** 2)), 4)
RGB = np.round([np.exp(-(((NM - peak) / 45) ** 2)) for peak in (600, 530, 460)], 4).T * (
    0.8,
    1,
    0.5,
)


def table(*columns, heading="nm,a,b", sep=","):
    rows = [
        sep.join(x if isinstance(x, str) else f"{x:g}" for x in row)
        for row in zip(*columns, strict=True)
    ]
    return "\n".join([heading.replace(",", sep)] * bool(heading) + rows) + "\n"


def in_rows(heading, *spectra):
    return "\n".join(",".join(map(str, row)) for row in (heading, *spectra))


CLEAN = table(NM, RISING, HUMP)
LAYOUTS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": table(NM, RISING, HUMP, sep="\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Réflectance, 2° observer\n" + CLEAN).encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": table(NM, RISING, HUMP, sep=";"),
    "decimal commas": table(NM, RISING, HUMP, sep=";").replace(".", ","),
    "tabs and decimal commas": table(NM, RISING, HUMP, sep="\t").replace(".", ","),
    "quoted decimal commas": table(
        NM, *([f'"{x}"'.replace(".", ",") for x in y] for y in (RISING, HUMP))
    ),
    "spaces": table(NM, RISING, HUMP, sep="   "),
    "titles": 'My 5" tiles\n2021\nIntegration time,100\n\n' + CLEAN + "\nEnd of data\n",
    "units row": CLEAN.replace("\n", "\n[nm],[-],[-]\n", 1),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "comment": CLEAN.replace("\n500", "\n# filter change\n500"),
    "capitals": table([f"{nm} NM" for nm in NM], [f"{x:E}" for x in RISING], HUMP),
    "descending": table(NM[::-1], RISING[::-1], HUMP[::-1]),
    "shuffled": table(*np.random.default_rng(0).permutation(np.c_[NM, RISING, HUMP]).T),
    "micrometres": table(NM / 1000, RISING, HUMP, heading="µm,a,b"),
    "ångströms": table(NM * 10, RISING, HUMP, heading="Å,a,b"),
    "percent": table(NM, 100 * RISING, 100 * HUMP),
    "percent signs": table(NM, *([f"{100 * x:g}%" for x in y] for y in (RISING, HUMP))),
    "row numbers": table(range(31), NM, RISING, HUMP, heading=",nm,a,b"),
    "photon energy": table(1239.8 / NM, NM, RISING, HUMP, heading="eV,nm,a,b"),
    "wavelength last": table(RISING, HUMP, NM, heading="a,b,Wavelength (nm)"),
    "wavelength between": table(RISING, NM, HUMP, heading="a,WAVELENGTH_NM,b"),
    "notes": table(NM, RISING, HUMP, ["ok"] * 31, heading="nm,a,b,note"),
    "one note": table(NM, RISING, HUMP, ["redone"] + [""] * 30, heading="nm,a,b,note"),
    "rows": in_rows(["name", *NM], ["a", *RISING], ["b", *HUMP]),
    "rows descending": in_rows(["", *NM[::-1]], ["a", *RISING[::-1]], ["b", *HUMP[::-1]]),
    "instrument rows": in_rows(
        ["id", "name", *(f"SPECTRAL_{nm}" for nm in NM)], [1, "a", *RISING], [2, "b", *HUMP]
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_as_the_clean_file(saved, layout):
    names, values = read_spectra(saved(LAYOUTS[layout]), "reflectance")
    assert names == ("a", "b")
    np.testing.assert_allclose(values, [RISING, HUMP], atol=1e-9)


def test_lamps_peak_at_one_and_need_no_heading(saved):
    names, values = read_spectra(saved(table(NM, 3e-4 * HUMP, heading="")))
    assert names == ("spectrum 1",)
    np.testing.assert_allclose(values[0], HUMP / 0.85, rtol=1e-5)


def test_counts_in_rows_are_not_taken_for_wavelengths(saved):
    counts = np.random.default_rng(0).integers(380, 750, (40, 31))
    values = read_spectra(saved(in_rows(NM, *counts))).values
    np.testing.assert_allclose(values, counts / counts.max(axis=1, keepdims=True))


def test_uneven_steps_keep_a_straight_line(saved):
    nm = 380 + np.cumsum(np.random.default_rng(0).uniform(0.3, 14, 60)).round(2)
    values = read_spectra(saved(table(nm, nm / 1000, heading="")), "reflectance").values
    np.testing.assert_allclose(values[0], NM / 1000, atol=1.5e-3)


def test_a_mercury_line_between_grid_points_keeps_its_power(saved):
    nm = np.arange(380, 721)
    values = read_spectra(saved(table(nm, 1 * (nm == 546), heading="")), "reflectance").values[0]
    np.testing.assert_allclose(values[14:16], [0.04, 0.06])
    assert values.sum() == pytest.approx(0.1)


def test_short_ends_are_held_with_a_warning(saved):
    with pytest.warns(Notice, match="covers 420 to 680 nm"):
        values = read_spectra(saved(table(NM[2:-2], RISING[2:-2])), "reflectance").values[0]
    np.testing.assert_allclose(values, RISING.clip(RISING[2], RISING[-3]))


@pytest.mark.filterwarnings("error")
def test_an_led_that_has_faded_is_dark_beyond_its_data(saved):
    led = np.exp(-(((NM - 630) / 15) ** 2)).round(3)
    values = read_spectra(saved(table(NM[18:28], led[18:28]))).values[0]
    np.testing.assert_allclose(values, led)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("heading", "order"),
    [
        ("nm,r,g,b", [0, 1, 2]),
        ("nm,B,G,R", [2, 1, 0]),
        ("Wavelength,BLUE (%),Green (%),red (%)", [2, 1, 0]),
        ("nm,QE_B,QE_Gb,QE_Gr,QE_R", [2, 1, 1, 0]),
        ("Wellenlänge,Blau,Grün,Rot", [2, 1, 0]),
        ("nm,mono,red,green,blue", [1, 0, 1, 2]),
    ],
)
def test_channels_go_by_their_names(saved, heading, order):
    text = table(NM, *(70 * RGB.T[order]), heading=heading)
    np.testing.assert_allclose(read_camera(saved(text)), RGB, atol=1e-6)
    transposed = in_rows(*zip(*(line.split(",") for line in text.splitlines()), strict=True))
    np.testing.assert_allclose(read_camera(saved(transposed)), RGB, atol=1e-6)


def test_unnamed_channels_go_by_their_peaks(saved):
    with pytest.warns(Notice, match="peaks set their order"):
        np.testing.assert_allclose(read_camera(saved(table(NM, *RGB.T[::-1], heading=""))), RGB)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(NM, *RGB.T, heading="nm,b,g,r"), "do not peak in that order"),
        (CLEAN, "three curves, but this has 2"),
    ],
    ids=["misnamed", "two"],
)
def test_bad_cameras(saved, text, message):
    with pytest.raises(Error, match=message):
        read_camera(saved(text))


GROUPED = [f"{x:,.0f}" for x in 5000 * HUMP]
REFUSALS = {
    "found no column or row": "",
    "line 3, column 2: 'n/a' is not a number": CLEAN.replace("0.22", "n/a"),
    "line 3, column 2: 'nan'": CLEAN.replace("0.22", "nan"),
    "line 3, column 2: an empty cell": CLEAN.replace("0.22", ""),
    "line 32, column 3: an empty cell": CLEAN[: CLEAN.rindex(",")],
    "line 32, column 2: an empty cell": CLEAN[: CLEAN.rindex("700") + 3],
    "line 3 has 4 cells where 3": CLEAN.replace("0.22", "0,22"),
    "line 3: '41O' is not a wavelength": CLEAN.replace("410", "41O"),
    "line 33: 400 nm comes twice": CLEAN + "400,0.9,0.9",
    "line 17: the table covers 400 to 550 nm": table(NM[:16], RISING[:16]),
    "line 7: nothing lies between 440 and 550": table(*np.delete([NM, RISING], range(5, 15), 1)),
    "line 2: -.* is far below zero": table(NM, 10 * np.log10(RISING)),
    "'b' is zero from 400 to 700": table(NM, RISING, 0 * NM),
    "commas marked both columns and decimals": table(NM, HUMP, heading="nm,a").replace(".", ","),
    "the ',' in '1,198' may mark thousands": table(
        NM, [x if "," not in x else "1,198" for x in GROUPED], sep=";"
    ),
    "the '.' in .* may mark thousands": table(NM, GROUPED, sep=";").replace(",", "."),
    "line 2 has 31 cells where 32": in_rows(["", *NM], ["a", *HUMP[:-1]]),
    "binary data": b"PK\x03\x04\x14\x00\x06\x00" + bytes(range(256)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_file_the_cause_and_the_line(saved, message):
    with pytest.raises(Error, match=f"spectra.csv: .*{message}"):
        read_spectra(saved(REFUSALS[message]))


def test_size_limit(saved, monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 50)
    with pytest.raises(Error, match="50 cells; split the file"):
        read_spectra(saved(CLEAN))


@given(
    st.lists(st.lists(st.integers(1, 1000), min_size=31, max_size=31), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", "."), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
    st.booleans(),
)
def test_any_values_survive_any_dialect(saved, spectra, marks, encoding, end, transposed, falling):
    values = np.array(spectra) / 1000
    step, names = (-1 if falling else 1), tuple(f"é{chr(97 + i)}" for i in range(len(values)))
    grid = [[name, *row[::step]] for name, row in zip(("nm", *names), (NM, *values), strict=True)]
    rows = grid if transposed else zip(*grid, strict=True)
    text = end.join(marks[0].join(str(cell).replace(".", marks[1]) for cell in row) for row in rows)
    found = read_spectra(saved(text.encode(encoding)), "reflectance")
    assert found.names == names
    np.testing.assert_allclose(found.values, values)


PIECES = st.sampled_from([*',;\t\n" %#-.e09', "", "1e308", "1e-320", "1e999", "400", "nan", "nm"])


@given(
    st.sampled_from([text for text in LAYOUTS.values() if isinstance(text, str)]),
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 40), PIECES), min_size=1, max_size=6),
    st.sampled_from([read_spectra, read_camera, lambda path: read_spectra(path, "reflectance")]),
)
def test_a_damaged_file_is_read_or_refused_in_one_line(saved, text, edits, read):
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length * (length % 3 == 0) :]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", Notice)
        try:
            found = read(saved(text))
        except Error as error:
            assert "\n" not in str(error)
        else:
            values = getattr(found, "values", found)
            assert np.isfinite(values).all() and values.min() >= 0


def test_reference_files_match_numpy(shared_data):
    for name in ("reflectances/colorchecker24_babelcolor", "reflectances/munsell_1269"):
        path = shared_data / f"spectra/{name}.csv"
        plain = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]
        if len(plain) == 61:
            padded = np.pad(plain, ((1, 1), (0, 0)), "edge")
            plain = (padded[:-2:2] + 2 * padded[1::2] + padded[2::2]) / 4
        np.testing.assert_allclose(read_spectra(path, "reflectance").values, plain.T, atol=1e-9)
