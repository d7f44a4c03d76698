"""An image of any size, reduced to the grid of usable colours that every estimator reads."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

SIDE = 32

# 64 samples a zone average the noise away; more would only cost time.
_MAX_SAMPLES_A_SIDE = 8 * SIDE
_DARK_SHARE_OF_MEAN = 0.03
# No colour filter blocks more than this, and a channel at zero would have no logarithm.
_MIN_CHANNEL_SHARE = 1 / 512
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Zones:
    """Mean colours over a grid. Leading axes, if any, count images."""

    rgb: np.ndarray  # (..., 3, SIDE, SIDE) float32, positive
    cover: np.ndarray  # (..., 1, SIDE, SIDE): the share of each zone that was usable

    @classmethod
    def of(cls, rgb: np.ndarray, cover: np.ndarray) -> "Zones":
        """Zones from measured means, which may be zero or negative."""
        floor = np.maximum(rgb.max(axis=-3, keepdims=True) * _MIN_CHANNEL_SHARE, _TINY)
        return cls(np.maximum(rgb, floor).astype(np.float32), cover.astype(np.float32))

    def mean(self, planes: np.ndarray) -> np.ndarray:
        """The mean of (..., C, SIDE, SIDE) planes over what is usable, as (..., C, 1, 1)."""
        total = self.cover.sum(axis=(-2, -1), keepdims=True)
        return (planes * self.cover).sum(axis=(-2, -1), keepdims=True) / np.maximum(total, _TINY)

    def around(self, planes: np.ndarray) -> np.ndarray:
        """The mean of planes over what is usable in each zone's 3x3 neighbourhood."""
        return box_sum(planes * self.cover) / np.maximum(box_sum(self.cover), _TINY)


def sample(image: np.ndarray) -> np.ndarray:
    """An evenly spaced view of an image or mask that is small enough to work on."""
    rows, columns = (-(-length // _MAX_SAMPLES_A_SIDE) for length in image.shape[:2])
    return image[rows // 2 :: rows, columns // 2 :: columns]


def gather(planes: np.ndarray, valid: np.ndarray) -> Zones:
    """Average finite (3, H, W) planes into zones, leaving out invalid and dark pixels."""
    level = planes.max(axis=0)
    mean_level = float((level * valid).sum()) / max(int(valid.sum()), 1)
    usable = (valid & (level > max(_DARK_SHARE_OF_MEAN * mean_level, _TINY))).astype(np.float32)
    down, across = _area_weights(planes.shape[1]), _area_weights(planes.shape[2]).T
    cover = down @ usable[None] @ across
    return Zones.of(down @ (planes * usable) @ across / np.maximum(cover, _TINY), cover)


def box_sum(planes: np.ndarray) -> np.ndarray:
    """The sum over each zone's 3x3 neighbourhood."""
    return _NEIGHBOURS @ planes @ _NEIGHBOURS


_NEIGHBOURS = (np.abs(np.subtract.outer(range(SIDE), range(SIDE))) <= 1).astype(np.float32)


@lru_cache(maxsize=8)
def _area_weights(length: int) -> np.ndarray:
    """(SIDE, length): how much of each zone each pixel fills."""
    edges = np.arange(length + 1) * (SIDE / length)
    return np.diff((edges - np.arange(SIDE)[:, None]).clip(0, 1), axis=1).astype(np.float32)
