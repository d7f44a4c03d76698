"""From two raw frames to the areas that a lamp is fitted to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from c2lut.calibration.chartless import motion, refusals
from c2lut.calibration.chartless.align import align
from c2lut.calibration.chartless.areas import Areas
from c2lut.calibration.chartless.order import check_order
from c2lut.calibration.chartless.reference import MAX_OFF_CURVE, WhiteFinder
from c2lut.calibration.chartless.segment import segment
from c2lut.calibration.chartless.survey import Survey
from c2lut.calibration.expected_spectra import ExpectedSpectrum
from c2lut.calibration.view import View
from c2lut.corrector import Corrector
from c2lut.difference import angle_degrees
from c2lut.errors import notify, without_notices
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.white.request import parse_white
from c2lut.white_point import White

AS_GIVEN = "as given"

_DOUBTFUL_DEGREES = 8.0  # a found white is seldom more than 5 out


class Measured(NamedTuple):
    """Two shots of one scene."""

    areas: Areas
    white_source: str  # where the reference's white came from
    lamp_rgb: np.ndarray  # both shots as small images of linear camera RGB
    reference_rgb: np.ndarray
    used: np.ndarray  # (H, W) bool, over the reference


def given_white(value: str | ArrayLike, model: Model, frame: RawFrame) -> White | None:
    """A white in any form that a Corrector takes, or None for an automatic one."""
    if parse_white(value, model).mode == "auto":
        return None
    with without_notices(), Corrector(model, value, half=True, shading=frame.shading) as corrector:
        corrector.process(frame)
        return corrector.white


def measure_scene(
    lamp_frame: RawFrame,
    reference_frame: RawFrame,
    camera: ExpectedSpectrum,
    white: White | None = None,
) -> Measured:
    """Align and read the shots, or refuse them. `white` is the reference's, if it is known."""
    refusals.check_frames(lamp_frame, reference_frame)
    lamp, reference = (Survey.of(View.of(frame)) for frame in (lamp_frame, reference_frame))
    refusals.check_exposure("the lamp's shot", lamp)
    refusals.check_exposure("the reference", reference)
    # Before aligning, which a plain scene would fail for want of edges.
    refusals.check_variety(segment(reference, reference)[0], "the scene is too plain, with")

    aligned = lamp.warped(align(lamp, reference))
    areas, numbers = segment(aligned, reference)
    motion.check_still(segment(aligned, reference, with_shadows=True)[0], camera)
    refusals.check_variety(areas, "what is well lit and unclipped in both shots has")
    refusals.check_light_changed(areas)
    kept = motion.unmoved(areas)
    areas = areas.only(kept)
    refusals.check_variety(areas, "what stayed in place between the shots has")

    finder = WhiteFinder(camera.curves)
    first_white = finder.any_white(areas) if white is None else np.array(white)
    areas, source = replace(areas, reference_white=first_white), AS_GIVEN
    check_order(areas, camera, white_is_given=white is not None)
    if white is None:
        areas, source = _with_found_white(areas, finder, reference_frame)
    else:
        _doubt_given_white(areas, finder, reference_frame)
    return Measured(areas, source, lamp.rgb, reference.rgb, np.isin(numbers, np.flatnonzero(kept)))


def _doubt_given_white(areas: Areas, finder: WhiteFinder, frame: RawFrame) -> None:
    found = _with_found_white(areas, finder, frame)[0].reference_white
    apart = angle_degrees(found, areas.reference_white)
    if apart > _DOUBTFUL_DEGREES:
        notify(
            f"--reference-white is {apart:.0f} degrees from the white that the reference shows; "
            "if it is wrong, every colour is tinted"
        )


def _with_found_white(areas: Areas, finder: WhiteFinder, frame: RawFrame) -> tuple[Areas, str]:
    camera_white = None if frame.as_shot_manual else frame.as_shot_white
    source = "from the camera's own, refined by the scene's colours"
    # A white far off the curve was set by somebody, and not measured.
    if camera_white is None or finder.off_curve(camera_white) > MAX_OFF_CURVE:
        camera_white, source = None, "from the scene's colours"
    white = finder.reference_white(areas, camera_white)
    return replace(areas, reference_white=np.array(white)), source
