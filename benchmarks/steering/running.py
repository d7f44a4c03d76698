"""Running the simulated camera for a while."""

from typing import Any

Row = list[str]
Check = tuple[str, float, float]  # what, its value, and the most that it may be


def start(camera: Any, raw: dict[str, Any], size: tuple[int, int], main: str = "BGR888") -> None:
    camera.start(camera.create_video_configuration({"format": main, "size": size}, raw=raw))


def run_for(camera: Any, seconds: float) -> dict[str, Any]:
    """By the camera's own clock. Returns the last frame's metadata."""
    first = last = camera.capture_metadata(wait=30)
    while last["SensorTimestamp"] - first["SensorTimestamp"] < seconds * 1e9:
        last = camera.capture_metadata(wait=30)
    return last
