"""Linear camera RGB from a raw frame, for measuring rather than viewing."""

from dataclasses import replace

import cv2
import numpy as np

from c2lut.gain_grid import grid_at_rows
from c2lut.raw.crop import COLUMN_STEP
from c2lut.raw.formats import LINEAR_RGB, colours_of_sites
from c2lut.raw.frame import CLIP_SHARE, RawFrame
from c2lut.raw.unpack import unpack

THUMBNAIL_SIZE = (64, 48)


def camera_rgb(frame: RawFrame) -> tuple[np.ndarray, np.ndarray]:
    """Half-size float32 RGB, one pixel for each 2x2 block, and a mask of the clipped ones.

    Black is 0 and the sensor clips at 1, before shading. Noise below black is kept, so that
    means stay unbiased. Digital gain and orientation are not applied.
    """
    width, height = frame.size[0] // 2, frame.size[1] // 2
    samples = unpack(frame.rows[: 2 * height], frame.layout, frame.size[0])
    order = frame.layout.order
    sites = [(row, column) for row in (0, 1) for column in (0, 1)]
    if order == "RGB":
        pixels = samples.reshape(2 * height, -1, 3)
        planes = [
            (pixels[r::2, c : 2 * width : 2, k], (0, 1, 3)[k]) for r, c in sites for k in range(3)
        ]
    else:
        colours = colours_of_sites(order)
        planes = [(samples[r::2, c : 2 * width : 2], colours[2 * r + c]) for r, c in sites]
    channels = np.zeros((3, height, width), np.float32)
    clipped = np.zeros((height, width), bool)
    blacks, counts = frame.black_levels, np.bincount([(0, 1, 1, 2)[site] for _, site in planes])
    for plane, site in planes:
        channel, span = (0, 1, 1, 2)[site], frame.clip_level - blacks[site]
        level = plane.astype(np.float32) - np.float32(blacks[site])
        clipped |= level >= CLIP_SHARE * span
        channels[channel] += level * np.float32(1 / (span * counts[channel]))
    rgb: np.ndarray = cv2.merge(list(channels))
    if frame.shading is not None:
        rgb *= cv2.resize(frame.shading, (width, height), interpolation=cv2.INTER_LINEAR)
    return rgb, clipped


def sample_rows(frame: RawFrame, top: int = 0, bottom: int | None = None) -> RawFrame:
    """A copy of evenly spread row pairs: cheap, and it outlives the camera's buffer."""
    pairs = _spread(top // 2, min(-(-(bottom or frame.size[1]) // 2), frame.size[1] // 2))
    shading = frame.shading
    if shading is not None:
        shading = grid_at_rows(shading, (2 * pairs + 1) / frame.size[1])
    rows = (2 * pairs[:, None] + (0, 1)).ravel()
    size = (frame.size[0], len(rows))
    return replace(frame, data=frame.data[rows], size=size, shading=shading)


def sample_image(rgb: np.ndarray) -> RawFrame:
    """The same for an (H, W, 3) linear image: float in 0..1, or integers at full scale."""
    picked = rgb[np.repeat(_spread(0, len(rgb)), 2)]
    if picked.shape[1] < 2 * THUMBNAIL_SIZE[0]:
        picked = np.repeat(picked, 2, axis=1)
    return frame_of_image(picked, white_level=None)


def frame_of_image(rgb: np.ndarray, white_level: float | None = 65535) -> RawFrame:
    """Such an image as a frame of 16-bit linear RGB."""
    top = np.iinfo(rgb.dtype).max if rgb.dtype.kind == "u" else 1
    levels = np.nan_to_num(rgb.astype(np.float32)).clip(0, top)
    codes = (levels * (65535 / top) + 0.5).astype(np.uint16)
    return RawFrame(codes.reshape(len(codes), -1), LINEAR_RGB, white_level=white_level)


def thumbnail(frame: RawFrame) -> tuple[np.ndarray, np.ndarray]:
    """At most 64x48 of linear camera RGB, and a mask of the cells with nothing clipped."""
    rgb, clipped = camera_rgb(
        frame if frame.size[1] <= 2 * THUMBNAIL_SIZE[1] else sample_rows(frame)
    )
    rgb, clipped = _narrowed(rgb, clipped, min(THUMBNAIL_SIZE[0], rgb.shape[1]))
    return np.maximum(rgb, 0), ~clipped


def spots(frame: RawFrame) -> tuple[np.ndarray, np.ndarray]:
    """Linear camera RGB on a grid of small spots, and a mask of the clipped ones.

    It is cheaper than a thumbnail, and it seldom mixes the colours of things.
    """
    rows, across = sample_rows(frame), frame.size[0] // COLUMN_STEP
    if across:
        groups, length = _spread(0, across), frame.layout.row_bytes(COLUMN_STEP)
        data = rows.rows[:, (length * groups[:, None] + np.arange(length)).ravel()]
        rows = replace(rows, data=data, size=(COLUMN_STEP * len(groups), rows.size[1]))
    return _narrowed(*camera_rgb(rows), max(rows.size[0] // COLUMN_STEP, 1))


def _narrowed(rgb: np.ndarray, clipped: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Means along each row, and a mask of those that have anything clipped in them."""
    size = (columns, len(rgb))
    clipped_share = cv2.resize(clipped.astype(np.float32), size, interpolation=cv2.INTER_AREA)
    return cv2.resize(rgb, size, interpolation=cv2.INTER_AREA), clipped_share > 0


def _spread(start: int, stop: int) -> np.ndarray:
    start = min(start, stop - 1)
    count = min(stop - start, THUMBNAIL_SIZE[1])
    return start + (2 * np.arange(count) + 1) * (stop - start) // (2 * count)
