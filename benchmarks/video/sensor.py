"""Known pictures through a simulated imx477, and how far a result lies from them."""

import numpy as np

from benchmarks.race.course import model
from c2lut import Corrector, RawFrame, srgb
from c2lut.difference import delta_e
from c2lut.i420 import RGB_TO_YCBCR, to_rgb, yuv_planes
from c2lut.white_point import White

_FULL_WELL_ELECTRONS, _READ_NOISE_ELECTRONS = 8000, 3
_BLACK, _SPAN = 256, 4092 - 256
_INNER = np.s_[8:-8, 8:-8]


def shoot(rgb: np.ndarray, gain: float) -> RawFrame:
    """A 12-bit frame of linear camera RGB. At gain 0 it has no noise."""
    level = rgb[..., 1].copy()
    level[::2, ::2], level[1::2, 1::2] = rgb[::2, ::2, 0], rgb[1::2, 1::2, 2]
    if gain:
        rng, well = np.random.default_rng(0), _FULL_WELL_ELECTRONS / gain
        level = rng.normal(rng.poisson(level * well), _READ_NOISE_ELECTRONS) / well
    codes = np.rint(level * _SPAN + _BLACK).clip(0, 4095).astype(np.uint16)
    return RawFrame(codes, "SRGGB12", black_level=16 * _BLACK, analogue_gain=gain or None)


def develop(frame: RawFrame, white: White, **options: object) -> np.ndarray:
    return Corrector(model(), white, "yuv420", **options).process(frame)


def truth_codes(rgb: np.ndarray, white: White) -> np.ndarray:
    """Every pixel looked up with all three of its colours, as unrounded 8-bit sRGB."""
    return Corrector(model(), white, "srgb16").apply(rgb.astype(np.float32)) / 257


def colour_error(yuv420: np.ndarray, truth: np.ndarray) -> float:
    """Mean CIEDE2000 of a pixel."""
    pair = (srgb.decode(c[_INNER] / 255) @ srgb.SRGB_TO_XYZ.T for c in (to_rgb(yuv420), truth))
    return float(delta_e(*pair).mean())


def luma_psnr_db(yuv420: np.ndarray, truth: np.ndarray) -> float:
    errors = (yuv_planes(yuv420)[0] - truth @ RGB_TO_YCBCR[0])[_INNER]
    return float(10 * np.log10(255**2 / np.mean(errors**2)))
