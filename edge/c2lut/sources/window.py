"""The part of the sensor that a mode reads out."""

from collections.abc import Mapping
from typing import Any

from c2lut.gain_grid import Crop
from c2lut.raw.orientation import Rect
from c2lut.sensors.modules import find_sensor


def mode_window(camera: Any, size: tuple[int, ...], metadata: Mapping[str, Any]) -> Rect:
    """In the sensor's pixels, for raw frames of this size.

    The camera tells it only for its present mode, and a program may hold a request of another,
    as `switch_mode_and_capture_request` gives it.
    """
    crop_limits = camera.camera_controls.get("ScalerCrop")
    present = camera.camera_config.get("raw")
    if crop_limits and present and tuple(present["size"]) == size:
        return crop_limits[1]
    across, down = _active_size(camera.camera_properties)
    module = find_sensor(camera.camera_properties["Model"])
    if module and size in module.sizes:
        return module.cropped.get((size[0], size[1]), (0, 0, across, down))
    # Unless it is zoomed, the processed picture is the middle of the window, and spans it one way.
    left, top, width, height = metadata.get("ScalerCrop", (0, 0, across, down))
    scale = max(width / size[0], height / size[1])
    wider, taller = round(size[0] * scale) - width, round(size[1] * scale) - height
    return left - wider // 2, top - taller // 2, width + wider, height + taller


def as_fractions(window: Rect, properties: Mapping[str, Any]) -> Crop:
    across, down = _active_size(properties)
    width, height = min(window[2] / across, 1), min(window[3] / down, 1)
    # Some drivers report a window that overhangs the active area by a few pixels.
    left = max(min(window[0] / across, 1 - width), 0)
    return left, max(min(window[1] / down, 1 - height), 0), width, height


def shown_rect(metadata: Mapping[str, Any], window: Rect, size: tuple[int, ...]) -> Rect:
    """The part of a raw frame that the processed picture shows, in the frame's pixels."""
    crop = metadata.get("ScalerCrop", window)
    starts, lengths = [], []
    for axis, pixels in enumerate(size):
        scale = pixels / window[axis + 2]
        start = min(max(round((crop[axis] - window[axis]) * scale), 0), pixels - 2)
        starts.append(start)
        lengths.append(min(max(round(crop[axis + 2] * scale), 2), pixels - start))
    return starts[0], starts[1], lengths[0], lengths[1]


def _active_size(properties: Mapping[str, Any]) -> tuple[int, int]:
    areas = properties.get("PixelArrayActiveAreas")
    return areas[0][2:] if areas else properties["PixelArraySize"]
