"""Names, notes and commas that can be taken two ways."""

import numpy as np
import pytest

from c2lut.errors import Error
from tests.spectra.instruments import (
    DARK,
    LAMP,
    NM,
    OTHER,
    PHOTONS,
    RAW,
    cgats,
    lines,
    ocean,
    read,
    row,
    tm27,
)
from tests.spectra.test_instruments import assert_lamps

UNIT = "umol/m2/s/nm"


@pytest.mark.parametrize("separator", "\t; ")
def test_a_list_of_decimal_commas_below_the_table_does_not_split_it(saved, separator):
    text = ocean("WDSP", DARK, RAW, LAMP, title="Jaz Absolute Irradiance File")
    text += ">>>>>Begin Calibration Data<<<<<\n[uJoule/count]\n" + "1.250000e-05\n" * len(NM)
    assert_lamps(read(saved(text.replace(".", ",").replace("\t", separator)))[0], LAMP)


@pytest.mark.parametrize("form", [".6f", ".6E"])
def test_commas_for_both_columns_and_decimals_in_several_spectra(saved, form):
    rows = zip(NM, LAMP, OTHER, strict=True)
    text = "".join(f"{nm},{a:{form}},{b:{form}}\n" for nm, a, b in rows).replace(".", ",")
    assert_lamps(read(saved(text))[0], LAMP, OTHER)


def test_split_wavelengths_and_exponents_are_refused(saved):
    text = "".join(f"{nm},5,{value:.3E}\n" for nm, value in zip(NM, LAMP, strict=True))
    with pytest.raises(Error, match="commas marked both"):
        read(saved("nm,a\n" + text.replace(".", ",")))


PHOTON_NOTES = {
    "abbreviated": "nm,ph/s/cm2/nm\n" + lines(PHOTONS),
    "below a numbered name": "nm,LED 1\nnm,umol/m2/s\n" + lines(PHOTONS),
    "unit column": "nm,value,unit\n" + lines(PHOTONS).replace("\n", f",{UNIT}\n"),
    "foot": f"nm,value\n{lines(PHOTONS)}Units: {UNIT}\n",
    "labels": lines(PHOTONS, sep="\t", label="{}nm(umol/m^2/s)"),
    "labels in a row": f"name,{','.join(f'{nm}nm(umol/m2/s)' for nm in NM)}\na,{row(PHOTONS)}\n",
    "cgats comment": cgats(("a", PHOTONS), keywords=f"# in {UNIT}"),
    "cgats description": cgats(("a", PHOTONS), keywords=f'DESCRIPTOR "LED in {UNIT}"'),
    "tm-27 comment": tm27(PHOTONS, "irradiance").replace(
        "</Header>", f"<Comments>Values in {UNIT}</Comments></Header>"
    ),
}


@pytest.mark.parametrize("name", PHOTON_NOTES)
def test_photon_units_away_from_the_heading(saved, name):
    spectra, notices = read(saved(PHOTON_NOTES[name]))
    assert_lamps(spectra, LAMP)
    assert "converted" in notices


PLAIN = {
    "total at the foot": f"nm,a\n{lines(LAMP)}PPFD unit: umol/m2/s\n",
    "heading over foot": f"nm,W/m2/nm\n{lines(LAMP)}Units: {UNIT}\n",
    "total in cgats": cgats(("a", LAMP), keywords='DESCRIPTOR "LED at 300 umol/m2/s"'),
    "energy in labels": lines(LAMP, sep="\t", label="{}nm(mW/m^2)"),
    "french": lines(LAMP, label="Données spectrales {} [nm]"),
    "japanese": lines(LAMP, label="分光データ {}[nm]"),
    "colord": cgats(("a", LAMP), field="SPEC_{}000"),
}


@pytest.mark.parametrize("name", PLAIN)
def test_plain_energy(saved, name):
    spectra, notices = read(saved(PLAIN[name]))
    assert_lamps(spectra, LAMP)
    assert notices == ""


def test_lamps_may_be_named_like_units_axes_and_scans(saved):
    names = (
        *("Mole-Richardson", "Einstein 640", "Quanta X", "Pixel 7", "Index", "Baseline", "BG"),
        *("Dark red", "Reference white LED", "Sample 1", "Raw umber", "Photon 3000"),
    )
    spectra, notices = read(saved(f"nm,{','.join(names)}\n" + lines(*[LAMP] * len(names))))
    assert_lamps(spectra, *[LAMP] * len(names))
    assert notices == ""


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, DARK) for name in ("Bkg", "BG", "Baseline", "Dark frame", "Dark 100ms")),
        *((name, RAW) for name in ("Raw 100 ms", "Rohdaten", "cps", "Sample")),
    ],
)
def test_other_names_of_scans(saved, name, values):
    assert_lamps(read(saved(f"nm,{name},Irradiance\n" + lines(values, LAMP)))[0], LAMP)


def test_a_reference_that_may_be_a_lamp_is_not_left_out_in_silence(saved):
    spectra, notices = read(saved("nm,Reference (W/m2/nm),Test (W/m2/nm)\n" + lines(OTHER, LAMP)))
    assert_lamps(spectra, LAMP)
    assert "left out 1 'Reference" in notices


def test_a_title_of_reflectance_drops_no_surface(saved):
    names = ("dark skin", "dark", "reference", "background", "pixel 2")
    text = f"Reflectance\nnm,{','.join(names)}\n" + lines(*[LAMP / 2] * len(names))
    spectra = read(saved(text), "reflectance")[0]
    assert spectra.names == names
    np.testing.assert_allclose(spectra.values, [LAMP / 2] * len(names), atol=1e-6)
