"""Where one shot is flat, unclipped and bright enough to measure."""

from dataclasses import dataclass

import cv2
import numpy as np

from c2lut.calibration.chartless.areas import shares
from c2lut.calibration.view import View

_SIDE_PX = 512  # larger shots are averaged down to this, which removes most of their noise
_WINDOW = (5, 5)
_BLUR_PX = 1.0
_BLURRED_NOISE = 0.22  # what is left of a pixel's noise within the window, after that blur
_MAX_GAIN = 12  # a channel that the lamp hardly excites holds noise, which must not be raised
_MAX_COLOUR_SPREAD = 0.012  # in shares, within the window
_MAX_LEVEL_SPREAD = 0.12
_MAX_NOISE_SHARE = 0.2
_MIN_LEVEL = 0.025  # of the bright parts; below it, flare and the black level set the colour


@dataclass(frozen=True, eq=False)
class Survey:
    """A shot at a small size."""

    rgb: np.ndarray  # (H, W, 3) linear camera RGB
    noise_rgb: np.ndarray  # (H, W, 3), each pixel's standard deviation
    bright_rgb: np.ndarray  # (3,), the level of the bright parts in each channel
    balanced_rgb: np.ndarray  # (H, W, 3): smoothed, and over that level
    clipped: np.ndarray  # (H, W) bool
    flat: np.ndarray  # (H, W) bool: of one colour, and fit to measure

    @classmethod
    def of(cls, view: View) -> "Survey":
        shrink = min(1.0, _SIDE_PX / max(view.clipped.shape))
        size = [max(round(side * shrink), 1) for side in view.clipped.shape[::-1]]
        rgb = cv2.resize(view.rgb, size, interpolation=cv2.INTER_AREA)
        # A lone hot pixel is averaged away, and a highlight is not.
        clipped = cv2.resize(view.clipped.astype("f4"), size, interpolation=cv2.INTER_AREA) > 0.1
        smooth = cv2.GaussianBlur(rgb, (0, 0), _BLUR_PX)
        bright = np.percentile(smooth[::2, ::2], 97, axis=(0, 1))
        scale = np.maximum(bright, max(bright.max() / _MAX_GAIN, 1e-6)).astype(np.float32)
        balanced, noise = (smooth / scale).clip(0), _noise(rgb, smooth)
        near_clipped = cv2.blur(clipped.astype(np.float32), _WINDOW) > 0.01
        flat = _flat(balanced, noise / scale) & ~near_clipped
        return cls(rgb, noise, scale, balanced, clipped, flat)

    def warped(self, to_here: np.ndarray) -> "Survey":
        """As seen from the other shot, given the homography from its pixels to these."""

        def warp(image: np.ndarray) -> np.ndarray:
            # The nearest pixel, so that noise stays as it was measured.
            flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
            return cv2.warpPerspective(image, to_here, self.flat.shape[::-1], flags=flags)

        clipped, flat = (warp(mask.astype(np.uint8)) > 0 for mask in (self.clipped, self.flat))
        rgb, noise, balanced = map(warp, (self.rgb, self.noise_rgb, self.balanced_rgb))
        return Survey(rgb, noise, self.bright_rgb, balanced, clipped, flat)


def _noise(rgb: np.ndarray, smooth: np.ndarray) -> np.ndarray:
    """Noise by level, from the finest detail. Medians leave the edges out."""
    second = np.array([1, -2, 1], np.float32) / np.sqrt(6)
    detail = np.abs(cv2.sepFilter2D(rgb, -1, second, second))
    planes = []
    for channel in range(3):
        levels, sizes = smooth[::2, ::2, channel].ravel(), detail[::2, ::2, channel].ravel()
        bins = np.array_split(np.argsort(levels), min(8, len(levels)))
        centres = [np.median(levels[each]) for each in bins]
        spreads = [np.median(sizes[each]) / 0.6745 for each in bins]
        planes.append(np.interp(smooth[..., channel], centres, spreads))
    return np.stack(planes, axis=-1).astype(np.float32)


def _flat(balanced_rgb: np.ndarray, noise_rgb: np.ndarray) -> np.ndarray:
    total = np.maximum(balanced_rgb.sum(axis=2), 1e-6)
    noise_share = np.linalg.norm(noise_rgb, axis=2) / total
    allowance = 1.5 * _BLURRED_NOISE * noise_share
    colour_spread = np.sqrt(_local_variance(shares(balanced_rgb)).sum(axis=2))
    level_spread = np.sqrt(_local_variance(total)) / total
    return (
        (colour_spread < np.hypot(_MAX_COLOUR_SPREAD, allowance))
        & (level_spread < _MAX_LEVEL_SPREAD + allowance)
        & (noise_share < _MAX_NOISE_SHARE)
        & (total > 3 * _MIN_LEVEL)
    )


def _local_variance(image: np.ndarray) -> np.ndarray:
    return (cv2.blur(image**2, _WINDOW) - cv2.blur(image, _WINDOW) ** 2).clip(0)
