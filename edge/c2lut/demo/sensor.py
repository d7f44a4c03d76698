"""A simulated sensor at its lowest gain: mosaic, shot and read noise, and 10-bit packing."""

from collections.abc import Iterable

import numpy as np

from c2lut.raw.formats import parse_format
from c2lut.raw.frame import RawFrame
from c2lut.raw.pack import pack

FORMAT = "SRGGB10_CSI2P"

_BLACK_LEVEL = 4096
_SPAN = 65472 - _BLACK_LEVEL
_FULL_WELL_ELECTRONS = 8000
_READ_NOISE_ELECTRONS = 3
BAND_ROWS = 64


def capture(rgb: np.ndarray, noise: np.random.Generator) -> RawFrame:
    """A raw frame of (H, W, 3) linear camera RGB, in which 1 is the level that clips."""
    # In bands, since whole frames of floats would set the peak memory of a stream.
    bands = [rgb[top : top + BAND_ROWS] for top in range(0, len(rgb), BAND_ROWS)]
    return capture_bands(bands, (rgb.shape[1], rgb.shape[0]), noise)


def capture_bands(
    bands: Iterable[np.ndarray], size: tuple[int, int], noise: np.random.Generator
) -> RawFrame:
    """The same for a picture that comes `BAND_ROWS` rows at a time."""
    data = np.vstack([_read_out(_mosaic(band), noise) for band in bands])
    return RawFrame(data, FORMAT, size, _BLACK_LEVEL, analogue_gain=1.0)


def _mosaic(rgb: np.ndarray) -> np.ndarray:
    level = rgb[..., 1].copy()
    level[::2, ::2], level[1::2, 1::2] = rgb[::2, ::2, 0], rgb[1::2, 1::2, 2]
    return level


def _read_out(level: np.ndarray, noise: np.random.Generator) -> np.ndarray:
    """Rows of a mosaic, with noise, as packed bytes."""
    spread = np.sqrt(level * _FULL_WELL_ELECTRONS + _READ_NOISE_ELECTRONS**2)
    noisy = level + spread / _FULL_WELL_ELECTRONS * noise.standard_normal(level.shape, np.float32)
    # Packing truncates to 10 bits, so half a code is added to make it round.
    mosaic = (noisy * _SPAN + (_BLACK_LEVEL + 32)).clip(0, 65535).astype(np.uint16)
    return pack(mosaic, parse_format(FORMAT))
