"""The whole pipeline in plain float64, a frame at a time: what both back ends are held to.

Integer outputs come back as unrounded code values.
"""

import numpy as np

from c2lut import srgb
from c2lut.i420 import RGB_TO_YCBCR
from c2lut.model.lookup import lookup
from c2lut.pipeline import blocks, denoise, quad
from c2lut.pipeline.demosaic import MARGINS, demosaic
from c2lut.pipeline.highlights import fit_cube, protect
from c2lut.pipeline.outputs import OUTPUTS, picture_size
from c2lut.pipeline.scene import Scene, with_look
from c2lut.pipeline.tone import camera_tone
from c2lut.raw.formats import colours_of_sites
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise
from c2lut.raw.unpack import unpack

_MARGIN = 6  # pixels: the widest demosaic's 3, one for highlights, one for greens; and even


def process(
    scene: Scene, frame: RawFrame, method: str = "bilinear", noise: Noise | None = None
) -> np.ndarray:
    """Develop a raw frame, and filter out `noise` if it is given.

    `method` is "bilinear", "best", "half", "quad", or "quad_half" for its blocks alone.
    """
    noise = noise and noise.under(scene.white)
    if frame.layout.order == "RGB":
        rgb = _balanced_rgb(scene, frame, noise)
        return _finish(scene, _bin(rgb) if method.endswith("half") else rgb)
    if method.startswith("quad"):
        return _develop_blocks(scene, frame, noise, half=method == "quad_half")
    return _develop_pixels(scene, frame, noise, method)


def apply(scene: Scene, rgb: np.ndarray) -> np.ndarray:
    """Correct (H, W, 3) linear camera RGB."""
    full_scale = np.iinfo(rgb.dtype).max if rgb.dtype.kind == "u" else 1
    level = np.nan_to_num(rgb.astype(np.float64) / full_scale).clip(0, 1)
    gains = scene.gain_grid(None).astype(np.float64)
    brightest = level.max(axis=2, keepdims=True)
    return _finish(scene, protect(level * gains[..., :3], brightest, gains[..., 3:]))


def _develop_pixels(scene: Scene, frame: RawFrame, noise: Noise | None, method: str) -> np.ndarray:
    """The stages, in order. The back ends run the same ones in a single pass over memory."""
    sites = _unpacked(frame, noise)
    sites = _denoised(sites, frame, noise)
    sites = _with_even_greens(sites, frame, noise)
    levels = _above_black(sites, frame)
    mosaic = _balanced_mosaic(scene, frame, levels, noise, MARGINS[method])
    rgb = np.moveaxis(demosaic(mosaic, frame.layout.order, method), 0, 2)
    light = _looked_up(scene, *fit_cube(rgb, axis=2))
    return _encoded(scene, light)


def _balanced_rgb(scene: Scene, frame: RawFrame, noise: Noise | None) -> np.ndarray:
    width, height = frame.size
    samples = unpack(frame.rows, frame.layout, width).astype(np.float64).reshape(height, width, 3)
    if noise is not None:  # each pixel is a block, with its green twice
        wider = _extended(samples, denoise.REACH, frame.size)
        sites = _denoised(np.moveaxis(wider[..., [0, 1, 1, 2]], 2, 0), frame, noise)
        samples = np.moveaxis(sites[[0, 1, 3]], 0, 2)
    gains = _gains_at(scene, frame, np.arange(height), np.arange(width))
    black = np.array(frame.black_levels)[[0, 1, 3]]
    level = (samples - black) / (frame.clip_level - black)
    return protect(level * gains[..., :3], level.max(axis=2, keepdims=True), gains[..., 3:])


def _unpacked(frame: RawFrame, noise: Noise | None) -> np.ndarray:
    """The samples of the frame's blocks, and of a margin around them."""
    width, height = frame.size
    samples = unpack(frame.rows, frame.layout, width).astype(np.float64)
    margin = _MARGIN + (0 if noise is None else 2 * denoise.REACH)
    return blocks.to_sites(_extended(samples, margin, (width + width % 2, height + height % 2)))


def _denoised(sites: np.ndarray, frame: RawFrame, noise: Noise | None) -> np.ndarray:
    if noise is None:
        return sites
    order, black = denoise.site_order(frame.layout.order), denoise.mean_black(frame)
    return denoise.denoise(sites, order, noise, black, frame.clip_level)


def _with_even_greens(sites: np.ndarray, frame: RawFrame, noise: Noise | None) -> np.ndarray:
    if noise is None:
        return sites
    black, order = denoise.mean_black(frame), frame.layout.order[::-1]
    evened = denoise.evened_greens(blocks.to_mosaic(sites), order, noise, black)
    return blocks.to_sites(np.pad(evened, 1))


def _above_black(sites: np.ndarray, frame: RawFrame) -> np.ndarray:
    black = np.array(frame.black_levels)[colours_of_sites(frame.layout.order), None, None]
    return (sites - black) / (frame.clip_level - black)


def _balanced_mosaic(
    scene: Scene, frame: RawFrame, sites: np.ndarray, noise: Noise | None, margin: int
) -> np.ndarray:
    """Shading, white balance and digital gain, with blown highlights kept white."""
    lift = denoise.peak_lift(noise, frame.clip_level)
    (width, height), spare = frame.size, _MARGIN - margin
    level = blocks.to_mosaic(sites)
    rows = blocks.mirrored(-_MARGIN, len(level) - _MARGIN, height)
    columns = blocks.mirrored(-_MARGIN, level.shape[1] - _MARGIN, width)
    gains = _gains_at(scene, frame, rows, columns)
    channels = np.array(blocks.channels_of_sites(frame.layout.order))
    channel = channels[2 * (rows[:, None] % 2) + columns % 2]
    balanced = level * np.take_along_axis(gains, channel[..., None], axis=2)[..., 0]
    # Any 3x3 block holds all three colours, so it shows whether one of them has clipped.
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(level, 1), (3, 3))
    mosaic = protect(balanced, nearby.max(axis=(2, 3)) + lift, gains[..., 3])
    return mosaic[spare : _MARGIN + height + margin, spare : _MARGIN + width + margin]


def _develop_blocks(scene: Scene, frame: RawFrame, noise: Noise | None, half: bool) -> np.ndarray:
    """The quad path: one lookup for each block, and then each pixel's own luma."""
    level = _above_black(_denoised(_unpacked(frame, noise), frame, noise), frame)
    lift = denoise.peak_lift(noise, frame.clip_level)
    (width, height), order = frame.size, frame.layout.order
    spare = _MARGIN // 2 - quad.REACH
    level = level[:, spare:-spare, spare:-spare]
    rows, columns = (2 * (np.arange(count) - quad.REACH) + 0.5 for count in level.shape[1:])
    gains = np.moveaxis(_gains_at(scene, frame, rows, columns), 2, 0)
    gains = gains[blocks.channels_of_sites(order)]
    sites = protect(level * gains, level.max(axis=0) + lift, gains.min(axis=0))
    colours = quad.block_colours(sites, order)
    if half:
        light = _looked_up(scene, *quad.sharpened(colours, sites[:, 1:-1, 1:-1]))
        return _encoded(scene, light[: height // 2, : width // 2])

    least, most = (-np.inf, np.inf) if scene.keeps_excess else (quad.LEAST_LEVEL, 1)
    lumas = colours.clip(0, most) @ quad.LUMA_RGB, quad.pixel_luma(sites.clip(least, most))
    response = quad.grey_response(scene)
    greys = [quad.as_grey(luma.clip(0, most), response) for luma in lumas]
    light = _looked_up(scene, *fit_cube(colours, axis=2))
    if OUTPUTS[scene.output] != np.uint8:
        return _encoded(scene, quad.spread(light, greys[0], greys[1], False)[:height, :width])
    greys = [255 * srgb.encode(grey) for grey in greys]
    codes = 255 * srgb.encode(light.clip(0, 1))
    if scene.output != "yuv420":
        rgb = quad.spread(codes, greys[0], greys[1], True)[:height, :width].clip(0, 255)
        return rgb[..., ::-1] if scene.output == "srgb_bgr" else rgb
    ycbcr = codes @ RGB_TO_YCBCR.T
    luma = quad.spread(ycbcr[..., :1], greys[0], greys[1], True)[: height & ~1, : width & ~1, 0]
    return _i420(luma, ycbcr[: height // 2, : width // 2, 1:])


def _finish(scene: Scene, balanced: np.ndarray) -> np.ndarray:
    return _encoded(scene, _looked_up(scene, *fit_cube(balanced, axis=2)))


def _looked_up(scene: Scene, inside: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Linear sRGB, or XYZ if that is the output."""
    xyz = lookup(scene.table_xyz, scene.gamma, inside, scene.interpolation)
    linear = xyz @ srgb.XYZ_TO_SRGB.T
    if scene.tone == "camera":
        linear = camera_tone(linear)
    if look := scene.look:
        low, span = look.domain_min, np.subtract(look.domain_max, look.domain_min)
        linear = with_look(linear, lambda x: lookup(look.table, 1, (x - low) / span, "tetrahedral"))
    if scene.keeps_excess:
        linear = excess * linear
    return linear @ srgb.SRGB_TO_XYZ.T if scene.output == "xyz" else linear


def _encoded(scene: Scene, light: np.ndarray) -> np.ndarray:
    if scene.output in ("linear", "xyz"):
        return light
    encoded = srgb.encode(light.clip(0, 1)) * (65535 if scene.output == "srgb16" else 255)
    if scene.output != "yuv420":
        return encoded[..., ::-1] if scene.output == "srgb_bgr" else encoded
    width, height = picture_size("yuv420", encoded.shape[1], len(encoded))
    ycbcr = encoded[:height, :width] @ RGB_TO_YCBCR.T
    return _i420(ycbcr[..., 0], _bin(ycbcr[..., 1:]))


def _extended(image: np.ndarray, margin: int, size: tuple[int, int]) -> np.ndarray:
    """Mirrored out to `size`, and by a margin all round."""
    rows = blocks.mirrored(-margin, size[1] + margin, len(image))
    return image[rows][:, blocks.mirrored(-margin, size[0] + margin, image.shape[1])]


def _gains_at(scene: Scene, frame: RawFrame, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Interpolate the cell-centred grid to these pixels, holding its edges."""
    grid = scene.gain_grid(frame)
    for axis, (pixels, length) in enumerate(zip((rows, columns), frame.size[::-1], strict=True)):
        cells = grid.shape[axis]
        place = (pixels + 0.5) * cells / length - 0.5
        weights = np.array([np.interp(place, np.arange(cells), unit) for unit in np.eye(cells)])
        grid = np.moveaxis(np.tensordot(weights, grid, (0, axis)), 0, axis)
    return grid


def _bin(image: np.ndarray) -> np.ndarray:
    height, width = len(image) // 2, image.shape[1] // 2
    return image[: 2 * height, : 2 * width].reshape(height, 2, width, 2, -1).mean(axis=(1, 3))


def _i420(luma: np.ndarray, chroma: np.ndarray) -> np.ndarray:
    codes = np.concatenate([luma.ravel(), np.moveaxis(chroma + 128, 2, 0).ravel()])
    return codes.clip(0, 255).reshape(-1, luma.shape[1])
