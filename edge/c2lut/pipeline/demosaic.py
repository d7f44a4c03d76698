"""A white-balanced mosaic to (3, H, W) planes, in the mosaic's own float type.

Each method takes a mosaic with a margin on every side, and the Bayer order of its inner part.
"""

import numpy as np

from c2lut.raw.formats import colours_of_sites

MARGINS = {"half": 0, "bilinear": 1, "best": 3}

# Differences below this share of white are taken for noise, and favour neither direction.
_FLAT = 1e-3


def demosaic(mosaic: np.ndarray, order: str, method: str) -> np.ndarray:
    return {"half": _half, "bilinear": _bilinear, "best": _best}[method](mosaic, order)


def _half(mosaic: np.ndarray, order: str) -> np.ndarray:
    height, width = len(mosaic) & ~1, mosaic.shape[1] & ~1
    red, green_r, green_b, blue = (
        mosaic[site // 2 : height : 2, site % 2 : width : 2] for site in colours_of_sites(order)
    )
    return np.stack([red, (green_r + green_b) / 2, blue])


def _bilinear(mosaic: np.ndarray, order: str) -> np.ndarray:
    centre = mosaic[1:-1, 1:-1]
    pairs = (mosaic[:, :-2] + mosaic[:, 2:]) * 0.5
    across, down = pairs[1:-1], (mosaic[:-2, 1:-1] + mosaic[2:, 1:-1]) * 0.5
    planes = np.empty((3, *centre.shape), mosaic.dtype)
    for site, colour in enumerate(order):
        at = np.s_[site // 2 :: 2, site % 2 :: 2]
        if colour == "G":
            row_colour = "RGB".index(order[site ^ 1])
            planes[1][at] = centre[at]
            planes[row_colour][at] = across[at]
            planes[2 - row_colour][at] = down[at]
        else:
            own = "RGB".index(colour)
            planes[own][at] = centre[at]
            planes[1][at] = (across[at] + down[at]) * 0.5
            planes[2 - own][at] = (pairs[:-2][at] + pairs[2:][at]) * 0.5
    return planes


def _best(mosaic: np.ndarray, order: str) -> np.ndarray:
    """Green along the edges, then red and blue by their difference from green.

    The two estimates of green are Hamilton and Adams's. They are blended rather than chosen
    between, so that noise draws no mazes and rounding cannot flip a pixel.
    """
    centre = mosaic[2:-2, 2:-2]
    across, change_across = _green_along_rows(mosaic[2:-2])
    down, change_down = (part.T for part in _green_along_rows(mosaic[:, 2:-2].T))
    green = down + (across - down) * (change_down / (change_across + change_down))
    for site, colour in enumerate(order):
        if colour == "G":
            at = np.s_[1 - site // 2 :: 2, 1 - site % 2 :: 2]
            green[at] = centre[at]
    return _bilinear(centre - green, order) * _RED_AND_BLUE + green[1:-1, 1:-1]


def _green_along_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    left, right = rows[:, 1:-3], rows[:, 3:-1]
    bend = 2 * rows[:, 2:-2] - rows[:, :-4] - rows[:, 4:]
    change = np.abs(left - right) + np.abs(bend) + _FLAT
    return (left + right) * 0.5 + bend * 0.25, change * change


_RED_AND_BLUE = np.array([1, 0, 1], np.float32)[:, None, None]
