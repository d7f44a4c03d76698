"""Telling when raw frames are not what one steady exposure gives."""

from typing import Any

_ALTERNATING_MODES = (1, 2)  # HdrMode's MultiExposureUnmerged and MultiExposure
# libcamera has no flag for a Module 3's own HDR. It too goes by this mode's halved rate.
_SENSOR_HDR_SIZE, _SENSOR_HDR_FRAME_US = (2304, 1296), 1e6 / 32

ALTERNATING = "this HdrMode alternates long and short exposures, so raw frames would flicker"
SENSOR_HDR = (
    "the sensor's own HDR is on, as `rpicam-hello --hdr` leaves it, so raw frames are not linear "
    "and colours would be wrong; turn it off with `rpicam-hello --hdr off -n -t 1`"
)


def alternates(hdr_mode: Any) -> bool:
    return hdr_mode in _ALTERNATING_MODES


def sensor_hdr_is_on(camera: Any) -> bool:
    """For a configured camera."""
    raw = camera.camera_config.get("raw")
    return bool(
        "imx708" in camera.camera_properties.get("Model", "")
        and raw
        and tuple(raw["size"]) == _SENSOR_HDR_SIZE
        and camera.camera_controls["FrameDurationLimits"][0] > _SENSOR_HDR_FRAME_US
    )
