"""The camera tone: a curve like the Pi's own, which keeps hue."""

import numpy as np

TONES = ("linear", "camera")


def camera_tone(linear_rgb: np.ndarray) -> np.ndarray:
    """(..., 3) linear sRGB of any range to linear sRGB in 0..1, in the same float type."""
    rgb = linear_rgb - np.minimum(linear_rgb.min(axis=-1, keepdims=True), 0)
    peak = np.maximum(rgb.max(axis=-1, keepdims=True), 1e-12)
    level = np.minimum(peak, 1)
    lifted = level * (0.31 + 9 * level)
    return rgb / peak * (lifted / (lifted + (1 - level) * (1 + 3.8 * level)))
