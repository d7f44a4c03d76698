"""Files of spectra."""

from contextlib import suppress
from pathlib import Path

from c2lut.errors import Error
from c2lut.spectra.files import read_camera, read_spectra
from fuzz.target import Target

_NM = range(400, 701, 30)
_VALUES = [f"{nm / 700:.2f}" for nm in _NM]


def _spectra() -> list[bytes]:
    rows = [(nm, nm / 700, 1 - abs(nm - 550) / 200, 400 / nm) for nm in range(400, 701, 20)]
    columns = "nm,r,g,b\n" + "".join("{},{:.2f},{:.2f},{:.2f}\n".format(*row) for row in rows)
    across = "\n".join(";".join(f"{v:.1f}" for v in line) for line in zip(*rows, strict=True))
    return [columns.encode(), across.replace(".", ",").encode("utf-16")]


def _lines(pattern: str) -> str:
    return "".join(pattern.format(*pair) + "\n" for pair in zip(_NM, _VALUES, strict=True))


def _instruments() -> list[bytes]:
    energy, photons = _lines("{},{}"), "".join(f"{nm},{nm * nm}\n" for nm in _NM)
    texts = [
        ">>>>>Begin Spectral Data<<<<<\nW\tD\tR\tS\tP\n" + _lines("{0}\t1\t9\t{0}\t{1}"),
        f"Irradiance [µW/cm2/nm],\n[nm],\n{energy}Irradiance [µE/m2/s/nm],\n[nm],\n{photons}",
        "PPFD [umol/m2/s],4\n" + 2 * _lines("Spectral Data {}[nm],{}"),
        '"REM: (QNTM)"\n\0\0\n' + _lines(" {}  {}"),
        "Technique,Scope\nPixel,Wavelength,Processed,Dark\n" + _lines("1,{},{},2"),
        "Line Number,Note,CCD C0,CCD C1,Pixel Count\n1,a,400,30,11," + ",".join(_VALUES),
        "Spectrum from 400.0 to 700.0 nm in 11 steps\n" + ", ".join(_VALUES),
    ]
    return [text.encode() for text in texts]


def _cgats() -> list[bytes]:
    fields = " ".join(f"SPEC_{nm}" for nm in _NM)
    text = (
        'SPECT\nSPECTRAL_START_NM "400"\nSPECTRAL_END_NM "700"\nSPECTRAL_NORM "1"\n'
        f'MEAS_TYPE "AMBIENT"\nBEGIN_DATA_FORMAT\nSAMPLE_NAME {fields}\nEND_DATA_FORMAT\n'
        f'BEGIN_DATA\n"a b" {" ".join(_VALUES)}\nEND_DATA\n'
    )
    return [text.encode()]


def _tm27() -> list[bytes]:
    samples = _lines('<SpectralData wavelength="{}">{}</SpectralData>')
    text = (
        '<?xml version="1.0"?><IESTM2714 xmlns="iestm2714"><Description>a</Description>'
        "<SpectralDistribution><SpectralQuantity>flux</SpectralQuantity>"
        f"{samples}</SpectralDistribution></IESTM2714>"
    )
    return [text.encode()]


def _every_way(path: Path) -> object:
    with suppress(Error):
        read_spectra(path, "reflectance")
    with suppress(Error):
        read_spectra(path, column=2)
    return read_spectra(path)


TARGETS = {
    "spectra": Target(lambda path: (read_spectra(path), read_camera(path)), _spectra),
    "lamp": Target(_every_way, _instruments),
    "sp": Target(_every_way, _cgats),
    "spdx": Target(_every_way, _tm27),
}
