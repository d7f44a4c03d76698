"""A DNG's black and white levels, which may differ from row to row and from plane to plane."""

from dataclasses import dataclass

import numpy as np

from c2lut.raw.readers.dng.container import Tags, damaged_tag
from c2lut.raw.readers.dng.omissions import Omissions
from c2lut.raw.readers.dng.picture import BAND_ROWS, Picture
from c2lut.raw.readers.mosaic import check_levels

_MAX_REPEAT = 256
_NONE = np.zeros(1)
# A share of the range. After white balance it is about one 8-bit step in the deepest shadows.
_UNSEEN_BLACK = 1 / 8192


@dataclass(frozen=True, eq=False)
class Levels:
    pattern: np.ndarray  # (rows, columns, channels) of black, repeated over the active area
    per_row: np.ndarray  # added to it
    per_column: np.ndarray
    whites: np.ndarray  # one for each channel

    def site_blacks(self) -> np.ndarray:
        """(2, 2, channels): the mean black level of each site."""
        rows, columns, channels = self.pattern.shape
        blocks = np.tile(self.pattern, (2, 2, 1)).reshape(rows, 2, columns, 2, channels)
        return blocks.mean(axis=(0, 2)) + self.per_row.mean() + self.per_column.mean()

    def by_site(self) -> "Levels":
        """With the means of the sites, which also hold for a crop that starts on even pixels."""
        return Levels(self.site_blacks(), _NONE, _NONE, self.whites)

    def fit_a_frame(self) -> bool:
        """Whether one white level, and one black level for each site or channel, will do."""
        twice = np.tile(self.pattern, (2, 2, 1))
        is_mosaic = len(self.whites) == 1
        groups = [twice[y::2, x::2] for y in (0, 1) for x in (0, 1)] if is_mosaic else [twice]
        spread = max(np.ptp(group, axis=(0, 1)).max() for group in groups)
        spread += np.ptp(self.per_row) + np.ptp(self.per_column)
        return spread / 2 <= _UNSEEN_BLACK * self.whites.min() and np.ptp(self.whites) == 0

    def even_out(self, picture: Picture, from_zero: bool = False) -> "Levels":
        """Put the active area on 16 bits, and return its one black level and one white.

        Unless `from_zero`, black keeps its share of the range, so noise below it is not cut off.
        """
        highest = self.pattern.max(axis=(0, 1)) + self.per_row.max() + self.per_column.max()
        check_levels(highest.clip(0), self.whites.min())
        share = 0 if from_zero else max(self.site_blacks().mean() / self.whites.max(), 0)
        picture.black, picture.white = round(share * 65535), 65535
        scale = ((picture.white - picture.black) / (self.whites - highest)).astype(np.float32)
        height, width = picture.shape
        pattern = self.pattern.take(np.arange(width), axis=1, mode="wrap")
        pattern = (pattern + self.per_column[:, None]).astype(np.float32)
        per_row = np.broadcast_to(self.per_row, height).astype(np.float32)
        for top in range(0, height, BAND_ROWS):
            band = picture.samples[top : top + BAND_ROWS]
            rows = np.arange(top, top + len(band))
            black = pattern[rows % len(pattern)] + per_row[rows, None, None]
            band[...] = np.rint((band - black) * scale + picture.black).clip(0, 65535)
        channels = len(self.whites)
        return Levels(
            np.full((1, 1, channels), picture.black), _NONE, _NONE, np.full(channels, 65535)
        )


def read_levels(tags: Tags, shape: tuple[int, ...], bits: int, omissions: Omissions) -> Levels:
    """For an active area of (height, width, channels)."""
    height, width, channels = shape
    return Levels(
        _pattern(tags, channels),
        _deltas(tags, "BlackLevelDeltaV", height, omissions),
        _deltas(tags, "BlackLevelDeltaH", width, omissions),
        read_whites(tags, channels, bits),
    )


def read_whites(tags: Tags, channels: int, bits: int) -> np.ndarray:
    whites = tags.numbers("WhiteLevel", 65535 if "LinearizationTable" in tags else 2**bits - 1)
    if not len(whites):
        raise damaged_tag("WhiteLevel")
    return whites if len(whites) == channels else np.full(channels, whites.min())


def _pattern(tags: Tags, channels: int) -> np.ndarray:
    blacks = tags.numbers("BlackLevel", 0)
    rows, columns = 1, 1
    if len(blacks) > channels:
        rows, columns = tags.integers("BlackLevelRepeatDim", (2, 2), 2)
    fits = 1 <= min(rows, columns) <= max(rows, columns) <= _MAX_REPEAT
    if not fits or len(blacks) not in (rows * columns, rows * columns * channels):
        raise damaged_tag("BlackLevel")
    return np.broadcast_to(blacks.reshape(rows, columns, -1), (rows, columns, channels))


def _deltas(tags: Tags, name: str, lines: int, omissions: Omissions) -> np.ndarray:
    deltas = tags.numbers(name, 0)
    if not len(deltas):
        return _NONE
    if len(deltas) == lines:
        return deltas
    if np.ptp(deltas):
        omissions.add(name, "not one value for each line, so their mean is used")
    return deltas.mean(keepdims=True)
