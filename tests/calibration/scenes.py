"""Simulated shots of a chart, from colour-science's spectra rather than calibration's priors."""

import warnings
from functools import cache

import cv2
import numpy as np

from c2lut.calibration.general_model import general_model
from c2lut.calibration.shot import Shot
from c2lut.difference import delta_e
from c2lut.spectra.colorimetry import D65, XYZ_D65_WEIGHTS, planck
from c2lut.spectra.grid import WAVELENGTHS_NM

with warnings.catch_warnings(), np.printoptions():
    warnings.simplefilter("ignore")
    import colour


def on_grid(distributions):
    return np.array([np.interp(WAVELENGTHS_NM, sd.wavelengths, sd.values) for sd in distributions])


def bell(peak_nm, width_nm):
    return np.exp(-0.5 * ((WAVELENGTHS_NM - peak_nm) / width_nm) ** 2)


CHART = on_grid(colour.SDS_COLOURCHECKERS["BabelColor Average"].values())
OFF_CHART = on_grid(colour.SDS_COLOURCHECKERS["PMC"].values())
CURVES = np.column_stack(
    [0.7 * bell(605, 32) + 0.04, bell(535, 42) + 0.03, 0.8 * bell(462, 33) + 0.03]
) / (1 + np.exp((WAVELENGTHS_NM[:, None] - 665) / 8))
LAMPS = {
    "tungsten": planck(2850),
    "sky": planck(8000),
    "daylight": D65,
    "rgb": bell(455, 10) + 0.45 * bell(525, 14) + 1.6 * bell(632, 9),
    "green": 0.3 * bell(450, 10) + bell(520, 15) + 0.4 * bell(625, 9),
}


@cache
def general():
    return general_model("test", CURVES)


def response(lamp):
    product = LAMPS[lamp][:, None] * CURVES
    return product / product.sum(axis=0).max()


def white(lamp):
    return response(lamp).sum(axis=0)


def shot(lamp, exposure=0.8, flare=0.0, light=1.0):
    rgb = exposure * (CHART @ response(lamp) * light + flare * white(lamp))
    return Shot(rgb, 0.002 * rgb, np.ones(24, bool), "pre-2014")


def error(model, lamp, exposure=1.0, told_white=None):
    """The mean CIEDE2000 on colours that are not on the chart."""
    told_white = white(lamp) if told_white is None else told_white
    xyz = model.to_xyz(exposure * OFF_CHART @ response(lamp), told_white) / exposure
    return delta_e(xyz, OFF_CHART @ XYZ_D65_WEIGHTS).mean()


def picture(
    lamp, degrees=0.0, pitch=30, mirror=False, exposure=0.8, size=(400, 320), seed=0, chart=CHART
):
    """Linear RGB of a tilted chart on a mottled wall, and the centres of its corner patches."""
    rng = np.random.default_rng(seed)
    card = np.full((4 * 40 + 20, 6 * 40 + 20, 3), 0.03 * white(lamp), np.float32)
    for index, rgb in enumerate(chart @ response(lamp)):
        top, left = 13 + index // 6 * 40, 13 + index % 6 * 40
        card[top : top + 34, left : left + 34] = rgb
    cos, sin = pitch / 40 * np.cos(np.radians(degrees)), pitch / 40 * np.sin(np.radians(degrees))
    side = -1 if mirror else 1
    place = np.array([[cos, -sin, size[0] / 2], [sin, cos, size[1] / 2], [0, 0, 1]])
    place = (
        place @ [[side, 0, 0], [0, 1, 0], [4e-4, 2e-4, 1]] @ [[1, 0, -130], [0, 1, -90], [0, 0, 1]]
    )
    wall = cv2.resize((rng.uniform(0.1, 0.5, (6, 8, 3)) * white(lamp)).astype("f4"), size)
    rgb = cv2.warpPerspective(card, place, size, wall, borderMode=cv2.BORDER_TRANSPARENT)
    rgb = exposure * cv2.GaussianBlur(rgb, (0, 0), 0.7)
    rgb += rng.standard_normal(rgb.shape) * np.sqrt(rgb / 8000 + 0.001**2)
    corners = np.array([[[29.5, 29.5], [229.5, 29.5], [229.5, 149.5], [29.5, 149.5]]])
    return rgb, cv2.perspectiveTransform(corners, place)[0]


def codes(rgb):
    """A 12-bit RGGB mosaic of twice the size, with black at 256."""
    mosaic = np.zeros((2 * rgb.shape[0], 2 * rgb.shape[1]))
    for row, column, channel in ((0, 0, 0), (0, 1, 1), (1, 0, 1), (1, 1, 2)):
        mosaic[row::2, column::2] = rgb[..., channel]
    return (256 + 3839 * mosaic).round().clip(0, 4095).astype("<u2")


def write_raw(path, rgb):
    """Write twice the size as headerless SRGGB12, and return the options that read it."""
    mosaic = codes(rgb)
    mosaic.tofile(path)
    size = f"{mosaic.shape[1]}x{mosaic.shape[0]}"
    return "--format", "SRGGB12", "--size", size, "--black-level", 4096
