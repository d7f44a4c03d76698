"""A simulated raw clip: one still life under daylight, tungsten and coloured LEDs.

The trainer renders each material's spectrum under each lamp. Mosaic, noise and packing are added
here, so one small file plays at any size.
"""

from functools import cache
from pathlib import Path

import cv2
import numpy as np

from c2lut.raw.formats import parse_format
from c2lut.raw.frame import RawFrame, check_size
from c2lut.raw.pack import pack
from c2lut.srgb import D65_XYZ
from c2lut.white.point import White, normalise

CLIP_PATH = Path(__file__).with_name("clip.npz")
SENSOR = "imx477"
FORMAT = "SRGGB10_CSI2P"

_BLACK_LEVEL = 4096
_SPAN = 65472 - _BLACK_LEVEL
_FULL_WELL_ELECTRONS = 8000
_READ_NOISE_ELECTRONS = 3
_BAND_ROWS = 64


def lights() -> list[str]:
    """The lamps, in the order in which they come on."""
    return _layers()["lights"].tolist()


def true_white(light: str) -> White:
    """The sensor's response to a neutral surface under one lamp."""
    return normalise(_layers()["whites"][lights().index(light)])


def frames(size: tuple[int, int] = (1280, 720), per_light: int = 1) -> list[RawFrame]:
    """Frames under each lamp in turn, each with its own noise and its true white as shot."""
    check_size(*size)
    layers, noise, clip = _layers(), np.random.default_rng(0), []
    for index, light in enumerate(lights()):
        level = _mosaic(_compose(layers["camera_rgb"][index], layers["whites"][index], size))
        # In bands, since whole frames of floats would set the peak memory of a stream.
        bands = [level[top : top + _BAND_ROWS] for top in range(0, len(level), _BAND_ROWS)]
        for _ in range(per_light):
            data, white = np.vstack([_read_out(band, noise) for band in bands]), true_white(light)
            clip.append(
                RawFrame(data, FORMAT, size, _BLACK_LEVEL, as_shot_white=white, sensor=SENSOR)
            )
    return clip


def truth_xyz(size: tuple[int, int] = (1280, 720)) -> np.ndarray:
    """The scene as a person sees it under D65."""
    return _compose(_layers()["truth_xyz"], D65_XYZ, size)


def samples(size: tuple[int, int] = (1280, 720)) -> list[np.ndarray]:
    """A mask for each chart patch and ball, clear of the edges that a demosaic blurs."""
    layers = _layers()
    material = cv2.resize(layers["material"], size, interpolation=cv2.INTER_NEAREST)
    kernel = np.ones((7, 7), np.uint8)
    interior = cv2.erode(material, kernel) == cv2.dilate(material, kernel)
    return [interior & (material == index) for index in np.flatnonzero(layers["coloured"])]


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


def _compose(colours: np.ndarray, white: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    layers = _layers()
    image = (colours / 255).astype(np.float32)[layers["material"]] * layers["shade"][..., None]
    image += layers["gloss"][..., None] * (white / 255).astype(np.float32)
    # A lens blurs a little, which keeps the mosaic from aliasing at hard edges.
    image = cv2.GaussianBlur(image, (0, 0), 0.8)
    shrinking = size[0] < image.shape[1]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)


@cache
def _layers() -> dict[str, np.ndarray]:
    with np.load(CLIP_PATH, allow_pickle=False) as archive:
        return dict(archive)
