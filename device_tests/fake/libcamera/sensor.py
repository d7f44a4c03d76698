"""The light that reaches the sensor, and the raw bytes that it makes of it."""

from functools import cache

import cv2
import numpy as np

from c2lut.demo import clip
from c2lut.raw.formats import parse_format
from c2lut.raw.pack import pack
from c2lut.raw.thumbnail import camera_rgb

from .configuration import StreamConfiguration
from .exposure import Setting
from .modules import Mode, Module, Window
from .setup import rig

_FULL_WELL_ELECTRONS = 8000
_READ_NOISE_ELECTRONS = 3


def present_scene() -> np.ndarray:
    return _demo_scene() if rig.scene is None else rig.scene


def light_in(
    window: Window, size: tuple[int, int], module: Module, flips: tuple[bool, bool], blur: float
) -> np.ndarray:
    """The scene's RGB in a window of the sensor, as a picture of this size."""
    scene = np.asarray(present_scene(), np.float32)
    if blur:
        scene = cv2.GaussianBlur(scene, (0, 0), blur * scene.shape[1])
    scale = np.divide(scene.shape[1::-1], module.area)
    step = scale * window[2:] / size
    to_scene = np.column_stack([np.diag(step), scale * window[:2] + (step - 1) / 2])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    rgb = cv2.warpAffine(scene, to_scene, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return np.ascontiguousarray(rgb[:: -1 if flips[1] else 1, :: -1 if flips[0] else 1])


def exposed(light: np.ndarray, setting: Setting) -> np.ndarray:
    """Levels from 0 to 1, where the sensor clips."""
    return np.minimum(light * np.float32(setting.sensor_us / 10_000), 1)


def raw_bytes(
    light_rgb: np.ndarray, setting: Setting, module: Module, mode: Mode, stream: StreamConfiguration
) -> np.ndarray:
    if module.order == "R":  # c2lut refuses mono formats by their name
        return np.zeros(stream.frame_size, np.uint8)
    layout, light = parse_format(stream.pixel_format), np.empty(light_rgb.shape[:2], np.float32)
    for site, colour in enumerate(layout.order):
        rows, columns = slice(site // 2, None, 2), slice(site % 2, None, 2)
        light[rows, columns] = light_rgb[rows, columns, "RGB".index(colour)]
    level = light * np.float32(setting.sensor_us / 10_000)
    if rig.noise:
        well = _FULL_WELL_ELECTRONS / setting.analogue_gain
        spread = np.sqrt(level * well + _READ_NOISE_ELECTRONS**2) / well
        level += spread * np.random.default_rng(0).standard_normal(level.shape, np.float32)
    step, black = 2 ** (16 - mode.bits), module.black_level
    codes = np.rint(level * ((65536 - step - black) / step) + black / step)
    mosaic = codes.clip(0, 2**mode.bits - 1).astype(np.uint16) * np.uint16(step)
    return pack(mosaic, layout, stream.stride)


@cache
def _demo_scene() -> np.ndarray:
    """The demo's still life in daylight."""
    return np.maximum(camera_rgb(clip.frames((1280, 960))[0])[0], 0)
