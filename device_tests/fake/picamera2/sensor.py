"""What a board grants for a configuration, and the bytes that its sensor then delivers."""

from functools import cache

import cv2
import numpy as np

from c2lut.demo import clip
from c2lut.raw.formats import parse_format
from c2lut.raw.pack import pack
from c2lut.raw.thumbnail import camera_rgb

from .request import CHANNELS
from .setup import rig


@cache
def demo_scene():
    """The demo's still life in daylight, and its white point."""
    frame = clip.frames((1280, 960))[0]
    return camera_rgb(frame)[0], frame.as_shot_white


def nearest_mode(size, bits):
    """Like libcamera, never refuse: take the smallest mode that is large enough."""
    modes = rig.sensor_facts()[2]
    large = [mode for mode in modes if mode[0] >= size[0] and mode[1] >= size[1]] or modes[-1:]
    return min(large, key=lambda mode: (mode[0] * mode[1], abs(mode[2] - bits)))


def grant_raw(wanted_format, mode, transform):
    width, height, bits = mode[:3]
    sites = np.reshape(list(rig.sensor_facts()[0]), (2, 2))
    order = "".join(_flipped(sites, transform).ravel())
    packed = wanted_format.endswith(("_CSI2P", "_COMP1"))
    if rig.board == "pisp":
        name = f"{order}_PISP_COMP1" if packed or rig.always_lossy else f"S{order}16"
    else:
        name = f"S{order}{bits}" + ("_CSI2P" if packed and bits > 8 else "")
    return _stream(name, (width, height), parse_format(name).row_bytes(width), height)


def grant_main(wanted):
    name, (width, height) = wanted["format"], wanted["size"]
    rows = height * 3 // 2 if name == "YUV420" else height
    return _stream(name, (width, height), width * CHANNELS.get(name, 1), rows)


def render(scene, exposure, mode, config):
    """The raw buffer for a scene that covers the whole sensor."""
    width, height, bits, _, (left, top, across, down) = mode
    _, black, modes = rig.sensor_facts()
    x, y = scene.shape[1] / modes[-1][4][2], scene.shape[0] / modes[-1][4][3]
    step_x, step_y = x * across / width, y * down / height
    to_scene = [
        [step_x, 0, x * left + (step_x - 1) / 2],
        [0, step_y, y * top + (step_y - 1) / 2],
    ]
    rgb = cv2.warpAffine(
        np.asarray(scene, np.float32),
        np.array(to_scene),
        (width, height),
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )
    rgb, layout = _flipped(rgb, config["transform"]), parse_format(config["raw"]["format"])
    level = np.empty((height, width), np.float32)
    for site, colour in enumerate(layout.order):
        rows, columns = slice(site // 2, None, 2), slice(site % 2, None, 2)
        level[rows, columns] = rgb[rows, columns, "RGB".index(colour)]
    step = 2 ** (16 - bits)
    codes = np.rint((level * (exposure * (65536 - step - black)) + black) / step)
    mosaic = codes.clip(0, 2**bits - 1).astype(np.uint16) * np.uint16(step)
    return pack(mosaic, layout, config["raw"]["stride"])


def _flipped(array, transform):
    return array[:: -1 if transform.vflip else 1, :: -1 if transform.hflip else 1]


def _stream(name, size, row_bytes, rows):
    multiple = 64 if rig.board == "pisp" or name == "YUV420" else 32
    stride = -(-row_bytes // multiple) * multiple
    return {"format": name, "size": size, "stride": stride, "framesize": stride * rows}
