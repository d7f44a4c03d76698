"""From spectra to XYZ, for the device, which has no colour-science."""

import numpy as np
from numpy.typing import ArrayLike

from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut.srgb import D65_XYZ

_SECOND_RADIATION_CONSTANT_NM_K = 1.4388e7

# The CIE 1931 2° observer's x, y and z, and the power of CIE illuminant D65 (both from CIE 15).
_CIE = np.array(
    [
        (0.014310, 0.000396, 0.067850, 82.755),  # 400 nm
        (0.043510, 0.001210, 0.207400, 91.486),
        (0.134380, 0.004000, 0.645600, 93.432),
        (0.283900, 0.011600, 1.385600, 86.682),
        (0.348280, 0.023000, 1.747060, 104.865),
        (0.336200, 0.038000, 1.772110, 117.008),  # 450 nm
        (0.290800, 0.060000, 1.669200, 117.812),
        (0.195360, 0.090980, 1.287640, 114.861),
        (0.095640, 0.139020, 0.812950, 115.923),
        (0.032010, 0.208020, 0.465180, 108.811),
        (0.004900, 0.323000, 0.272000, 109.354),  # 500 nm
        (0.009300, 0.503000, 0.158200, 107.802),
        (0.063270, 0.710000, 0.078250, 104.790),
        (0.165500, 0.862000, 0.042160, 107.689),
        (0.290400, 0.954000, 0.020300, 104.405),
        (0.433450, 0.994950, 0.008750, 104.046),  # 550 nm
        (0.594500, 0.995000, 0.003900, 100.000),
        (0.762100, 0.952000, 0.002100, 96.334),
        (0.916300, 0.870000, 0.001650, 95.788),
        (1.026300, 0.757000, 0.001100, 88.686),
        (1.062200, 0.631000, 0.000800, 90.006),  # 600 nm
        (1.002600, 0.503000, 0.000340, 89.599),
        (0.854450, 0.381000, 0.000190, 87.699),
        (0.642400, 0.265000, 0.000050, 83.289),
        (0.447900, 0.175000, 0.000020, 83.699),
        (0.283500, 0.107000, 0.000000, 80.027),  # 650 nm
        (0.164900, 0.061000, 0.000000, 80.215),
        (0.087400, 0.032000, 0.000000, 82.278),
        (0.046770, 0.017000, 0.000000, 78.284),
        (0.022700, 0.008210, 0.000000, 69.721),
        (0.011359, 0.004102, 0.000000, 71.609),  # 700 nm
    ]
)
D65 = _CIE[:, 3] / _CIE[:, 3].max()

# reflectance @ XYZ_D65_WEIGHTS is its colour under D65. The scaling makes up for the cut-off
# tails, so that a perfect white is exactly sRGB's.
XYZ_D65_WEIGHTS = D65[:, None] * _CIE[:, :3] * (D65_XYZ / (D65 @ _CIE[:, :3]))


def planck(kelvin: ArrayLike) -> np.ndarray:
    """The (..., 31) spectra of black bodies, each with a peak of 1."""
    exponent = _SECOND_RADIATION_CONSTANT_NM_K / np.multiply.outer(kelvin, WAVELENGTHS_NM)
    power = WAVELENGTHS_NM**-5 / np.expm1(exponent)
    return power / power.max(axis=-1, keepdims=True)
