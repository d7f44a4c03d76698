"""A made-up camera, its lamps, and its shots. They import nothing of c2lut, and never change."""

import warnings

import numpy as np

with warnings.catch_warnings(), np.printoptions():
    warnings.simplefilter("ignore")
    import colour

NM = np.arange(400, 701, 10)
WIDTH, HEIGHT, PITCH = 320, 240, 48
READING = ("--format", "SRGGB16", "--black-level", 4096)
CORNERS = ("--corners", "40,48,280,48,280,192,40,192")


def bell(peak_nm, width_nm):
    return np.exp(-0.5 * ((NM - peak_nm) / width_nm) ** 2)


CURVES = np.column_stack([0.7 * bell(600, 30), bell(535, 40), 0.8 * bell(462, 32)]) + 0.02
LAMPS = {
    "warm": 0.3 * bell(450, 12) + bell(600, 60),
    "violet": bell(455, 12) + 0.35 * bell(525, 15) + 1.2 * bell(630, 10),
    "green": 0.3 * bell(450, 12) + bell(520, 18) + 0.4 * bell(625, 10),
}
_PATCHES = colour.SDS_COLOURCHECKERS["BabelColor Average"].values()
CHART = np.array([np.interp(NM, patch.wavelengths, patch.values) for patch in _PATCHES])


def white(lamp):
    rgb = LAMPS[lamp] @ CURVES
    return rgb / rgb.max()


def patches_rgb(lamp):
    return (CHART * LAMPS[lamp]) @ CURVES / (LAMPS[lamp] @ CURVES).max()


def chart(lamp):
    rgb = np.full((HEIGHT, WIDTH, 3), 0.03 * white(lamp))
    for index, patch in enumerate(patches_rgb(lamp)):
        top, left = 28 + index // 6 * PITCH, 20 + index % 6 * PITCH
        rgb[top : top + 40, left : left + 40] = patch
    return mosaic(rgb)


def empty_field(lamp):
    """Small, since a model keeps a grid of it."""
    return mosaic(np.full((48, 64, 3), white(lamp)))


def mosaic(rgb):
    """Through a lens with dark, tinted corners."""
    y, x = np.mgrid[-1 : 1 : rgb.shape[0] * 1j, -1 : 1 : rgb.shape[1] * 1j]
    rgb = 0.8 * rgb / (1 + (x**2 + y**2)[..., None] * (0.2, 0.15, 0.12))
    level = rgb[..., 1].copy()
    level[::2, ::2], level[1::2, 1::2] = rgb[::2, ::2, 0], rgb[1::2, 1::2, 2]
    level += 0.001 * np.sin(1e4 * x * y)  # noise, the same with any NumPy
    return (4096 + 61000 * level).round().astype("<u2")


def write_spectra(path, header, columns):
    rows = np.column_stack([NM, columns])
    np.savetxt(path, rows, "%.5g", ",", header=f"wavelength,{header}", comments="")
