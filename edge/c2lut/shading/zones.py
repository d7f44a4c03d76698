"""The colour of a frame's zones, and how far each can be trusted."""

from typing import NamedTuple

import cv2
import numpy as np

from c2lut.raw.thumbnail import THUMBNAIL_SIZE, thumbnail
from c2lut.shading.sample import Sample

COLUMNS, ROWS = THUMBNAIL_SIZE[0] // 2, THUMBNAIL_SIZE[1] // 2

# Three 10-bit codes. Below this, an error in the black level shows as a colour.
_DARK_LEVEL = 0.003
_MIN_GAIN = 1e-6  # keeps the logarithms finite
_MAX_NOISE = 0.1  # of a zone's R/G or B/G
_MIN_USABLE_SHARE = 0.15
_EVEN_SPREAD = 0.005  # within a zone of one colour, apart from noise
_EDGE_VARIANCE_RATIO = 4.0
_MEDIAN_OF_SQUARED_NORMAL = 0.455


class Zones(NamedTuple):
    """Planes of (ROWS, COLUMNS), with the frame's own shading applied."""

    log_rb: np.ndarray  # two planes: log R/G and log B/G
    variance_rb: np.ndarray  # of those, from the sensor's noise
    log_green: np.ndarray
    trust: np.ndarray  # 0 if clipped, dark or noisy, and near 1 if all of one colour


def measure_zones(sample: Sample) -> Zones | None:
    """None if the frame is too small, or too little of it has a colour that can be measured."""
    rgb, unclipped = thumbnail(sample.rows)
    if unclipped.shape != (2 * ROWS, 2 * COLUMNS):
        return None
    quarters_rgb = _quarters(np.moveaxis(rgb, 2, 0))
    level_rgb = quarters_rgb.mean(axis=0)
    usable = _quarters(unclipped).all(axis=0) & (level_rgb.min(axis=0) > _DARK_LEVEL)
    if not usable.any():
        return None
    level_rgb = np.maximum(level_rgb, _DARK_LEVEL)
    quarters_rb = _log_ratios(np.maximum(quarters_rgb, _DARK_LEVEL / 4))

    # Shot noise has this shape. Its size shows in a zone's chequer, which is blind to slopes.
    shot_rb = 1 / level_rgb[::2] + 0.5 / level_rgb[1]
    chequer_rb = (quarters_rb[0] - quarters_rb[1] - quarters_rb[2] + quarters_rb[3]) / 4
    typical = np.median((chequer_rb**2 / shot_rb)[:, usable]) / _MEDIAN_OF_SQUARED_NORMAL
    variance_rb = typical * shot_rb
    usable &= variance_rb.max(axis=0) < _MAX_NOISE**2
    if usable.mean() < _MIN_USABLE_SHARE:
        return None

    # Quarters that differ by more than noise lie on an edge, and their mean is a mixture.
    spread = (quarters_rb.var(axis=0) / (3 * variance_rb + _EVEN_SPREAD**2)).mean(axis=0)
    trust = usable / (1 + (spread / _EDGE_VARIANCE_RATIO) ** 2)
    if sample.gains_rgb is not None:
        gains_rgb = cv2.resize(sample.gains_rgb, (COLUMNS, ROWS), interpolation=cv2.INTER_LINEAR)
        level_rgb *= np.moveaxis(gains_rgb, 2, 0).clip(min=_MIN_GAIN)
    return Zones(_log_ratios(level_rgb), variance_rb, np.log(level_rgb[1]), trust)


def _quarters(planes: np.ndarray) -> np.ndarray:
    return np.stack([planes[..., row::2, column::2] for row in (0, 1) for column in (0, 1)])


def _log_ratios(planes_rgb: np.ndarray) -> np.ndarray:
    return np.log(planes_rgb[..., ::2, :, :] / planes_rgb[..., 1:2, :, :])
