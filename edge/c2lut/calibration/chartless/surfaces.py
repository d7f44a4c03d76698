"""What an area's spectrum is likely to be, given its colour in the reference shot."""

from functools import cache
from typing import NamedTuple

import numpy as np

from c2lut.calibration.chartless.areas import Areas, shares
from c2lut.calibration.priors import daylight_or_glow, load_priors
from c2lut.difference import angle_degrees

REFERENCE_MIRED = np.linspace(440, 80, 73)  # from dimmed halogen to blue sky

_DRAWS = 30000
_NEIGHBOURS = 750
_LEVEL_WEIGHT = 0.03  # shading hides most of how light a surface is
_BRIGHTEST_REFLECTANCE = 0.6


class Surfaces(NamedTuple):
    """A Gaussian over each area's reflectance."""

    means: np.ndarray  # (N, 31)
    covariances: np.ndarray  # (N, 31, 31)


@cache
def surface_draws() -> np.ndarray:
    """(N, 31) reflectances from the prior."""
    return np.sin(load_priors().surfaces.draw(_DRAWS, np.random.default_rng(1))) ** 2


def likely_levels(balanced_rgb: np.ndarray) -> np.ndarray:
    """A scene's colours, scaled to about their reflectance."""
    return balanced_rgb * _BRIGHTEST_REFLECTANCE / np.percentile(balanced_rgb.max(axis=1), 90)


def reference_responses(curves: np.ndarray) -> np.ndarray:
    """(T, 31, 3) responses, one for each of REFERENCE_MIRED."""
    return daylight_or_glow(1e6 / REFERENCE_MIRED)[..., None] * curves + 1e-9


def reference_response(curves: np.ndarray, white: np.ndarray) -> np.ndarray:
    """(31, 3), from reflectance to balanced RGB, under the daylight or halogen of this white."""
    responses = reference_responses(curves)
    nearest = responses[angle_degrees(responses.sum(axis=1), white).argmin()]
    return nearest / nearest.sum(axis=0)


def likely_surfaces(areas: Areas, curves: np.ndarray) -> Surfaces:
    """The spread of the prior's surfaces of nearly each colour, narrowed to just that colour."""
    response = reference_response(curves, areas.reference_white)
    draws = surface_draws()
    draws_rgb, seen_rgb = draws @ response, likely_levels(areas.balanced_rgb)
    noise_rgb = seen_rgb * areas.reference_noise_rgb / areas.reference_rgb
    draw_places, means, covariances = _places(draws_rgb), [], []
    for rgb, noise, place in zip(seen_rgb, noise_rgb, _places(seen_rgb), strict=True):
        near = np.argpartition(((draw_places - place) ** 2).sum(axis=1), _NEIGHBOURS)[:_NEIGHBOURS]
        spectra = draws[near] * (rgb.sum() / draws_rgb[near].sum(axis=1))[:, None]
        mean, covariance = spectra.mean(axis=0), np.cov(spectra.T)
        cross = covariance @ response
        doubt = np.diag(noise**2 + (0.002 * rgb.sum()) ** 2)
        gain = cross @ np.linalg.inv(response.T @ cross + doubt)
        means.append((mean + gain @ (rgb - mean @ response)).clip(1e-3 * rgb.sum()))
        covariances.append(covariance - gain @ cross.T)
    return Surfaces(np.array(means), np.array(covariances))


def _places(rgb: np.ndarray) -> np.ndarray:
    return np.column_stack([shares(rgb), _LEVEL_WEIGHT * np.log(rgb.sum(axis=1))])
