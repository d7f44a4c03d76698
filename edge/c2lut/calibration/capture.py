"""Taking a frame for calibration from the camera."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from c2lut.calibration import layout
from c2lut.calibration.flat import MAX_CLIPPED_FIELD
from c2lut.calibration.shot import MAX_CLIPPED_SHARE
from c2lut.calibration.view import View
from c2lut.errors import Error, notify, without_notices
from c2lut.raw.frame import RawFrame
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.stack import CameraStack

_MAX_SETTLING_FRAMES = 180
_FOCUSED, _FOCUS_FAILED = 2, 3  # values of AfState
_STEADY_FRAMES = 6
_MAX_HALVINGS = 3
_MAX_CLIPPED_SCENE = 0.02  # glints may clip, but not a whole thing


def capture(
    stack: CameraStack, settings: CameraSettings, is_clipped: Callable[[RawFrame], bool]
) -> RawFrame:
    """A frame once exposure and focus have settled. Automatic exposure is cut while it clips."""
    automatic = not any(name.lower() == "exposuretime" for name in settings.controls)
    needs_focus = is_clipped is not field_is_clipped  # an empty field has nothing to focus on
    frame, exposure_us, gain = _settled(stack, settings, needs_focus)
    for _ in range(_MAX_HALVINGS if automatic else 0):
        if exposure_us < 2 or not is_clipped(frame):
            break
        kept = {k: v for k, v in settings.controls.items() if k.lower() != "analoguegain"}
        # Gain goes first: it only adds noise, and a longer exposure averages out flicker.
        lower = max(gain / 2, 1.0)
        controls = {"AnalogueGain": lower, "ExposureTime": round(exposure_us * gain / lower / 2)}
        darker = replace(settings, controls=kept | controls)
        with without_notices():  # the first shot gave any that concern the user's own settings
            frame, exposure_us, gain = _settled(stack, darker, needs_focus)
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


def _settled(
    stack: CameraStack, settings: CameraSettings, needs_focus: bool
) -> tuple[RawFrame, float, float]:
    """A frame that the caller may keep, with its exposure time in microseconds and its gain."""
    totals: list[float] = []
    with CameraSource(stack, settings) as source, closing(source.frames()) as frames:
        while True:
            frame = next(frames)
            exposure_us = source.metadata.get("ExposureTime", 0)
            gain = source.metadata.get("AnalogueGain", 1.0)
            totals.append(exposure_us * gain)
            recent = totals[-_STEADY_FRAMES:]
            steady = len(recent) == _STEADY_FRAMES and np.ptp(recent) <= 0.02 * max(recent)
            focus = source.metadata.get("AfState") if source.autofocus else _FOCUSED
            ready = steady and source.exposure.settled and focus in (_FOCUSED, _FOCUS_FAILED)
            if ready or len(totals) == _MAX_SETTLING_FRAMES:
                if focus != _FOCUSED and needs_focus:
                    notify(
                        "the camera could not focus; move the subject back or add light, "
                        "or give --control LensPosition=DIOPTRES"
                    )
                return replace(frame, data=frame.data.copy(), timestamp_ns=None), exposure_us, gain
