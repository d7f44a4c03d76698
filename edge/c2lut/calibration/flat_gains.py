"""Lens shading from a shot of an empty, evenly lit field."""

from dataclasses import replace

import cv2
import numpy as np

from c2lut.errors import Error, notify
from c2lut.gain_grid import MAX_SHADING_GAIN, checked_shading
from c2lut.raw.flat import FlatField
from c2lut.raw.frame import RawFrame

_CELLS = 48  # along the longer side
MAX_CLIPPED_FIELD = 0.002
_MIN_LEVEL = 0.02
_MIN_CHANNEL_SHARE = 0.02
# How far the cells lie from their neighbours' mean: at the 95th percentile, and for the worst.
_MAX_ROUGHNESS = 0.03
_MAX_SPOT = 0.1


def flat_gains(rgb: np.ndarray, clipped: np.ndarray) -> np.ndarray:
    """Cell-centred RGB gains that make this field even. Each channel's least gain is 1."""
    if clipped.mean() > MAX_CLIPPED_FIELD:
        raise Error(f"{clipped.mean():.1%} of the flat field is clipped; shorten the exposure")
    if min(rgb.shape[:2]) < 16:
        raise Error("the flat field is too small to measure; give 32x32 pixels or more")
    cell_px = max(max(rgb.shape) / _CELLS, 4)
    size = [max(round(side / cell_px), 4) for side in rgb.shape[1::-1]]
    # A median first, so that hot pixels and specks of dust are not printed into every frame.
    levels = cv2.resize(_despeckled(rgb), size, interpolation=cv2.INTER_AREA)
    peaks = levels.max(axis=(0, 1))
    if peaks.max() < _MIN_LEVEL:
        raise Error("the flat field is almost black; add light, or lengthen the exposure")
    if peaks.min() < _MIN_CHANNEL_SHARE * peaks.max():
        raise Error("one channel of the flat field is almost black; shoot it under whiter light")

    relative = np.maximum(levels / peaks, 1 / MAX_SHADING_GAIN)
    smooth = _smoothed(relative)
    roughness = np.abs(relative / smooth - 1).mean(axis=2)
    if np.percentile(roughness, 95) > _MAX_ROUGHNESS:
        raise Error(
            "the flat field shows detail, a hard edge or heavy noise; fill the frame with an "
            "empty, evenly lit field, out of focus"
        )
    if (levels / peaks).min() < 1 / MAX_SHADING_GAIN:
        notify(f"parts of the flat field are too dark; gains are limited to {MAX_SHADING_GAIN:g}")
    elif roughness.max() > _MAX_SPOT:
        notify("the flat field has a spot, which will mark every frame; clean it and shoot again")
    return checked_shading((smooth.max(axis=(0, 1)) / smooth).clip(1, MAX_SHADING_GAIN))


def shaded(
    frame: RawFrame, flat: FlatField | tuple[np.ndarray, tuple[int, int]] | None
) -> RawFrame:
    """The frame with the flat field in place of its own shading, as a Corrector will see it."""
    if flat is None:
        return frame
    field = flat if isinstance(flat, FlatField) else FlatField(*flat)
    gains_rgb, misfit = field.laid_on(frame)
    if misfit and field.size:
        raise Error(
            "this is {}x{}, but the flat field was {}x{}, another crop of the sensor; "
            "shoot both in the same mode".format(*frame.size, *field.size)
        )
    return replace(frame, shading=gains_rgb)


def _despeckled(rgb: np.ndarray) -> np.ndarray:
    """Only outliers are replaced, since a median everywhere would band 8-bit data."""
    median = cv2.medianBlur(rgb, 5)
    return np.where(np.abs(rgb - median) > 0.2 * median + 0.01, median, rgb)


def _smoothed(levels: np.ndarray) -> np.ndarray:
    """Less noise. The slope is continued past the edges, so that corners are not brightened."""
    padded = np.pad(np.log(levels), ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
    return np.exp(cv2.GaussianBlur(padded, (3, 3), 0)[1:-1, 1:-1])
