"""The best map from balanced RGB to XYZ under one lamp, fitted to rendered colours and patches.

It is a matrix plus smooth bumps over chromaticity. Doubling the input doubles the output, so it
holds at any exposure, and every term but one vanishes on greys, so they stay grey.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from c2lut.calibration.priors import load_priors
from c2lut.difference import xyz_to_lab
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.srgb import D65_XYZ

_SURFACES = 3000
_GREY_SURFACES = 60
_LATTICE = 10  # bumps along a side of the triangle of chromaticities
_BUMP_CENTRES = (
    np.array(
        [(r, g, _LATTICE - r - g) for r in range(_LATTICE + 1) for g in range(_LATTICE + 1 - r)]
    )
    / _LATTICE
)
_BUMP_WIDTH = 1.2 / _LATTICE
_STIFFNESS = 0.2
_STEPS = 4
_BLOCK = 512
_MAX_STOPS_UNDER = 5
_GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples spread evenly over any run of colours

# Noise in the rendered colours keeps the fit from amplifying a real sensor's, or an error in white.
_RELATIVE_NOISE = 0.01
_DARK_NOISE = 0.0005

_LAB_BY_ROOTS = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]], np.float64)


class Pairs(NamedTuple):
    """Colours as the camera sees them, and as they should come out."""

    balanced_rgb: np.ndarray  # (n, 3)
    xyz: np.ndarray  # (n, 3)
    weights: np.ndarray  # (n,)


class Mapping(NamedTuple):
    coefficients: np.ndarray  # (terms, 3)

    def to_xyz(self, balanced_rgb: np.ndarray) -> np.ndarray:
        # In blocks, since the terms of a whole table take 20 MB, several times over.
        blocks = np.array_split(balanced_rgb, len(balanced_rgb) // _BLOCK + 1)
        bends = np.concatenate([_terms(block) @ self.coefficients for block in blocks])
        return _grey_xyz(balanced_rgb) + bends


def render(response: np.ndarray, grey_rgb: np.ndarray, gains: np.ndarray) -> Pairs:
    """Likely surfaces under a response. `grey_rgb` is below 1 where the `gains` are limited."""
    reflectances, noise = _surfaces()
    rgb = reflectances @ (response / response.sum(axis=0)) * grey_rgb
    rgb += noise * np.hypot(_RELATIVE_NOISE * rgb, _DARK_NOISE * gains)
    return Pairs(rgb.clip(0), reflectances @ XYZ_D65_WEIGHTS, np.full(len(rgb), 1 / len(rgb)))


def fit_mapping(pairs: Pairs, levels: np.ndarray) -> Mapping:
    """The map that does best once it is stored in a table with nodes at these levels."""
    return Mapping(_fit(pairs, _terms_through_table(pairs.balanced_rgb, levels)))


def fit_matrix(pairs: Pairs) -> np.ndarray:
    """The best 3x3 matrix that takes white to D65."""
    red, blue = _fit(pairs, _terms(pairs.balanced_rgb)[:, :2])
    return D65_XYZ[:, None] / 3 + np.column_stack([red, -red - blue, blue])


@cache
def _surfaces() -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    reflectances = np.sin(load_priors().surfaces.draw(_SURFACES, rng)) ** 2
    reflectances[:_GREY_SURFACES] = np.linspace(0.05, 1, _GREY_SURFACES)[:, None]
    return reflectances, rng.standard_normal((_SURFACES, 3))


def _grey_xyz(rgb: np.ndarray) -> np.ndarray:
    return rgb.mean(axis=1, keepdims=True) * D65_XYZ


def _terms(rgb: np.ndarray) -> np.ndarray:
    total = rgb.sum(axis=1, keepdims=True)
    shares = np.vstack([rgb / np.maximum(total, 1e-12), np.full(3, 1 / 3)])
    distances = (
        (shares**2).sum(1)[:, None] - 2 * shares @ _BUMP_CENTRES.T + (_BUMP_CENTRES**2).sum(1)
    )
    bumps = np.exp(-0.5 * distances / _BUMP_WIDTH**2)
    return np.hstack([rgb[:, ::2] - rgb[:, 1:2], total * (bumps[:-1] - bumps[-1])])


def _terms_through_table(rgb: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The terms as interpolation gives them, with each colour at an exposure of its own.

    In the shadows one cell spans many hues, so a bend that the table cannot follow does harm.
    """
    stops = _MAX_STOPS_UNDER * (np.arange(len(rgb)) * _GOLDEN_RATIO % 1)
    exposure = (1 / np.maximum(2**stops, rgb.max(axis=1)))[:, None]
    cell = (np.searchsorted(levels, exposure * rgb, side="right") - 1).clip(0, len(levels) - 2)
    fraction = (exposure * rgb - levels[cell]) / (levels[cell + 1] - levels[cell])
    blended = sum(
        np.where(corner, fraction, 1 - fraction).prod(axis=1)[:, None]
        * _terms(levels[cell + corner])
        for corner in product((0, 1), repeat=3)
    )
    return blended / exposure


def _fit(pairs: Pairs, terms: np.ndarray) -> np.ndarray:
    """Minimise the mean colour difference, by reweighted Gauss-Newton steps."""
    count, grey_xyz = terms.shape[1], _grey_xyz(pairs.balanced_rgb)
    target_lab, weights = xyz_to_lab(pairs.xyz), pairs.weights / pairs.weights.sum()
    metric = _metric(target_lab)
    stiffness = np.tile(np.r_[1e-3, 1e-3, np.full(count - 2, _STIFFNESS)], 3)
    coefficients, xyz = np.zeros((count, 3)), pairs.xyz
    for step in range(_STEPS):
        # The first step expands about the target, since there is no fit yet to expand about.
        roots_by_xyz = np.maximum(xyz / D65_XYZ, 216 / 24389) ** (-2 / 3) / (3 * D65_XYZ)
        slopes = metric @ (_LAB_BY_ROOTS * roots_by_xyz[:, None])
        errors = (metric @ (xyz_to_lab(xyz) - target_lab)[..., None])[..., 0]
        wanted = (slopes @ (xyz - grey_xyz)[..., None])[..., 0] - errors
        reweighted = weights / (np.sqrt((errors**2).sum(axis=1) + 0.5) if step else 3)
        weighted = slopes.transpose(0, 2, 1) * reweighted[:, None, None]
        coupling = weighted @ slopes
        blocks = {
            (i, j): (terms.T * coupling[:, i, j]) @ terms for j in range(3) for i in range(j + 1)
        }
        normal = np.block([[blocks[min(i, j), max(i, j)] for j in range(3)] for i in range(3)])
        right = (weighted @ wanted[..., None])[..., 0].T @ terms
        coefficients = np.linalg.solve(normal + np.diag(stiffness), right.ravel()).reshape(3, -1).T
        xyz = grey_xyz + terms @ coefficients
    return coefficients


def _metric(lab: np.ndarray) -> np.ndarray:
    """(n, 3, 3) matrices that turn a small step in CIELAB into about its CIEDE2000 parts."""
    lightness, a, b = lab.T
    stretch = 1 + 0.5 * np.exp(-((np.hypot(a, b) / 25) ** 3))
    chroma, hue = np.hypot(stretch * a, b), np.arctan2(b, stretch * a)
    metric = np.zeros((len(lab), 3, 3))
    metric[:, 0, 0] = 1 / (1 + 0.015 * np.abs(lightness - 50))
    metric[:, 1, 1:] = np.c_[stretch * np.cos(hue), np.sin(hue)] / (1 + 0.045 * chroma)[:, None]
    metric[:, 2, 1:] = np.c_[-stretch * np.sin(hue), np.cos(hue)] / (1 + 0.015 * chroma)[:, None]
    return metric
