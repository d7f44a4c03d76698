"""A simulated raw clip: one still life under daylight, tungsten and coloured LEDs.

The trainer renders each material's spectrum under each lamp. Mosaic, noise and packing are added
here, so one small file plays at any size.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from c2lut.demo import sensor
from c2lut.raw.frame import RawFrame, check_size
from c2lut.srgb import D65_XYZ
from c2lut.white_point import White, normalise

CLIP_PATH = Path(__file__).with_name("clip.npz")
SENSOR = "imx477"
FORMAT = sensor.FORMAT


def lights() -> list[str]:
    """The lamps, in the order in which they come on."""
    return _layers()["lights"].tolist()


def true_white(light: str) -> White:
    """The sensor's response to a neutral surface under one lamp."""
    return normalise(_layers()["whites"][lights().index(light)])


def camera_rgb(light: str, size: tuple[int, int] = (1280, 720)) -> np.ndarray:
    """What reaches the sensor under one lamp, before the mosaic and the noise."""
    layers, index = _layers(), lights().index(light)
    return _compose(layers["camera_rgb"][index], layers["whites"][index], size)


def frames(size: tuple[int, int] = (1280, 720), per_light: int = 1) -> list[RawFrame]:
    """Frames under each lamp in turn, each with its own noise and its true white as shot."""
    check_size(*size)
    noise, clip = np.random.default_rng(0), []
    for light in lights():
        rgb = camera_rgb(light, size)
        for _ in range(per_light):
            frame = sensor.capture(rgb, noise)
            clip.append(replace(frame, as_shot_white=true_white(light), sensor=SENSOR))
        del rgb  # or two pictures of floats would be alive at once
    return clip


def pi_frames(size: tuple[int, int] = (1280, 720), per_light: int = 1) -> list[RawFrame]:
    """The same frames as a Pi would give them, with a white that stays near its curve."""
    whites = np.repeat(_layers()["pi_whites"], per_light, axis=0)
    pairs = zip(frames(size, per_light), whites, strict=True)
    return [replace(frame, as_shot_white=normalise(white)) for frame, white in pairs]


def still_life(size: tuple[int, int]) -> Callable[[int], RawFrame]:
    """Makes frames under the first lamp as a Pi would give them, with new noise for each seed."""
    check_size(*size)
    height, width = _layers()["material"].shape
    rgb = camera_rgb(lights()[0], (min(size[0], width), min(size[1], height)))
    across, down = rgb.shape[1] / size[0], rgb.shape[0] / size[1]
    white = normalise(_layers()["pi_whites"][0])

    def band(top: int) -> np.ndarray:
        # A sensor's full size is never whole in floats, which would take 150 MB.
        to_rgb = np.array([[across, 0, (across - 1) / 2], [0, down, down * (top + 0.5) - 0.5]])
        band_size = size[0], min(sensor.BAND_ROWS, size[1] - top)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(rgb, to_rgb, band_size, flags=flags, borderMode=cv2.BORDER_REPLICATE)

    def frame(seed: int) -> RawFrame:
        bands = map(band, range(0, size[1], sensor.BAND_ROWS))
        captured = sensor.capture_bands(bands, size, np.random.default_rng(seed))
        return replace(captured, as_shot_white=white, sensor=SENSOR)

    return frame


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
