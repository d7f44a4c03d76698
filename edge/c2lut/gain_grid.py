"""A cell-centred (rows, columns, 3) grid of lens-shading gains: checking it, and cutting it."""

import numpy as np

from c2lut.errors import Error

MAX_SHADING_GAIN = 16.0
Crop = tuple[float, float, float, float]  # left, top, width, height, as fractions of the sensor


def checked_shading(gains_rgb: np.ndarray) -> np.ndarray:
    """Lens-shading gains as a float32 grid."""
    try:
        gains = np.ascontiguousarray(gains_rgb, np.float32)
    except (TypeError, ValueError):
        gains = np.empty(0, np.float32)
    if gains.ndim != 3 or gains.shape[2] != 3 or not gains.size:
        raise Error("shading is a (rows, columns, 3) grid of RGB gains")
    if not (gains.min() > 0 and gains.max() <= MAX_SHADING_GAIN):
        raise Error(f"shading gains must be above 0 and at most {MAX_SHADING_GAIN:g}")
    return gains


def part_of_grid(gains_rgb: np.ndarray, part: Crop) -> np.ndarray:
    """A cell-centred grid for a part of its frame. Beyond the frame, the edge cells are held."""
    planes = part_of_planes(np.moveaxis(gains_rgb, 2, 0), part)
    return checked_shading(np.moveaxis(planes, 0, 2).clip(gains_rgb.min(), gains_rgb.max()))


def grid_at_rows(gains_rgb: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A grid with one row for each place, which is a fraction of the frame's height."""
    cells = (places * len(gains_rgb) - 0.5).clip(0, len(gains_rgb) - 1)
    above, share = cells.astype(int), (cells % 1)[:, None, None]
    below = np.minimum(above + 1, len(gains_rgb) - 1)
    return gains_rgb[above] + share * (gains_rgb[below] - gains_rgb[above])


def part_of_planes(planes: np.ndarray, part: Crop) -> np.ndarray:
    (left, top, width, height), (_, rows, columns) = part, planes.shape
    return _window(top, height, rows) @ planes @ _window(left, width, columns).T


def tent_weights(places: np.ndarray, count: int) -> np.ndarray:
    """Linear interpolation weights of `count` nodes, for fractional node indices."""
    distances = np.abs(np.clip(places, 0, count - 1)[..., None] - np.arange(count))
    return np.maximum(1 - distances, 0)


def _window(start: float, extent: float, cells: int) -> np.ndarray:
    """The matrix that resamples part of a cell-centred axis to the same number of cells."""
    return tent_weights(start * cells + (np.arange(cells) + 0.5) * extent - 0.5, cells)
