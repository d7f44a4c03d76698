"""A mosaic as 2x2 blocks: four planes, one for each site, in reading order."""

import numpy as np


def to_sites(mosaic: np.ndarray) -> np.ndarray:
    """(2 * H, 2 * W) to (4, H, W)."""
    return np.stack([mosaic[site // 2 :: 2, site % 2 :: 2] for site in range(4)])


def to_mosaic(sites: np.ndarray) -> np.ndarray:
    """The inverse of `to_sites`."""
    _, height, width = sites.shape
    return sites.reshape(2, 2, height, width).transpose(2, 0, 3, 1).reshape(2 * height, 2 * width)


def channels_of_sites(order: str) -> list[int]:
    """Which of R, G and B each site holds."""
    return ["RGB".index(colour) for colour in order]


def mirrored(start: int, stop: int, length: int) -> np.ndarray:
    """Indices, reflected about the first and the last one, which keeps the Bayer pattern."""
    return length - 1 - np.abs(np.arange(start, stop) % (2 * length - 2) - (length - 1))
