"""One lamp, in the layouts that instruments save."""

import numpy as np

from c2lut.errors import collecting_notices
from c2lut.spectra.files import read_spectra

NM = np.arange(400, 701, 10)


def led(nm):
    return 0.02 + np.exp(-(((nm - 450) / 20) ** 2)) + 0.7 * np.exp(-(((nm - 580) / 70) ** 2))


LAMP = led(NM)
OTHER = 0.2 + (NM - 400) / 400
# N h c / λ is the energy of a micromole of photons.
PHOTONS = LAMP / (6.02214e17 * 6.62607e-34 * 2.99792e8 / (NM * 1e-9))
DARK = 1000 + NM % 7
REFERENCE = DARK + 30 * NM
RAW = DARK + 9000 * LAMP * OTHER


def lines(*columns, sep=",", nm=NM, label="{}"):
    return "".join(
        sep.join([label.format(wavelength), *(f"{value:.6f}" for value in values)]) + "\n"
        for wavelength, *values in zip(nm, *columns, strict=True)
    )


def row(values, sep=","):
    return sep.join(f"{value:.6f}" for value in values)


def read(path, *arguments, **options):
    """The spectra, and all notices as one string."""
    with collecting_notices() as notices:
        return read_spectra(path, *arguments, **options), "\n".join(notices)


def ocean(heading, *columns, title="Jaz Data File"):
    return (
        f"{title}\n++++++++++\nDark Spectrum Present: Yes\nIntegration Time (usec): 7000 (JAZ1)\n"
        "Number of Pixels in Processed Spectrum: 31\n>>>>>Begin Processed Spectral Data<<<<<\n"
        + "\t".join(heading)
        + "\n"
        + lines(*columns, sep="\t")
        + ">>>>>End Processed Spectral Data<<<<<\n"
    )


def asd(values, compared="not compared", sep="\t"):
    return (
        f"\nText conversion of header file C:\\sky.asd\n ------\n{chr(0) * 150}\n"
        "xmin = 350 xmax= 2500\nymin= 0 ymax= 1.25\n"
        f"100 dark measurements taken Tue May 21 11:13:53 2024\nData is {compared} to a white "
        "reference\n10 white reference measurements taken Tue May 21 11:13:55 2024\n"
        "Spectrum file is raw data\nSignal (A)  0.000E00\nDark (A)  0.000E00\n\n"
        f"Wavelength{sep}sky 1.asd\n{lines(values, sep=f'{sep} ')}"
    )


def spectrapen(*tables):
    return "\n".join(
        f"{title},\nTime,{''.join(f'1/2/2022 7:08:0{i} PM,' for i in range(len(columns)))}\n"
        f"Index,{''.join(f'{13 + i},' for i in range(len(columns)))}\nName,,\nGPS,,\n[nm],\n"
        + lines(*columns)
        for title, *columns in tables
    )


def enlighten(technique, heading, *columns, end=""):
    body = lines(*columns).splitlines()
    return (
        f"ENLIGHTEN Version,2.2.7\nTechnique,{technique}\nNote,Dark\nCCD C0,247.9\n"
        f"Laser Wavelength,785.0\nPixel Count,31\n\nPixel,Wavelength,{heading}\n"
        + "".join(f"{pixel},{line}{end}\n" for pixel, line in enumerate(body))
    )


def enlighten_rows(*rows):
    return (
        "Dash Output v2.1,2016-09-30,Row,Pixel Data,S-1\n"
        "Line Number,Integration Time,Note,CCD C0,CCD C1,CCD C2,CCD C3,Pixel Count\n"
        + "".join(f"{n},100,{note},400,10,0,0,31,{row(values)}\n" for n, note, values in rows)
    )


def cgats(*sets, keywords="", field="SPEC_{}", nm=NM, sep=" ", kind="SPECT"):
    fields = sep.join(["SAMPLE_ID", "SAMPLE_NAME", *map(field.format, nm)])
    data = "".join(
        f'{i}{sep}"{name}"{sep}{row(values, sep)}\n' for i, (name, values) in enumerate(sets, 1)
    )
    return (
        f'{kind}\n# a "comment\nDESCRIPTOR "x"\n{keywords}\nBEGIN_DATA_FORMAT\n{fields}\n'
        f"END_DATA_FORMAT\nNUMBER_OF_SETS {len(sets)}\nBEGIN_DATA\n{data}END_DATA\n"
    )


def tm27(values, quantity="relative", prefix=""):
    def element(name, text, attributes=""):
        return f"<{prefix}{name}{attributes}>{text}</{prefix}{name}>\n"

    data = "".join(
        element("SpectralData", f"{value:.6f}", f' wavelength="{nm}"')
        for nm, value in zip(NM, values, strict=True)
    )
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + element(
        "IESTM2714",
        element("Header", element("Description", "A &amp; B"))
        + element("SpectralDistribution", element("SpectralQuantity", quantity) + data),
        f' xmlns{":" + prefix[:-1] if prefix else ""}="http://www.ies.org/iestm2714"',
    )
