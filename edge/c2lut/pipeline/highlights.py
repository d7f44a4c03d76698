"""What happens to light above white. Every back end follows these two rules.

A clipped neutral has every balanced channel at or above the *ceiling*: the level at which the
channel with the least gain clips. Cutting all three there makes it white again. An unclipped
colour must not be cut, or its hue would turn, so the cut fades in just below the clipping point.
"""

import numpy as np

KNEE = 0.95  # the share of the sensor's range below which nothing is cut


def protect(balanced: np.ndarray, brightest: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """Whiten clipped highlights. `brightest` is the nearby sensor level, which clips at 1."""
    share = np.clip((brightest - KNEE) / (1 - KNEE), 0, 1)
    # A gain below 1 brings the ceiling under white; the division lifts it back.
    cut = np.minimum(balanced, ceiling) / np.minimum(ceiling, 1)
    return cut * share + balanced * (1 - share)


def fit_cube(balanced: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Scale colours into the table's cube without turning their hue, and say by how much."""
    excess = np.maximum(balanced.max(axis=axis, keepdims=True), 1)
    return np.clip(balanced / excess, 0, 1), excess
