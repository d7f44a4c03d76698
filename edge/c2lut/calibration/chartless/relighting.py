"""How the lamp's shot of the areas comes about, with its derivatives."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from c2lut.calibration.chartless.areas import Areas
from c2lut.calibration.chartless.surfaces import Surfaces, likely_surfaces
from c2lut.calibration.exposure import Linearised, white_tie
from c2lut.white.chroma import AXES

_SENSOR_SPREAD = 0.01  # of the logarithm: glare, and light from one thing on another
_DARK_SPREAD = 0.003  # as a share of an area's strongest channel
_OUTLIER_DEGREES = 3.0  # of Student's t, so that a glossy or fluorescent thing counts for little
_COLOUR = AXES.astype(np.float64)  # blind to brightness, and so to how either light falls


@dataclass(frozen=True, eq=False)
class Relighting:
    """Areas as a chart whose spectra are known roughly, and whose light is unknown everywhere."""

    unknown_count: ClassVar[int] = 3  # the logarithm of the white over the rough one

    rough_white: np.ndarray
    seen: np.ndarray  # (N, 3) logarithms, over the rough white
    variance: np.ndarray  # (N, 3), of those
    usable: np.ndarray  # (N,) weights
    surfaces: Surfaces

    @classmethod
    def of(cls, areas: Areas, curves: np.ndarray) -> "Relighting":
        white, rgb = areas.rough_white(), areas.lamp_rgb
        noise = np.hypot(areas.lamp_noise_rgb, _DARK_SPREAD * rgb.max(axis=1, keepdims=True))
        variance = (noise / rgb) ** 2 + _SENSOR_SPREAD**2
        surfaces = likely_surfaces(areas, curves)
        return cls(white, np.log(rgb / white), variance, areas.weights(), surfaces)

    def linearise(self, response: np.ndarray, unknowns: np.ndarray) -> Linearised:
        """Compare with the colours that a (31, 3) response, lamp times sensitivity, would give."""
        whitening, errors, trust = self._judge(response, unknowns)
        weighting = whitening @ _COLOUR * np.sqrt(trust)[:, None, None]
        means = self.surfaces.means
        slopes = means[:, :, None] / (means @ response)[:, None] - 1 / response.sum(axis=0)
        tie = white_tie(response, self.white(unknowns), self.unknown_count)

        costs = (_OUTLIER_DEGREES + 2) * np.log1p((errors**2).sum(axis=1) / _OUTLIER_DEGREES)
        costs -= 2 * np.log(whitening.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return Linearised(
            (errors * np.sqrt(trust)[:, None]).ravel(),
            (weighting[:, :, None] * slopes[:, None]).reshape(-1, *response.shape),
            weighting.reshape(-1, 3),
            float(costs @ self.usable),
        ).joined(tie)

    def misfits(self, response: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
        """How far each area is from what the response would give, in standard deviations."""
        return np.linalg.norm(self._judge(response, unknowns)[1], axis=1)

    def white(self, unknowns: np.ndarray) -> np.ndarray:
        return self.rough_white * np.exp(unknowns)

    def _judge(
        self, response: np.ndarray, unknowns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each area's whitening matrix, its error in standard deviations, and its weight."""
        balancing = response / response.sum(axis=0)
        ideal = self.surfaces.means @ balancing
        covariance = balancing.T @ self.surfaces.covariances @ balancing
        covariance /= ideal[:, :, None] * ideal[:, None]
        covariance += self.variance[..., None] * np.eye(3)
        whitening = np.linalg.inv(np.linalg.cholesky(_COLOUR @ covariance @ _COLOUR.T))
        misses = (np.log(ideal) + unknowns - self.seen) @ _COLOUR.T
        errors = (whitening @ misses[..., None])[..., 0]
        trust = (_OUTLIER_DEGREES + 2) / (_OUTLIER_DEGREES + (errors**2).sum(axis=1))
        return whitening, errors, trust * self.usable
