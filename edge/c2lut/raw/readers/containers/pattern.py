"""What a mosaic's pixels say of its Bayer order. They show the greens, but not red from blue."""

from typing import NamedTuple

import numpy as np

# Red less blue, as a share of the mean. A night sky stands little above the black level.
CLEAR_CONTRAST, FAINT_CONTRAST = 0.02, 0.002

_BANDS, _TILE = 24, 16  # bands of rows that are looked at, and the side of a tile in pixels
_CLEAR_RATIO, _CLEAR_DEVIATIONS = 3, 6
_MIN_CHECKER = 0.02


class Greens(NamedTuple):
    """`first` is whether the first pixel is green, or None where the picture does not tell."""

    first: bool | None
    is_mosaic: bool

    def contradict(self, order: str) -> bool:
        return self.first is not None and self.first != (order[0] == "G")


def find_greens(samples: np.ndarray, contrast: float = CLEAR_CONTRAST) -> Greens:
    """A green pixel is like its four diagonal neighbours. Red and blue have each other there."""
    height, columns = len(samples), (samples.shape[1] - 2) // _TILE * _TILE
    if height < _TILE + 2 or columns < _TILE:
        return Greens(None, False)
    tops = np.unique(np.linspace(0, (height - _TILE - 2) // 2, _BANDS).astype(int)) * 2
    bands = samples[tops[:, None] + np.arange(_TILE + 2), : columns + 2].astype(np.float32)
    pairs = bands[:, :-2] + bands[:, 2:]
    inner = bands[:, 1:-1, 1:-1]  # starts at (1, 1), on the first pixel's diagonal
    steps = _site_means(inner - (pairs[..., :-2] + pairs[..., 2:]) / 4)
    diagonals = np.stack(
        [steps[:, 0, :, 0] - steps[:, 1, :, 1], steps[:, 0, :, 1] - steps[:, 1, :, 0]]
    )
    diagonals, level = diagonals.reshape(2, -1) / 2, abs(inner.mean())
    # Tile by tile, colours cannot cancel. Over the whole picture, noise does.
    noise = _CLEAR_DEVIATIONS * diagonals.std(axis=1).max() / np.sqrt(diagonals.shape[1])
    by_tile, overall = np.abs(diagonals).mean(axis=1), np.abs(diagonals.mean(axis=1))
    for (falling, rising), floor in ((by_tile, 0), (overall, noise)):
        if max(falling, rising) > max(_CLEAR_RATIO * min(falling, rising), contrast * level, floor):
            return Greens(bool(falling < rising), True)
    sites = _site_means(inner).mean(axis=(0, 2))
    checker = abs(sites[0, 0] + sites[1, 1] - sites[0, 1] - sites[1, 0]) / 2
    return Greens(None, bool(checker > _MIN_CHECKER * level))


def shifted(order: str, columns: int, rows: int) -> str:
    """The order of a mosaic from which so many columns and rows were cut off."""
    step = columns % 2 + 2 * (rows % 2)
    return "".join(order[site ^ step] for site in range(4))


def _site_means(bands: np.ndarray) -> np.ndarray:
    """(bands, 2, tiles, 2): each tile's mean at each site."""
    return bands.reshape(len(bands), _TILE // 2, 2, -1, _TILE // 2, 2).mean(axis=(1, 4))
