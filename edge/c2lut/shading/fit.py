"""The residual that one frame gives evidence for.

A lens tints every part of the picture by the same smooth law. Lamps and surfaces have slopes of
colour too, but these differ from part to part. So a residual counts only as far as it stands out
from the disagreement between the parts.
"""

from typing import NamedTuple

import numpy as np

from c2lut.shading.sample import Sample
from c2lut.shading.slopes import Pairs, Slopes
from c2lut.shading.surface import BOWL, TERMS, TILT, largest_log_gain
from c2lut.shading.zones import measure_zones

# An infrared filter cuts more red at a slant, while mixed lamps move blue the most.
_MAX_LOG_GAINS_RB = (0.3, 0.15)
_MAX_LOG_TILT = 0.03  # at a side; a window or a sky gives a tilt as readily as a lens does

_PRIOR_SIGMAS = np.array([0.2, 0.04, 0.015, 0.05, 0.05])  # of each term
_SCENE_SLOPES = np.geomspace(0.005, 0.3, 8)  # candidates for the size of a scene's own slopes
_DOUBTS = (0.15, 0.075, 0.04, 0.02)  # one for each round of the fit
# A term fades in between these many standard errors.
_BOWL_SIGMAS = (2, 6)
_TILT_SIGMAS = (4, 8)


class Fit(NamedTuple):
    residual_rb: np.ndarray  # (2, TERMS)
    depth_rb: np.ndarray  # the bowl's log gain in the corners as measured, however doubtful
    depth_error_rb: np.ndarray  # its standard error


def fit_residual(sample: Sample) -> Fit | None:
    """None if the frame gives no evidence either way."""
    zones, aspect = measure_zones(sample), sample.aspect
    if zones is None:
        return None
    pairs, residual_rb = Pairs(zones, aspect), np.zeros((2, TERMS))
    for doubt in _DOUBTS:
        residual_rb, errors_rb = _regress(pairs.slopes(residual_rb, doubt))
    depth_rb, sigmas_rb = residual_rb[:, 0].copy(), np.abs(residual_rb) / errors_rb
    residual_rb[:, BOWL] *= np.interp(sigmas_rb[:, :1], _BOWL_SIGMAS, (0, 1))
    tilt_rb = residual_rb[:, TILT].clip(-_MAX_LOG_TILT, _MAX_LOG_TILT)
    residual_rb[:, TILT] = tilt_rb * np.interp(sigmas_rb[:, TILT], _TILT_SIGMAS, (0, 1))
    for channel, limit in zip(residual_rb, _MAX_LOG_GAINS_RB, strict=True):
        channel /= max(largest_log_gain(channel, aspect) / limit, 1)
    return Fit(residual_rb, depth_rb, errors_rb[:, 0])


def _regress(slopes: Slopes) -> tuple[np.ndarray, np.ndarray]:
    """The terms that cancel the slopes, and their standard errors.

    This is Bayesian linear regression, averaged over the unknown size of the scene's own slopes.
    """
    weights = 1 / (slopes.variance + _SCENE_SLOPES[:, None] ** 2)  # (candidates, N)
    precision = (slopes.terms.T * weights[:, None]) @ slopes.terms + np.diag(_PRIOR_SIGMAS**-2)
    covariance = np.linalg.inv(precision)
    pull_rb = (weights[:, None] * -slopes.log_rb) @ slopes.terms  # (candidates, 2, TERMS)
    means_rb = pull_rb @ covariance
    misfit_rb = weights @ (slopes.log_rb**2).T - (pull_rb * means_rb).sum(axis=2)
    volume = np.log(weights).sum(axis=1) - np.linalg.slogdet(precision)[1]
    # The prior is even in the size, while the candidates are even in its logarithm.
    log_odds_rb = (volume[:, None] - misfit_rb) / 2 + np.log(_SCENE_SLOPES)[:, None]
    shares_rb = np.exp(log_odds_rb - log_odds_rb.max(axis=0))
    shares_rb /= shares_rb.sum(axis=0)
    variances_rb = shares_rb.T @ np.diagonal(covariance, axis1=1, axis2=2)
    return (shares_rb[..., None] * means_rb).sum(axis=0), np.sqrt(variances_rb)
