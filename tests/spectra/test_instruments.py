import io
import re
import struct
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from c2lut.errors import Error
from c2lut.spectra.files import read_camera, read_spectra
from c2lut.spectra.formats import read_tables
from tests.spectra.instruments import (
    DARK,
    LAMP,
    NM,
    OTHER,
    PHOTONS,
    RAW,
    REFERENCE,
    asd,
    cgats,
    enlighten,
    enlighten_rows,
    led,
    lines,
    ocean,
    read,
    row,
    spectrapen,
    tm27,
)

WATTS, MOLES = "Irradiance \t [µW/cm2/nm]", "Irradiance \t [µE/m2/s/nm]"
SEKONIC = "Title,LAMP\nTcp [K],3262\nPPFD [umolm⁻²s⁻¹],0.4\nSSI1,---\n\n" + 2 * (
    lines(LAMP, label="Spectral Data {}[nm]") + "\n"
)
BAND_NAMES = ("SPEC_{}", "SPECTRAL_NM{}", "SPECTRAL_NM_{}", "SPECTRAL_{}", "nm{}")
QUIET = {
    "sekonic": SEKONIC + "TM-30,x,y,x,y\nbin1,0.9,0.2,0.8,0.2\n",
    "li-180": "Model Name\tLI-180\nPPFD\t312.5\nPFD-B(400-500nm)\t80\nPFD\t320\n"
    + lines(LAMP, sep="\t", label="{}nm")
    + "CCT\t4000\nR1\t80\n",
    "meter in rows": f"Name,PPFD,R1,R2,{','.join(f'{nm}nm' for nm in NM)}\na,3,80,9,{row(LAMP)}\n",
    "li-1800": '"FILE:SUN"\n"REM: SUN"\n"MAX:  678NM  7.089E+00"\n' + lines(LAMP, sep="  "),
    "jaz": ocean("WDSP", DARK, RAW, LAMP, title="Jaz Absolute Irradiance File"),
    "jaz relative irradiance": ocean("WDRSP", DARK, REFERENCE, RAW, LAMP),
    "spectrasuite": ocean("", LAMP, title="SpectraSuite Data File"),
    "uncalibrated ends": "nm\tlamp\n200\tNaN\n" + lines(LAMP, sep="\t") + "900\t-Infinity\n",
    "asd": asd(LAMP),
    "asd with semicolons": asd(LAMP, sep=";"),
    "asd with spaces": asd(LAMP, sep=" "),
    "spectrapen": spectrapen((MOLES, PHOTONS), ("Scope", RAW), (WATTS, LAMP)),
    "enlighten": enlighten(
        "Relative Irradiance",
        "Wavenumber,Processed,Raw,Dark,Reference",
        *(1e7 / 785 - 1e7 / NM, LAMP, RAW, DARK, REFERENCE),
    ),
    "empty columns": enlighten("Emission", "Processed,Dark,Reference", LAMP, end=",,"),
    "avantes": "Wave   ;Sample   ;Dark     ;Reference;Absolute Irradiance\n"
    "[nm]   ;[counts] ;[counts] ;[counts] ;[µWatt/cm²/nm]\n\n"
    + lines(RAW, DARK, REFERENCE, LAMP, sep=";"),
    "both units": "nm,umol/m2/s/nm,W/m2/nm\n" + lines(PHOTONS, LAMP),
    "both units, spaced": "Wavelength (nm) Photon flux (umol m-2 s-1 nm-1) Power (W m-2 nm-1)\n"
    + lines(PHOTONS, LAMP, sep=" "),
    "pixels last": lines(LAMP, range(31)),
    "scans in rows": f"Pixel,{row(range(31))}\nWavelength,{row(NM)}\nDark,{row(DARK)}\n"
    f"Processed,{row(LAMP)}\n",
    "spotread": f"Spectrum from 400.000 to 700.000 nm in 31 steps\n{row(LAMP, ', ')}\nPeak\n",
    **{field: cgats(("a b", LAMP), field=field) for field in BAND_NAMES},
    "cgats with tabs": cgats(("a b", LAMP), sep="\t").replace('"a b"', "a b"),
    "cgats with commas": cgats(("a", LAMP), sep=","),
    "cgats wrapped": cgats(("a", LAMP), sep="\n"),
    "cgats in columns": "BEGIN_DATA_FORMAT\nSPECTRAL_NM SPECTRAL_DEC\nEND_DATA_FORMAT\nBEGIN_DATA\n"
    + lines(LAMP, sep=" ")
    + "END_DATA\n",
    "tm-27": tm27(LAMP, "irradiance"),
    "tm-27 with a prefix": tm27(LAMP, prefix="ies:"),
}


def assert_lamps(spectra, *expected):
    np.testing.assert_allclose(spectra.values, [each / each.max() for each in expected], atol=1e-4)


def with_decimal_commas(text):
    if text.startswith("<?xml"):
        return re.sub(r"(>\d+)\.", r"\1,", text)
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


@pytest.mark.parametrize("name", QUIET)
@pytest.mark.parametrize("change", [str, with_decimal_commas, str.upper, str.lower])
def test_each_instrument_gives_its_one_lamp_without_a_word(saved, name, change):
    text = QUIET[name]
    if change is str.upper and name.startswith("tm-27"):
        change = str  # XML's own words have one case
    spectra, notices = read(saved(change(text)))
    assert_lamps(spectra, LAMP)
    assert notices == ""


def test_commas_for_both_columns_and_fixed_decimals(saved):
    assert_lamps(read_spectra(saved(SEKONIC.replace(".", ","))), LAMP)


PHOTON_UNITS = [
    *("umol/m2/s/nm", "µmol m-2 s-1 nm-1", "μmol·m⁻²·s⁻¹·nm⁻¹", "umolm-2s-1nm-1", "Âµmol/m²/s"),
    *("micromoles", "?mol/(m2 s nm)", "µE/m2/s/nm", "uE m-2 s-1", "microeinsteins", "QNTM"),
    *("photons/cm2/s/nm", "Photon flux", "photon_irradiance", "quanta", "PFD", "Spectral PPFD"),
    *("s.q.irrad", "lamp 1 umol/m2/s/nm", "Irradiance (photon)", "mol/m2/s/nm"),
]


@pytest.mark.parametrize("unit", PHOTON_UNITS)
@pytest.mark.parametrize(
    "heading", ["nm,{}\n", "nm,lamp\n[nm],[{}]\n", "Units: {}\nBy,me\nOn,Monday\nnm,lamp\n", "{}\n"]
)
def test_photons_are_converted_with_a_notice(saved, unit, heading):
    spectra, notices = read(saved(heading.format(unit) + lines(PHOTONS)))
    assert_lamps(spectra, LAMP)
    assert "converted from photon units to energy" in notices


@pytest.mark.parametrize(
    "text",
    [
        '"FILE:SUN"\n"REM: SUN DIRECT   (QNTM)"\n"INT:  2NM"\n' + lines(PHOTONS, sep="  "),
        spectrapen((MOLES, PHOTONS)),
        f"name,unit,{row(NM)}\na,umol/m2/s/nm,{row(PHOTONS)}\n",
        "Wavelength photon flux\n" + lines(PHOTONS, sep=" "),
        "Irradiance (W/m2),80\nnm,umol/m2/s/nm\n" + lines(PHOTONS),
        cgats(("a", PHOTONS), keywords='SPECTRAL_UNITS "umol/m2/s/nm"'),
    ],
    ids=range(6),
)
def test_photons_in_other_layouts(saved, text):
    spectra, notices = read(saved(text))
    assert_lamps(spectra, LAMP)
    assert "converted" in notices


@pytest.mark.parametrize(
    "heading",
    [
        *("PPFD,312 umol/m2/s", "PPFD [umol/m2/s],312", "PPFD [umol/m2/s],---", "PPFD: 312"),
        *("Photon flux (umol/m2/s): 312", "PPFD 312 µmol/m²/s", "Photon Systems Instruments"),
        *("nm,quantum_dot_led", "nm,LED at 300 umol", "nm,ppfd_300", "nm,blue", "nm,Molly"),
        *("Units: umol/m2/s/nm\nnm,W/m2/nm", "nm,PPFD meter (mW/m2/nm)", "nm,dark red", "nm,E"),
        *(
            "Photon flux,312 umol/m2/s",
            "12,PPFD [umol/m2/s]\nnm,lamp",
            "PPFD (umol/m2/s),\nCCT,4000\nnm,lamp",
            "Reference",
        ),
    ],
)
def test_a_figure_or_a_name_converts_nothing(saved, heading):
    spectra, notices = read(saved(f"{heading}\n{lines(LAMP)}"))
    assert_lamps(spectra, LAMP)
    assert notices == ""


def test_each_column_has_its_own_unit(saved):
    spectra, notices = read(saved("nm,a,b (umol/m2/s/nm)\n" + lines(OTHER, PHOTONS)))
    assert_lamps(spectra, OTHER, LAMP)
    assert "to energy (spectrum 2 'b" in notices


def test_only_lamps_are_converted(saved):
    path = saved("photons/nm\nnm,r,g,b\n" + lines(OTHER, OTHER * 0 + 1, OTHER[::-1]))
    np.testing.assert_allclose(read_camera(path)[:, 0], OTHER)
    np.testing.assert_allclose(read_spectra(path, "reflectance").values[0], OTHER)


def test_a_library_keeps_every_lamp(saved):
    names = ("A", "C", "D", "E", "P", "R", "S", "blue_dark", "sample", "reference lamp")
    spectra, notices = read(saved(f"nm,{','.join(names)}\n" + lines(*[LAMP] * len(names))))
    assert (spectra.names, notices) == (names, "")


def test_scans_beside_plain_names_are_left_out_with_a_notice(saved):
    text = "nm,a,a_raw,Dark,b\n" + lines(LAMP, RAW, DARK, OTHER)
    spectra, notices = read(saved(text))
    assert_lamps(spectra, LAMP, OTHER)
    assert "left out 2 'a_raw', 3 'Dark'" in notices


@pytest.mark.parametrize("smoothed", [False, True])
def test_the_finer_of_two_tables_is_used(saved, smoothed):
    nm = np.arange(380, 781)
    fine = led(nm) + 5 * np.exp(-(((nm - 546) / 2) ** 2))
    coarse = np.convolve(fine, np.ones(5) / 5, "same") if smoothed else fine
    expected = read_spectra(saved(lines(fine, nm=nm))).values
    both = read_spectra(saved(lines(coarse[::5], nm=nm[::5]) + lines(fine, nm=nm))).values
    np.testing.assert_array_equal(both, expected)


@pytest.mark.parametrize(
    "text",
    [
        spectrapen((WATTS, LAMP, OTHER), (MOLES, PHOTONS, OTHER * NM)),
        cgats(("a", LAMP), ("b", OTHER), keywords='MEAS_TYPE "AMBIENT"'),
        enlighten_rows((1, "a", LAMP), (1, "dark", DARK), (2, "b", OTHER), (2, "raw", RAW)),
        "Label,,a,,b\nS1,,a,,b\nPixel,Wavelength,Processed,Dark,Processed,Dark\n"
        + lines(NM, LAMP, DARK, OTHER, DARK, nm=range(31)),
        "S1,,Processed,,Dark\nPixel,Wavelength,a,b,a,b\n"
        + lines(NM, LAMP, OTHER, DARK, DARK, nm=range(31)),
    ],
    ids=["spectrapen", "cgats", "enlighten rows", "enlighten export", "collated"],
)
def test_several_measurements_are_several_lamps_and_are_named(saved, text):
    spectra, notices = read(saved(text))
    assert_lamps(spectra, LAMP, OTHER)
    assert re.search("each of 1 .* is taken as a lamp; column=", notices)
    assert_lamps(read(saved(text), column=1)[0], LAMP)


@pytest.mark.parametrize(
    "text",
    [
        ocean("WDRSP", DARK, REFERENCE, DARK + 9000 * LAMP, 9000 * LAMP),
        ocean("", 9000 * LAMP),
        enlighten("Scope", "Processed", 9000 * LAMP),
        enlighten_rows((1, "pixels", range(31)), (1, "wavelengths", NM), (1, "", LAMP)),
    ],
    ids=range(4),
)
def test_a_result_that_seems_uncalibrated_is_read_with_a_warning(saved, text):
    spectra, notices = read(saved(text))
    assert_lamps(spectra, LAMP)
    assert "seems to be in counts" in notices


TRANSMITTED = (RAW - DARK) / (REFERENCE - DARK)
NO_LAMPS = [
    ("uncalibrated counts", "Wavelength,Intensity (counts)\n" + lines(RAW)),
    ("uncalibrated counts", spectrapen(("Scope", RAW))),
    ("uncalibrated counts", asd(RAW)),
    ("3 'S' is uncalibrated counts", ocean("WDRS", DARK, REFERENCE, RAW)),
    ("'Sample' is uncalibrated counts", "nm,Dark,Sample\n" + lines(DARK, RAW)),
    ("transmittance", ocean("WDRSP", DARK, REFERENCE, RAW, 100 * TRANSMITTED)),
    ("absorbance", ocean("WDRSP", DARK, REFERENCE, RAW, -np.log10(TRANSMITTED))),
    ("reflectance", ocean("", OTHER, title="Data from leaf_Reflection__0__1.txt Node")),
    ("reflectance", '"REM: REFL GREEN"\n' + lines(OTHER, sep=" ")),
    ("reflectance", asd(OTHER, "compared")),
    ("absorbance", enlighten("Absorbance", "Processed", OTHER)),
    ("transmittance", "nm,Transmittance (%)\n" + lines(OTHER)),
    ("reflectance", cgats(("a", OTHER), keywords='MEAS_TYPE "REFLECTIVE"')),
    ("reflectance", tm27(OTHER, "R-Factor")),
]


@pytest.mark.parametrize(("cause", "text"), NO_LAMPS, ids=range(len(NO_LAMPS)))
def test_what_is_no_lamp_is_named(saved, cause, text):
    with pytest.raises(Error, match=f"holds no lamp: .*{cause}.*irradiance.*column="):
        read_spectra(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "nm,first\n" + lines(LAMP) + "nm,second\n" + lines(OTHER),
        lines(LAMP) + lines(OTHER),
        ocean("", LAMP, OTHER),
        cgats(("first", LAMP), ("second", OTHER), kind="CCSS"),
    ],
    ids=["headed", "bare", "unlabelled", "display"],
)
def test_where_nothing_decides_the_user_does(saved, text):
    with pytest.raises(Error, match=r"2 spectra that could be the lamp: 1.*, 2.*column="):
        read_spectra(saved(text))
    assert_lamps(read_spectra(saved(text), column=2), OTHER)
    if "second" in text:
        assert_lamps(read_spectra(saved(text), column="SECOND"), OTHER)


def test_what_a_user_may_insist_on(saved):
    path = saved(ocean("WDRSP", DARK, REFERENCE, RAW, LAMP))
    spectra, notices = read(path, column="S")
    assert_lamps(spectra, RAW)
    assert "3 'S' is uncalibrated counts, but is taken" in notices
    assert_lamps(read(path, column="4, 2")[0], LAMP, REFERENCE)
    with pytest.raises(Error, match="'D' is a dark scan"):
        read_spectra(path, column="D")
    with pytest.raises(Error, match=r"no spectra called '5'.* 1 'D', 2 'R', 3 'S', 4 'P'"):
        read_spectra(path, column=5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (cgats(("a", OTHER), keywords='SPECTRAL_NORM "100"'), OTHER / 100),
        (cgats(("a", 2 * OTHER), keywords='DEVICE_CLASS "OUTPUT"'), OTHER / 50),
        (cgats(("a", OTHER), field="nm{}"), OTHER),
        (tm27(OTHER, "reflectance"), OTHER),
        (asd(OTHER, "compared"), OTHER),
        (ocean("WDRSP", DARK, REFERENCE, RAW, 100 * TRANSMITTED), TRANSMITTED),
        ("nm,dark\n" + lines(OTHER), OTHER),
    ],
    ids=range(7),
)
def test_reflectances(saved, text, expected):
    values = read_spectra(saved(text), "reflectance").values
    np.testing.assert_allclose(values, [expected], atol=1e-6)


def test_a_light_is_no_reflectance(saved):
    with pytest.raises(Error, match=r"holds no reflectance: .* a light's spectrum"):
        read_spectra(saved(tm27(LAMP, "radiance")), "reflectance")


@pytest.mark.parametrize(("start", "step"), [(350, 10 / 3), (380, None)])
def test_rounded_band_names_give_way_to_a_range_that_fits_them(start, step):
    nm = np.linspace(350, 750, 121)
    keywords = f'SPECTRAL_START_NM "{start}"\nSPECTRAL_END_NM "750"'
    text = cgats(("a", led(nm)), keywords=keywords, nm=nm.round().astype(int))
    (table,) = read_tables(iter([text.encode()]))
    np.testing.assert_allclose(table.wavelengths_nm, nm if step else nm.round())


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, "x")
    return data.getvalue()


FLOATS = np.tile(LAMP, 20).astype("<f4").tobytes()
SP = cgats(("a", LAMP))
REFUSALS = {
    "Ocean Optics .ProcSpec.*export the spectrum as text": zipped("ps_1.xml"),
    "Excel .xlsx": zipped("xl/workbook.xml"),
    "ASD .asd": b"as7" + bytes(157) + struct.pack("<9h", *range(9)) + FLOATS,
    "Galactic .spc": struct.pack("<BBbbIdd", 0, 0x4B, 0, -128, 31, 400, 700) + FLOATS,
    "it holds binary data": bytes(1) + FLOATS,
    "JSON": '{"Wavelengths": [400]}',
    "DOCTYPE": '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "bb">]><a>&b;</a>',
    "nested more than 32": '<?xml version="1.0"?>' + "<a>" * 100,
    "damaged XML": tm27(LAMP)[:-30],
    "without the SpectralData": '<?xml version="1.0"?><a/>',
    "line 5: SpectralData has no wavelength": tm27(LAMP).replace('"400"', '"x"'),
    "ends before END_DATA;": SP.removesuffix("END_DATA\n"),
    "line 10 has 34 values for 33 fields": SP.replace('"a"', "a b"),
    "line 10 has 32 values for 33 fields": SP.replace('"a"', ""),
    "CGATS file with no spectra": SP.replace("SPEC_", "LAB_"),
    "line 16: '55O' is not a wavelength": lines(LAMP).replace("550,", "55O,"),
    "different wavelengths": "nm,a,nm,b\n" + lines(LAMP, NM + 5, OTHER),
    "more than 64 tables": 65 * lines(LAMP),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(saved, message):
    with pytest.raises(Error, match=f"spectra.csv: .*{message}"):
        read_spectra(saved(REFUSALS[message]))


@pytest.mark.parametrize(
    ("start", "filling"),
    [
        ("nm,a\n" + lines(LAMP).replace("490,", "490,x"), "710,1" + " " * 200 + "\n"),
        ("", "Nothing but words" + "." * 40 + "\n"),
        (SP.replace("END_DATA\n", "2 b" + " x" * 31 + "\n"), "# more\n"),
        ('<?xml version="1.0"?><a></b>\n', "<a/>\n"),
    ],
    ids=["csv", "words", "cgats", "xml"],
)
def test_a_long_file_is_refused_before_most_of_it_is_read(start, filling):
    chunks = iter([start.encode(), *[filling.encode() * (2**18 // len(filling))] * 100])
    with pytest.raises(Error):
        read_tables(chunks)
    assert len(list(chunks)) > 90


def test_real_files_match_colour_science():
    colour = pytest.importorskip("colour")
    folder = Path(colour.__file__).parent / "io/tests/resources"
    for name, reader in (
        ("RANDOM_001_02._3262K.csv", colour.SpectralDistribution_Sekonic),
        ("uprtek.xls.txt", colour.SpectralDistribution_UPRTek),
        ("Fluorescent.spdx", colour.SpectralDistribution_IESTM2714),
    ):
        if not (folder / name).exists():
            pytest.skip("colour-science is installed without its samples")
        with warnings.catch_warnings(action="ignore"):
            theirs = reader(str(folder / name)).read()
        ours = read_tables(iter([(folder / name).read_bytes()]))[-1]
        np.testing.assert_allclose(ours.wavelengths_nm, theirs.wavelengths)
        np.testing.assert_allclose(ours.values, [theirs.values])
        spectra, notices = read(folder / name)
        assert (len(spectra.names), notices) == (1, "")


@given(
    st.lists(st.integers(1, 1000), min_size=31, max_size=31),
    st.sampled_from(
        [
            *(lambda values: cgats(("a", values)), tm27, asd),
            lambda values: ocean("WDSP", DARK, RAW, values),
            lambda values: spectrapen((MOLES, values * NM), (WATTS, values)),
            lambda values: enlighten_rows((1, "a", values), (1, "dark", DARK)),
        ]
    ),
    st.sampled_from([str, with_decimal_commas]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_lamp_survives_any_format(saved, numbers, write, change, encoding, end):
    values = np.array(numbers) / 1000
    text = change(write(values)).replace("\n", end)
    assert_lamps(read(saved(text.encode(encoding)))[0], values)


@given(
    st.sampled_from(list(QUIET.values())),
    st.lists(
        st.tuples(
            st.integers(0, 1500),
            st.integers(0, 9),
            st.sampled_from([*',;\t\n" <#-.09', "", "1e308", "1e999", "nan", "END_DATA", "umol"]),
        ),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from(["lamp", "reflectance"]),
)
def test_a_damaged_file_is_read_or_refused_in_one_line(saved, text, edits, kind):
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    try:
        with warnings.catch_warnings(action="error"):
            values = read(saved(text), kind)[0].values
    except Error as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(values).all() and values.min() >= 0
