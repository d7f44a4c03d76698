"""Taking a frame for calibration from the camera."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from c2lut.calibration import layout
from c2lut.calibration.flat_gains import MAX_CLIPPED_FIELD
from c2lut.calibration.shot import MAX_CLIPPED_SHARE
from c2lut.calibration.view import View
from c2lut.errors import Error
from c2lut.raw.frame import RawFrame
from c2lut.sources.base import Source
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.controls import merged_controls
from c2lut.sources.settling import next_frame, settled_frame, warn_of_focus
from c2lut.sources.stack import CameraStack

_MAX_HALVINGS = 3
_MAX_CLIPPED_SCENE = 0.02  # glints may clip, but not a whole thing


def capture(
    stack: CameraStack, settings: CameraSettings, is_clipped: Callable[[RawFrame], bool]
) -> RawFrame:
    """Open the camera for one shot."""
    with CameraSource(stack, settings) as source:
        return unclipped_shot(source, is_clipped)


def unclipped_shot(source: Source, is_clipped: Callable[[RawFrame], bool]) -> RawFrame:
    """A frame once exposure and focus have settled. Automatic exposure is cut while it clips."""
    frame = _settled_shot(source)
    if is_clipped is not field_is_clipped:  # an empty field has nothing to focus on
        warn_of_focus(source)
    if not isinstance(source, CameraSource) or source.plan.controls.get("ExposureTime"):
        return frame
    for _ in range(_MAX_HALVINGS):
        exposure_us, gain = frame.exif.exposure_us or 0, frame.analogue_gain or 1.0
        if exposure_us < 2 or not is_clipped(frame):
            break
        # Gain goes first: it only adds noise, and a longer exposure averages out flicker.
        lower = max(gain / 2, 1.0)
        darker = {"AnalogueGain": lower, "ExposureTime": round(exposure_us * gain / lower / 2)}
        with source.restarted(controls=merged_controls(source.settings.controls, darker)):
            frame = _settled_shot(source)
    return frame


def chart_is_clipped(corners: tuple[float, ...] | None, frame: RawFrame) -> bool:
    view = View.of(frame)
    try:
        clipped = layout.sample(view.clipped, view.locate(corners), 5).mean(axis=1).max()
    except Error:
        clipped = view.clipped.mean()  # which may be why no chart was found
    return bool(clipped > MAX_CLIPPED_SHARE)


def scene_is_clipped(frame: RawFrame) -> bool:
    return bool(View.of(frame).clipped.mean() > _MAX_CLIPPED_SCENE)


def field_is_clipped(frame: RawFrame) -> bool:
    return bool(View.of(frame).clipped.mean() > MAX_CLIPPED_FIELD)


def _settled_shot(source: Source) -> RawFrame:
    with closing(source.frames()) as frames:
        frame = settled_frame(source, frames, next_frame(frames))
        return replace(frame.copy(), timestamp_ns=None)
