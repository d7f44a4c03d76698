"""How a shot of the chart comes about: spectra, uneven light and flare, with their derivatives."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from c2lut.calibration.layout import CENTRES_XY, GREYS, PATCHES
from c2lut.calibration.priors import SPYDER, chart_reflectances, smooth_covariance
from c2lut.calibration.shot import Shot

_X, _Y = ((CENTRES_XY - CENTRES_XY.mean(axis=0)) / 2.5).T
_LIGHT_SHAPES = np.column_stack([_X, _Y, _X * _Y, _X**2 - (_X**2).mean(), _Y**2 - (_Y**2).mean()])

# A shot's own unknowns, each scaled to a prior spread of 1.
_WHITE, _LIGHT, _FLARE = slice(0, 3), slice(3, 8), slice(8, 12)
UNKNOWNS = 12
_LIGHT_SPREAD = np.array([0.08, 0.08, 0.02, 0.02, 0.02])  # of the logarithm, at the chart's edge
_FLARE_SPREAD = 0.015  # as a share of white
_FLARE_TINT_SPREAD = 0.002
_BLACK_SPREAD = 0.0005  # an error in the black level, as a share of the strongest channel
_WHITE_SPREAD = 0.02  # of the logarithm: shading and nearby surfaces tint the light a little

# One chart differs from another by a smooth curve, and a sensor from its ideal by a little more.
_CHART_SPREAD = 0.012
_SPYDER_SPREAD = 0.02  # its colours are published, but not its spectra
_SENSOR_SPREAD = 0.006
_CHART_COVARIANCE = smooth_covariance(30)
_OUTLIER_DEGREES = 6.0  # of Student's t, so that a smudged patch counts for little


class Lighting(NamedTuple):
    """What a shot turned out to show."""

    white_rgb: np.ndarray  # (3,), on the shot's own scale, at the middle of the chart
    light: np.ndarray  # (24,), relative to the middle
    flare_rgb: np.ndarray  # (3,), as shares of white
    trust: np.ndarray  # (24,), 0 for a patch left out, and near 0 for one that does not fit
    balanced_rgb: np.ndarray  # (24, 3): the patches under even light, without flare, over white


class Linearised(NamedTuple):
    """Residuals in standard deviations, and their slopes."""

    residuals: np.ndarray  # (n,)
    by_response: np.ndarray  # (n, 31, 3)
    by_unknowns: np.ndarray  # (n, the shot's own unknowns)
    cost: float  # twice the negative log likelihood

    def joined(self, other: "Linearised") -> "Linearised":
        return Linearised(
            np.r_[self.residuals, other.residuals],
            np.r_[self.by_response, other.by_response],
            np.r_[self.by_unknowns, other.by_unknowns],
            self.cost + other.cost,
        )


def white_tie(response: np.ndarray, white_rgb: np.ndarray, unknown_count: int) -> Linearised:
    """Three rows that tie a shot's white, its first three unknowns, to the response's colour."""
    totals = response.sum(axis=0)
    # A dim channel says little.
    firmness = 1 / (_WHITE_SPREAD + 2 * _BLACK_SPREAD * white_rgb.max() / white_rgb)
    centring = np.diag(firmness) - np.outer(firmness, firmness**2) / (firmness**2).sum()
    tint = centring @ np.log(totals / white_rgb)
    by_response = np.repeat((centring / totals)[:, None], len(response), axis=1)
    return Linearised(tint, by_response, -centring @ np.eye(3, unknown_count), float(tint @ tint))


@dataclass(frozen=True, eq=False)
class Exposure:
    """A shot, scaled by its rough white so that nothing depends on its exposure."""

    unknown_count: ClassVar[int] = UNKNOWNS

    rough_white: np.ndarray
    seen: np.ndarray
    noise: np.ndarray
    usable: np.ndarray
    reflectances: np.ndarray
    flare_axes: np.ndarray  # (3, 4): one flare of the lamp's colour, and an offset in each channel
    chart_spread: float = _CHART_SPREAD

    @classmethod
    def of(cls, shot: Shot) -> "Exposure":
        white = shot.rough_white()
        tint = _FLARE_TINT_SPREAD + _BLACK_SPREAD * white.max() / white
        return cls(
            white,
            shot.patches_rgb / white,
            np.hypot(shot.noise_rgb, 2e-4 * white.max()) / white,
            shot.usable,
            chart_reflectances(shot.edition),
            np.column_stack([np.full(3, _FLARE_SPREAD), np.diag(tint)]),
            _SPYDER_SPREAD if shot.edition == SPYDER else _CHART_SPREAD,
        )

    def linearise(self, response: np.ndarray, unknowns: np.ndarray) -> Linearised:
        """Compare with the shot that a (31, 3) response, lamp times sensitivity, would give."""
        totals = response.sum(axis=0)
        gain, light, flare = self._parts(unknowns)
        ideal = self.reflectances @ response / totals
        lit = gain * light[:, None]
        expected = lit * ideal + gain * flare
        whitening, errors, trust = self._judge(response / totals, expected)
        weighting = whitening * np.sqrt(trust)[:, None, None]

        slopes = (self.reflectances[:, :, None] - ideal[:, None]) * (lit / totals)[:, None]
        by_unknowns = np.zeros((PATCHES, 3, UNKNOWNS))
        by_unknowns[..., _WHITE] = expected[..., None] * np.eye(3)
        by_unknowns[..., _LIGHT] = (lit * ideal)[..., None] * (_LIGHT_SHAPES * _LIGHT_SPREAD)[
            :, None
        ]
        by_unknowns[..., _FLARE] = gain[:, None] * self.flare_axes

        distances = (errors**2).sum(axis=1)
        costs = (_OUTLIER_DEGREES + 3) * np.log1p(distances / _OUTLIER_DEGREES)
        costs -= 2 * np.log(whitening.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return Linearised(
            (errors * np.sqrt(trust)[:, None]).ravel(),
            (weighting[:, :, None] * slopes[:, None]).reshape(-1, *response.shape),
            (weighting @ by_unknowns).reshape(-1, UNKNOWNS),
            float(costs @ self.usable),
        ).joined(white_tie(response, self.rough_white * gain, UNKNOWNS))

    def lighting(self, response: np.ndarray, unknowns: np.ndarray) -> Lighting:
        shares = response / response.sum(axis=0)
        gain, light, flare = self._parts(unknowns)
        ideal = self.reflectances @ shares
        trust = np.minimum(self._judge(shares, gain * (light[:, None] * ideal + flare))[2], 1)
        balanced = (self.seen / gain - flare) / light[:, None]
        # The greys have the last word on the colour of white, whatever the spectra say.
        weights = trust[GREYS, None] * np.sqrt(ideal[GREYS])
        tint = ((weights * balanced[GREYS] / ideal[GREYS]).sum(0) / weights.sum(0)).clip(0.8, 1.25)
        return Lighting(self.rough_white * gain * tint, light, flare, trust, balanced / tint)

    def _parts(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        light = np.exp(_LIGHT_SHAPES @ (_LIGHT_SPREAD * unknowns[_LIGHT]))
        return np.exp(unknowns[_WHITE]), light, self.flare_axes @ unknowns[_FLARE]

    def _judge(
        self, shares: np.ndarray, expected: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each patch's whitening matrix, its error in standard deviations, and its weight."""
        wobble = self.chart_spread * np.sqrt(self.reflectances)[:, :, None] * shares
        covariance = wobble.transpose(0, 2, 1) @ (_CHART_COVARIANCE @ wobble)
        variance = self.noise**2 + _SENSOR_SPREAD**2 * np.abs(self.seen) * (
            np.abs(self.seen) + 0.05
        )
        whitening = np.linalg.inv(np.linalg.cholesky(covariance + variance[..., None] * np.eye(3)))
        errors = (whitening @ (expected - self.seen)[..., None])[..., 0]
        trust = (_OUTLIER_DEGREES + 3) / (_OUTLIER_DEGREES + (errors**2).sum(axis=1))
        return whitening, errors, trust * self.usable
