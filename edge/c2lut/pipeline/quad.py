"""The quad demosaic: one colour for each 2x2 block, and one luma for each pixel.

Only the block's colour goes through the table. Each pixel then follows its own luma away from the
block's, as a grey would. So greys come out as if every pixel had been looked up.
"""

from functools import cache

import numpy as np

from c2lut import srgb
from c2lut.i420 import RGB_TO_YCBCR
from c2lut.pipeline.blocks import channels_of_sites, to_mosaic
from c2lut.pipeline.highlights import fit_cube
from c2lut.pipeline.scene import Scene, with_look
from c2lut.pipeline.tone import camera_tone

REACH = 1  # blocks

# Along both axes, this leaves (R + 2G + B) / 4 at every site: colour lies at its zero.
LUMA_TAPS = np.array([-1, 4, 10, 4, -1]) / 16
LUMA_RGB = np.array([0.25, 0.5, 0.25])
# Noise below black counts down to here, so that it still averages out.
LEAST_LEVEL = -1 / 16

# In 8-bit codes, and in linear light: what keeps a ratio steady at black, and its limit.
CODE_OFFSET, MAX_CODE_SLOPE = 8, 2
LIGHT_OFFSET, MAX_LIGHT_SLOPE = 2.4e-3, 8

GREY_POINTS = 257


def block_colours(sites: np.ndarray, order: str) -> np.ndarray:
    """(4, H + 2, W + 2) balanced sites to (H, W, 3) RGB, at the centre of each block.

    Every site is moved there alike, so the three colours blur alike and an edge stays grey.
    """
    rgb = np.zeros((sites.shape[1] - 2, sites.shape[2] - 2, 3))
    for site, channel in enumerate(channels_of_sites(order)):
        plane = sites[site]
        for axis, is_late in enumerate(divmod(site, 2)):
            plane = 0.75 * plane + 0.25 * np.roll(plane, 1 if is_late else -1, axis)
        rgb[..., channel] += plane[1:-1, 1:-1] / (2 if channel == 1 else 1)
    return rgb


def sharpened(colours: np.ndarray, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For half size: `fit_cube` of (H, W, 3) colours, with the luma of their own sites alone."""
    own = sites.clip(LEAST_LEVEL, 1).mean(axis=0).clip(min=0)
    detail = own - colours.clip(0, 1) @ LUMA_RGB
    inside, excess = fit_cube(colours, axis=2)
    return (inside + detail[..., None]).clip(0, 1), excess


def pixel_luma(sites: np.ndarray) -> np.ndarray:
    """(4, H + 2, W + 2) balanced sites to (2 * H, 2 * W) linear luma."""
    windows = np.lib.stride_tricks.sliding_window_view(to_mosaic(sites), (5, 5))
    return windows @ LUMA_TAPS @ LUMA_TAPS


def spread(
    blocks: np.ndarray, block_grey: np.ndarray, pixel_grey: np.ndarray, in_codes: bool
) -> np.ndarray:
    """(H, W, C) results to (2 * H, 2 * W, C). The greys are what the lumas would come out as."""
    offset, most = (CODE_OFFSET, MAX_CODE_SLOPE) if in_codes else (LIGHT_OFFSET, MAX_LIGHT_SLOPE)
    slope = np.clip((blocks + offset) / (block_grey[..., None] + offset), -most, most)
    detail = pixel_grey - doubled(block_grey)
    return doubled(blocks) + doubled(slope) * detail[..., None]


def doubled(image: np.ndarray) -> np.ndarray:
    return image.repeat(2, axis=0).repeat(2, axis=1)


@cache
def grey_levels() -> np.ndarray:
    return np.linspace(0, 1, GREY_POINTS) ** 2


def grey_response(scene: Scene) -> np.ndarray:
    """The linear light that comes out for a grey at each of `grey_levels`."""
    if not scene.is_bent:
        return grey_levels()
    light = np.repeat(grey_levels()[None, :, None], 3, axis=2).astype(np.float32)
    if scene.tone == "camera":
        light = camera_tone(light)
    if (look := scene.look) is not None:
        light = with_look(light, lambda encoded: look.apply(encoded, threads=1))
    return srgb.decode(srgb.encode(light[0].clip(0, 1)) @ RGB_TO_YCBCR[0])


def as_grey(luma: np.ndarray, response: np.ndarray) -> np.ndarray:
    """What a grey of this luma comes out as. Above white it is scaled, as any colour is."""
    return np.interp(luma, grey_levels(), response) * np.maximum(luma, 1)
