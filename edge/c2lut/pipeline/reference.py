"""The whole pipeline in plain float64, a frame at a time: what both back ends are held to.

Integer outputs come back as unrounded code values.
"""

import numpy as np

from c2lut import srgb
from c2lut.model.lookup import lookup
from c2lut.pipeline.demosaic import MARGINS, demosaic
from c2lut.pipeline.highlights import fit_cube, protect
from c2lut.pipeline.outputs import RGB_TO_YCBCR, picture_size
from c2lut.pipeline.scene import Scene, with_look
from c2lut.raw.frame import RawFrame
from c2lut.raw.unpack import unpack


def process(scene: Scene, frame: RawFrame, method: str = "bilinear") -> np.ndarray:
    """Develop a raw frame. `method` is "bilinear", "best" or "half"."""
    width, height = frame.size
    order = frame.layout.order
    samples = unpack(frame.rows, frame.layout, width).astype(np.float64)
    gains = _spread(scene.gain_grid(frame), width, height)
    blacks = np.array(frame.black_levels)
    if order == "RGB":
        black = blacks[[0, 1, 3]]
        level = (samples.reshape(height, width, 3) - black) / (frame.clip_level - black)
        rgb = protect(level * gains[..., :3], level.max(axis=2, keepdims=True), gains[..., 3:])
        return _finish(scene, _bin(rgb) if method == "half" else rgb)

    rows, columns = np.indices((height, width))
    site = (2 * (rows % 2) + columns % 2) ^ order.index("R")  # R, Gr, Gb, B
    level = (samples - blacks[site]) / (frame.clip_level - blacks[site])
    balanced = level * gains[rows, columns, (site + 1) // 2]
    # Any 3x3 block holds all three colours, so it shows whether one of them has clipped.
    blocks = np.lib.stride_tricks.sliding_window_view(np.pad(level, 1, "reflect"), (3, 3))
    mosaic = protect(balanced, blocks.max(axis=(2, 3)), gains[..., 3])
    planes = demosaic(np.pad(mosaic, MARGINS[method], "reflect"), order, method)
    return _finish(scene, np.moveaxis(planes, 0, 2))


def apply(scene: Scene, rgb: np.ndarray) -> np.ndarray:
    """Correct (H, W, 3) linear camera RGB."""
    full_scale = np.iinfo(rgb.dtype).max if rgb.dtype.kind == "u" else 1
    level = np.nan_to_num(rgb.astype(np.float64) / full_scale).clip(0, 1)
    gains = scene.gain_grid(None).astype(np.float64)
    brightest = level.max(axis=2, keepdims=True)
    return _finish(scene, protect(level * gains[..., :3], brightest, gains[..., 3:]))


def _finish(scene: Scene, balanced: np.ndarray) -> np.ndarray:
    inside, excess = fit_cube(balanced, axis=2)
    xyz = lookup(scene.table_xyz, scene.gamma, inside, scene.interpolation)
    linear = xyz @ srgb.XYZ_TO_SRGB.T
    if look := scene.look:
        low, span = look.domain_min, np.subtract(look.domain_max, look.domain_min)
        linear = with_look(linear, lambda x: lookup(look.table, 1, (x - low) / span, "tetrahedral"))
    if scene.output == "xyz":
        return excess * (linear @ srgb.SRGB_TO_XYZ.T)
    if scene.output == "linear":
        return excess * linear
    encoded = srgb.encode(linear.clip(0, 1)) * (65535 if scene.output == "srgb16" else 255)
    if scene.output == "yuv420":
        return _i420(encoded)
    return encoded[..., ::-1] if scene.output == "srgb_bgr" else encoded


def _spread(grid: np.ndarray, width: int, height: int) -> np.ndarray:
    """Interpolate a cell-centred grid to every pixel, holding its edges."""
    for axis, pixels in enumerate((height, width)):
        cells = grid.shape[axis]
        place = (np.arange(pixels) + 0.5) * cells / pixels - 0.5
        weights = np.array([np.interp(place, np.arange(cells), unit) for unit in np.eye(cells)])
        grid = np.moveaxis(np.tensordot(weights, grid, (0, axis)), 0, axis)
    return grid


def _bin(image: np.ndarray) -> np.ndarray:
    height, width = len(image) // 2, image.shape[1] // 2
    return image[: 2 * height, : 2 * width].reshape(height, 2, width, 2, -1).mean(axis=(1, 3))


def _i420(codes_rgb: np.ndarray) -> np.ndarray:
    width, height = picture_size("yuv420", codes_rgb.shape[1], len(codes_rgb))
    ycbcr = codes_rgb[:height, :width] @ RGB_TO_YCBCR.T
    chroma = np.moveaxis(_bin(ycbcr[..., 1:]) + 128, 2, 0).clip(0, 255)
    return np.concatenate([ycbcr[..., 0].ravel(), chroma.ravel()]).reshape(-1, width)
