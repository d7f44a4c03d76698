"""Weighing the network's guesses by the lamps that a camera is likely to meet."""

import numpy as np

from c2lut.white.chroma import AXES, to_rgb
from c2lut.white.network import Mixture

_MEDIAN_STEPS = 6


def weigh(guesses: Mixture, lamps: np.ndarray) -> Mixture:
    """Bayes' rule. `lamps` is (M, 4): each round Gaussian's centre (2), sigma and weight."""
    centres, variances, weights = lamps[:, :2], lamps[:, 2, None, None] ** 2, lamps[:, 3]
    total = guesses.covariances[:, None] + variances * np.eye(2)
    determinant = total[..., 0, 0] * total[..., 1, 1] - total[..., 0, 1] ** 2
    inverse = total[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[..., None, None]
    gap = guesses.centres[:, None] - centres
    pull = (inverse * gap[..., None, :]).sum(axis=-1)
    log_odds = np.log(guesses.weights[:, None] * weights / np.sqrt(determinant))
    log_odds -= (gap * pull).sum(axis=-1) / 2
    odds = np.exp(log_odds - log_odds.max()).ravel()
    return Mixture(
        odds / odds.sum(),
        (centres + variances[:, 0] * pull).reshape(-1, 2),
        (variances * (np.eye(2) - variances * inverse)).reshape(-1, 2, 2),
    )


def first_share(guesses: Mixture, first: np.ndarray, second: np.ndarray) -> float:
    """The probability that the light is one of the first lamps, and not one of the second."""
    weights = weigh(guesses, np.vstack([first, second])).weights
    return float(weights.reshape(len(guesses.weights), -1)[:, : len(first)].sum())


def decide(posterior: Mixture) -> tuple[np.ndarray, float]:
    """The log-chroma with the least expected error, and that error as an angle in degrees."""
    variances = np.trace(posterior.covariances, axis1=1, axis2=2)
    best = posterior.weights @ posterior.centres
    # Weiszfeld's iteration for the median: between two rival whites, the mean would be neither.
    for _ in range(_MEDIAN_STEPS):
        distances = np.sqrt(((posterior.centres - best) ** 2).sum(axis=1) + variances)
        pull = posterior.weights / distances
        best = pull @ posterior.centres / pull.sum()

    white = to_rgb(best)
    turn = AXES * white @ (np.eye(3) - np.outer(white, white))  # radians per unit of log-chroma
    scatter = (posterior.covariances * (turn @ turn.T)).sum(axis=(1, 2))
    # The mean length of a round Gaussian is sqrt(pi / 4) of its RMS length.
    squares = ((to_rgb(posterior.centres) - white) ** 2).sum(axis=1) + scatter * np.pi / 4
    return best, float(np.degrees(posterior.weights @ np.sqrt(squares)))
