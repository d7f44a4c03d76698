"""Two shots of one scene, reduced to the colours of its flat areas."""

from dataclasses import dataclass, replace

import numpy as np

MIN_AREAS = 6
MAX_AREAS = 120

_SIMILAR_SHARES = 0.03  # two areas this near in chromaticity may be of one paint
_TYPICAL_MISS = 0.03  # in shares: a lamp's spectrum moves a surface about this far off any matrix
_PULL_TO_GAINS = 0.005
_STEPS = 10


@dataclass(frozen=True, eq=False)
class Areas:
    """Linear camera RGB of each area under both lights. Brightness is on each shot's own scale."""

    lamp_rgb: np.ndarray  # (N, 3), positive
    lamp_noise_rgb: np.ndarray  # (N, 3), the standard error of each
    reference_rgb: np.ndarray
    reference_noise_rgb: np.ndarray
    reference_white: np.ndarray  # (3,)

    def __len__(self) -> int:
        return len(self.lamp_rgb)

    def only(self, chosen: np.ndarray) -> "Areas":
        return replace(
            self,
            lamp_rgb=self.lamp_rgb[chosen],
            lamp_noise_rgb=self.lamp_noise_rgb[chosen],
            reference_rgb=self.reference_rgb[chosen],
            reference_noise_rgb=self.reference_noise_rgb[chosen],
        )

    def unlike(self, others: "Areas") -> "Areas":
        """Without the areas that may be of the same paint as one of the others."""
        return self.only(self._distances(others).min(axis=1) >= _SIMILAR_SHARES)

    @property
    def balanced_rgb(self) -> np.ndarray:
        """The reference shot's colours over its white."""
        return self.reference_rgb / self.reference_white

    def rough_white(self) -> np.ndarray:
        """The lamp's white, with its largest channel at 1: what `relation` makes of a grey."""
        white = self.relation()[0].sum(axis=0)
        return np.maximum(white / white.max(), 1e-3)

    def relation(self) -> tuple[np.ndarray, np.ndarray]:
        """The matrix from `balanced_rgb` to the lamp's colours, and each area's miss in shares.

        Only chromaticity counts, since the two lights fall differently on every area.
        """
        source = shares(self.balanced_rgb)
        gains = np.median(shares(self.lamp_rgb / source), axis=0)
        target = shares(self.lamp_rgb / gains)
        matrix = np.eye(3)
        for step in range(_STEPS):  # reweighted Gauss-Newton, at first with little rejection
            predicted = (source @ matrix).clip(1e-3)
            errors = shares(predicted) - target
            misses = np.linalg.norm(errors, axis=1)
            weights = 1 / np.hypot(1, misses / _TYPICAL_MISS / max(4 - step, 1))
            by_predicted = np.eye(3) - shares(predicted)[:, :, None]
            by_predicted *= (weights / predicted.sum(axis=1))[:, None, None]
            slopes = np.einsum("nco,ni->ncio", by_predicted, source).reshape(-1, 9)
            slope = slopes.T @ (weights[:, None] * errors).ravel()
            slope += _PULL_TO_GAINS * (matrix - np.eye(3)).ravel()
            curvature = slopes.T @ slopes + 2 * _PULL_TO_GAINS * np.eye(9)
            matrix = matrix - np.linalg.solve(curvature, slope).reshape(3, 3)
        return matrix * gains, misses

    def weights(self) -> np.ndarray:
        """Less for areas of much the same colour, whose errors are the same too."""
        return 1 / np.exp(-0.5 * (self._distances(self) / (_SIMILAR_SHARES / 2)) ** 2).sum(axis=1)

    def colour_groups(self) -> np.ndarray:
        """A number from 0 for each area, shared by those that may be of one paint."""
        distances, groups = self._distances(self), np.full(len(self), -1)
        while (groups < 0).any():
            near = (distances < _SIMILAR_SHARES) & (groups < 0)
            leader = np.where(groups < 0, near.sum(axis=1), 0).argmax()
            groups[near[leader]] = groups.max() + 1
        return groups

    def _distances(self, others: "Areas") -> np.ndarray:
        offsets = shares(self.balanced_rgb)[:, None] - shares(others.balanced_rgb)
        return np.linalg.norm(offsets, axis=2)


def shares(rgb: np.ndarray) -> np.ndarray:
    """Each channel over the sum of all three: a colour without its brightness."""
    return rgb / np.maximum(rgb.sum(axis=-1, keepdims=True), 1e-9)
