"""A coarse picture of a scene, to tell a new lamp from a new object."""

from dataclasses import dataclass

import cv2
import numpy as np

MIN_LIT_SHARE = 0.05

# A new lamp shifts the colour of the whole picture, and an object only the part that it covers.
SAME_LOG_CHROMA = 0.04
SAME_SHARE = 0.3

_ZONES = (16, 12)
_DARKEST = 0.004  # a zone whose brightest channel is below this is mostly noise
_PLAIN_SHARE = 0.8


@dataclass(frozen=True)
class View:
    """Zones in reading order, to compare later frames with."""

    log_rgb: np.ndarray
    lit: np.ndarray

    @classmethod
    def of(cls, rgb: np.ndarray, valid: np.ndarray) -> "View":
        weighted = np.dstack([rgb * valid[..., None], valid]).astype(np.float32)
        zones = cv2.resize(weighted, _ZONES, interpolation=cv2.INTER_AREA).reshape(-1, 4)
        mean = zones[:, :3] / np.maximum(zones[:, 3:], 1e-6)
        return cls(floored_log(mean), (zones[:, 3] > 0.5) & (mean.max(axis=1) > _DARKEST))

    @property
    def dark(self) -> bool:
        """Whether nearly all of the picture is black or clipped."""
        return bool(self.lit.mean() < MIN_LIT_SHARE)

    @property
    def plain(self) -> bool:
        """Whether one colour nearly fills the picture, as when an object passes close by."""
        chroma = colour_of(self.log_rgb[self.lit])
        alike = np.linalg.norm(chroma - np.median(chroma, axis=0), axis=1) < SAME_LOG_CHROMA
        return bool(alike.mean() > _PLAIN_SHARE)

    def compare(self, earlier: "View") -> tuple[float, bool]:
        """The share of zones that kept their colour, and whether the same things are lit anew."""
        both = self.lit & earlier.lit
        if both.mean() < MIN_LIT_SHARE:
            return 0.0, False
        shift = self.log_rgb[both] - earlier.log_rgb[both]
        chroma = colour_of(shift)
        kept = np.mean(np.linalg.norm(chroma, axis=1) < SAME_LOG_CHROMA)
        scatter = np.median(np.linalg.norm(shift - np.median(shift, axis=0), axis=1))
        return float(kept), bool(scatter < 0.25 * np.linalg.norm(np.median(chroma, axis=0)))


def floored_log(rgb: np.ndarray) -> np.ndarray:
    """The floor scales with exposure, and keeps a nearly empty channel's noise out of the log."""
    return np.log(rgb + 0.02 * rgb.max(axis=-1, keepdims=True) + 1e-9)


def colour_of(log_rgb: np.ndarray) -> np.ndarray:
    """Log RGB without its brightness."""
    return log_rgb - log_rgb.mean(axis=-1, keepdims=True)
