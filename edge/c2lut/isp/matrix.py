"""The one matrix that comes nearest to a table, on the colours that matter."""

from itertools import product

import numpy as np

from c2lut import srgb
from c2lut.difference import xyz_to_lab
from c2lut.model.lookup import lookup
from c2lut.model.model import Model
from c2lut.white_point import White

MAX_COEFFICIENT = 7.99  # the hardware clamps at 8, which would tint the greys

_TYPICAL_SHARE = 0.03  # keeps the matrix sane for colours that the scene does not show yet
_ROUNDS = 8
_STEP = 1e-3  # for slopes, in linear light
_SOFT_ERROR = 1.0  # above this the mean error is minimised, and below it the mean square
_LIMIT_WEIGHT = 1e4
_DAMPING = 0.05
# Rows sum to 1, which keeps greys grey. So each is (a, b, 1 - a - b), with two free numbers.
_FREE_TO_ROW = np.array([[1.0, 0.0, -1.0], [0.0, 1.0, -1.0]])
_LAST_COLUMN = np.array([0.0, 0.0, 1.0])


class MatrixFitter:
    """Fits matrices to a model's table for one white point.

    A matrix takes white-balanced camera RGB to linear sRGB, as ColourCorrectionMatrix does.
    """

    def __init__(self, model: Model, white: White) -> None:
        self._table_xyz, self._gamma = model.table(white), model.gamma
        self._typical_rgb = self._as_camera_sees(_typical_srgb())

    def fit(self, scene_rgb: np.ndarray | None = None) -> np.ndarray:
        """For a scene's (n, 3) white-balanced colours, or for typical things under this light."""
        rgb, weights = self._typical_rgb, np.ones(len(self._typical_rgb))
        if scene_rgb is not None and len(scene_rgb):
            weights *= _TYPICAL_SHARE * len(scene_rgb) / len(rgb)
            rgb = np.vstack([rgb, _in_cube(scene_rgb)])
            weights = np.concatenate([weights, np.ones(len(scene_rgb))])
        return _fit(rgb, self._to_srgb(rgb), weights / weights.sum())

    def errors(self, matrices: list[np.ndarray], scene_rgb: np.ndarray) -> list[float]:
        """Each matrix's mean distance from the table on these colours, about as CIE94 has it."""
        rgb = _in_cube(scene_rgb)
        distance = _Distance(self._to_srgb(rgb))
        return [float(np.linalg.norm(distance(rgb @ m.T), axis=1).mean()) for m in matrices]

    def _to_srgb(self, rgb: np.ndarray) -> np.ndarray:
        return lookup(self._table_xyz, self._gamma, rgb, "tetrahedral") @ srgb.XYZ_TO_SRGB.T

    def _as_camera_sees(self, wanted_srgb: np.ndarray) -> np.ndarray:
        """The colours that the table turns into these, and so those that this light produces.

        The steps are damped, since under coloured light no camera colour gives some of them.
        """
        rgb = np.repeat(wanted_srgb.mean(axis=1, keepdims=True), 3, axis=1)
        nudges = np.vstack([np.zeros(3), 10 * _STEP * np.eye(3)])
        for _ in range(4):
            found = self._to_srgb(rgb[:, None] + nudges)
            slopes = (found[:, 1:] - found[:, :1]) / (10 * _STEP)
            normal = slopes @ slopes.transpose(0, 2, 1) + _DAMPING * np.eye(3)
            step = np.linalg.solve(normal, slopes @ (wanted_srgb - found[:, 0])[..., None])
            rgb = np.clip(rgb + step[..., 0], 0.002, 0.98)
        return rgb


def within_limits(matrix: np.ndarray, column_gains: np.ndarray | float = 1.0) -> np.ndarray:
    """Rows that would pass the limit, with these gains, are drawn towards grey. Their sums stay."""
    spread, limit = matrix - 1 / 3, MAX_COEFFICIENT / column_gains
    room = np.where(spread > 0, limit - 1 / 3, limit + 1 / 3)
    excess = (np.abs(spread) / room).max(axis=1, keepdims=True)
    return 1 / 3 + spread / np.maximum(excess, 1)


class _Distance:
    """Differences from target colours as they are shown, in which chroma counts as in CIE94."""

    def __init__(self, target_srgb: np.ndarray) -> None:
        self._lab = _shown_lab(target_srgb)
        a, b = self._lab[:, 1], self._lab[:, 2]
        chroma, hue = np.hypot(a, b), np.arctan2(b, a)
        self._axes = np.zeros((len(hue), 3, 3))
        self._axes[:, 0, 0] = 1
        self._axes[:, 1, 1:] = (np.array([np.cos(hue), np.sin(hue)]) / (1 + 0.045 * chroma)).T
        self._axes[:, 2, 1:] = (np.array([-np.sin(hue), np.cos(hue)]) / (1 + 0.015 * chroma)).T

    def __call__(self, linear_srgb: np.ndarray) -> np.ndarray:
        return np.einsum("nij,nj->ni", self._axes, _shown_lab(linear_srgb) - self._lab)


def _fit(rgb: np.ndarray, target_srgb: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Least squares in linear light first, then Gauss-Newton steps on the visible error."""
    features, distance = rgb @ _FREE_TO_ROW.T, _Distance(target_srgb)
    scale = (np.sqrt(weights) / (rgb.mean(axis=1) + 0.02))[:, None]
    free = np.linalg.lstsq(features * scale, (target_srgb - rgb[:, 2:]) * scale, rcond=None)[0].T
    best, least = within_limits(_matrix_of(free)), np.inf
    for _ in range(_ROUNDS):
        matrix = within_limits(_matrix_of(free))
        shown = rgb @ matrix.T
        misses = distance(shown)
        lengths = np.linalg.norm(misses, axis=1)
        if weights @ lengths < least:
            best, least = matrix, weights @ lengths
        slopes = np.dstack([distance(shown + nudge) - misses for nudge in _STEP * np.eye(3)])
        jacobian = (slopes[..., None] * features[:, None, None] / _STEP).reshape(-1, 6)
        robust = np.repeat(weights / np.maximum(lengths, _SOFT_ERROR), 3)
        normal = jacobian.T @ (jacobian * robust[:, None])
        free = _step(matrix[:, :2], normal, jacobian.T @ (misses.ravel() * robust))
    return best


def _step(free: np.ndarray, normal: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """One step, in which a coefficient that would pass the limit is held at it."""
    to_entries, entries = np.kron(np.eye(3), _FREE_TO_ROW.T), _matrix_of(free).ravel()
    normal, limit_signs = normal + 1e-6 * np.eye(6), np.zeros(9)
    for _ in range(4):
        pinned = _LIMIT_WEIGHT * to_entries.T * np.abs(limit_signs)
        room = limit_signs * MAX_COEFFICIENT - entries
        step = np.linalg.solve(normal + pinned @ to_entries, pinned @ room - gradient)
        moved = entries + to_entries @ step
        over = (np.abs(moved) > MAX_COEFFICIENT) & (limit_signs == 0)
        if not over.any():
            break
        limit_signs[over] = np.sign(moved[over])
    return free + step.reshape(3, 2)


def _matrix_of(free: np.ndarray) -> np.ndarray:
    return free @ _FREE_TO_ROW + _LAST_COLUMN


def _shown_lab(linear_srgb: np.ndarray) -> np.ndarray:
    return xyz_to_lab(linear_srgb.clip(0, 1) @ srgb.SRGB_TO_XYZ.T)


def _in_cube(rgb: np.ndarray) -> np.ndarray:
    return np.maximum(rgb, 0) / np.maximum(rgb.max(axis=1, keepdims=True), 1)


def _typical_srgb() -> np.ndarray:
    """Every hue, from dull to as vivid as real surfaces come."""
    return np.array(list(product((0.03, 0.1, 0.25, 0.55), repeat=3)))
