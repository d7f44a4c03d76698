"""The lamps' spectra and the camera's curves that best explain the shots.

Twenty-four patches cannot give either exactly. They do pin down the product of the two as far as
smooth surfaces can feel it, which is all that colour correction needs.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from c2lut.calibration.chartless.relighting import Relighting
from c2lut.calibration.expected_spectra import ExpectedSpectrum, expected_lamps
from c2lut.calibration.exposure import Exposure, Lighting
from c2lut.calibration.lamps import Lamp

_MAX_STEPS = 20
_TRIAL_STEPS = 5

Evidence = Exposure | Relighting


class Finding(NamedTuple):
    """One lamp, as this camera sees it."""

    response: np.ndarray  # (31, 3), the lamp's power times each channel's sensitivity
    lightings: list[Lighting]  # one for each of its shots of a chart
    scene_whites: Sequence[np.ndarray] = ()  # one for each of its scenes


def infer(camera: ExpectedSpectrum, lamps: Sequence[Lamp]) -> tuple[np.ndarray, list[Finding]]:
    """The camera's (31, 3) curves, and a finding for each lamp."""
    trusted = [lamp for lamp in lamps if not lamp.white_only]
    curves, found = _infer_together(camera, trusted) if trusted else (camera.curves, [])
    findings = dict(zip(trusted, found, strict=True))
    # Shots whose fit did harm must not bend the curves that the other lamps share.
    findings |= {lamp: _infer_together(camera, [lamp])[1][0] for lamp in lamps if lamp.white_only}
    return curves, [findings[lamp] for lamp in lamps]


def _infer_together(
    camera: ExpectedSpectrum, lamps: Sequence[Lamp]
) -> tuple[np.ndarray, list[Finding]]:
    curves = camera.curves
    charted = [replace(lamp, scenes=()) for lamp in lamps if lamp.shots]
    if charted and any(lamp.scenes for lamp in lamps):
        # A reference shot is read through the curves, and only a chart can tell how true they are.
        curves = _infer_together(camera, charted)[0]
    exposures: list[list[Evidence]] = [
        [*map(Exposure.of, lamp.shots), *(Relighting.of(areas, curves) for areas in lamp.scenes)]
        for lamp in lamps
    ]
    kinds = [
        _likeliest(camera, expected_lamps(lamp.spectrum), shots)
        for lamp, shots in zip(lamps, exposures, strict=True)
    ]
    problem = _Problem(camera, kinds, exposures)
    return problem.findings(problem.solve(_MAX_STEPS)[0])


def surprise(camera: ExpectedSpectrum, kind: ExpectedSpectrum, shot: Evidence) -> float:
    """Twice the negative log evidence for a kind of lamp, by Laplace's method."""
    _, cost, curvature = _Problem(camera, [kind], [[shot]]).solve(_TRIAL_STEPS)
    return cost + np.linalg.slogdet(curvature)[1] - 2 * np.log(kind.share)


def misfits(camera: ExpectedSpectrum, scene: Relighting) -> np.ndarray:
    """Each area's distance, in standard deviations, from the lamp that best explains them all."""
    problem = _Problem(camera, [_likeliest(camera, expected_lamps(None), [scene])], [[scene]])
    estimate = problem.solve(_MAX_STEPS)[0]
    (finding,) = problem.findings(estimate)[1]
    return scene.misfits(finding.response, estimate[-scene.unknown_count :])


def _likeliest(
    camera: ExpectedSpectrum, kinds: list[ExpectedSpectrum], shots: list[Evidence]
) -> ExpectedSpectrum:
    """The kind of lamp with the most evidence, judged on the shot with the most patches."""
    if len(kinds) == 1:
        return kinds[0]
    best = max(shots, key=lambda shot: float(shot.usable.sum()))
    return min(kinds, key=lambda kind: surprise(camera, kind, best))


class _Problem:
    """Least squares over one vector: the camera, then each lamp followed by its shots."""

    def __init__(
        self, camera: ExpectedSpectrum, kinds: list[ExpectedSpectrum], shots: list[list[Evidence]]
    ) -> None:
        self._camera, self._size = camera, 0
        self._camera_part = self._claim(camera.axes.shape[1])
        self._lamps = [
            (
                kind,
                self._claim(kind.axes.shape[1]),
                [(shot, self._claim(shot.unknown_count)) for shot in own],
            )
            for kind, own in zip(kinds, shots, strict=True)
        ]
        # Every shot shows the same chart, so its errors do not average out as noise does.
        self._shot_weight = 1 / np.sqrt(max(sum(map(len, shots)), 1))

    def solve(self, steps: int) -> tuple[np.ndarray, float, np.ndarray]:
        """Levenberg-Marquardt from the priors' means: the estimate, its cost and curvature."""
        estimate, damping = np.zeros(self._size), 1.0
        cost, slope, curvature = self._expand(estimate)
        for _ in range(steps):
            step = np.linalg.solve(curvature + damping * np.eye(self._size), -slope)
            step /= max(np.abs(step).max() / 3, 1)
            trial = self._expand(estimate + step)
            if trial[0] < cost:
                estimate, damping, gained = estimate + step, damping / 4, cost - trial[0]
                cost, slope, curvature = trial
                if gained < 0.02:
                    break
            else:
                damping = 8 * max(damping, 1)
        return estimate, cost, curvature

    def findings(self, estimate: np.ndarray) -> tuple[np.ndarray, list[Finding]]:
        curves = self._camera.root(estimate[self._camera_part]).reshape(-1, 3) ** 2
        found = []
        for kind, part, shots in self._lamps:
            response = _response(kind.root(estimate[part]) ** 2, curves)
            lightings, whites = [], []
            for shot, own in shots:
                if isinstance(shot, Exposure):
                    lightings.append(shot.lighting(response, estimate[own]))
                else:
                    whites.append(shot.white(estimate[own]))
            found.append(Finding(response, lightings, whites))
        return curves, found

    def _claim(self, count: int) -> np.ndarray:
        self._size += count
        return np.arange(self._size - count, self._size)

    def _expand(self, estimate: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The cost, with half its gradient and half its Gauss-Newton Hessian."""
        weight = self._shot_weight
        prior = np.ones(self._size)
        for _, _, shots in self._lamps:
            for _, own in shots:
                prior[own] = weight
        cost, slope, curvature = prior @ estimate**2, prior * estimate, np.diag(prior)
        camera_root = self._camera.root(estimate[self._camera_part])
        curves = camera_root.reshape(-1, 3) ** 2
        curves_by_latent = 2 * camera_root[:, None] * self._camera.axes
        for kind, part, shots in self._lamps:
            lamp_root = kind.root(estimate[part])
            power, power_by_latent = lamp_root**2, 2 * lamp_root[:, None] * kind.axes
            response_by_latent = np.hstack(
                [
                    power.repeat(3)[:, None] * curves_by_latent,
                    curves.reshape(-1, 1) * power_by_latent.repeat(3, axis=0),
                ]
            )
            for shot, own in shots:
                fit = shot.linearise(_response(power, curves), estimate[own])
                by_latent = fit.by_response.reshape(len(fit.residuals), -1) @ response_by_latent
                jacobian = np.hstack([by_latent, fit.by_unknowns])
                where = np.concatenate([self._camera_part, part, own])
                cost += weight * fit.cost
                slope[where] += weight * (fit.residuals @ jacobian)
                curvature[np.ix_(where, where)] += weight * (jacobian.T @ jacobian)
        return float(cost), slope, curvature


def _response(power: np.ndarray, curves: np.ndarray) -> np.ndarray:
    return power[:, None] * curves + 1e-9  # a channel that is quite dark still needs a total
