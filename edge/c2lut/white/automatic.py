"""The automatic white: the picture, the camera's own white, and the lamps of a calibration."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from c2lut.difference import angle_degrees
from c2lut.model.identity import model_label
from c2lut.model.model import Model
from c2lut.white import evidence
from c2lut.white.camera import CameraWhite, Trust, likely_lamps, within_reach
from c2lut.white.chroma import to_rgb
from c2lut.white.estimate import estimate, usable_zones
from c2lut.white.fusion import fuse
from c2lut.white.lamps import calibrated_lamps, explaining, recognise
from c2lut.white.learned import Learned, general_estimator, has_estimator
from c2lut.white.zones import Zones
from c2lut.white_point import White, as_measured, normalise

_MIN_SIGNAL = 0.2  # a picture with less cannot overrule a camera
_UNCHECKED_CONFIDENCE = 0.15  # of a camera's white, when nothing shows that the light is ordinary
_CAPTURED_CONFIDENCE = 0.5  # a file does not say how its white was found
_CONFIRMED_DEGREES = 0.5  # a smaller move is far inside the error, and would only tint a grey card
# From how far away the reason calls the camera overruled, rather than weighed.
_OVERRULED_DEGREES, _OVERRULED_IF_COLOURED_DEGREES = 8.0, 3.0


class Decision(NamedTuple):
    """An automatic white, and why it was chosen."""

    white: White
    confidence: float  # as an Estimate's
    reason: str
    is_lamp: bool = False  # exact: a calibrated lamp's, or the one that a DNG of ours records


def automatic_white(
    rgb: ArrayLike,
    model: Model,
    method: str | None = None,
    valid: ArrayLike | None = None,
    camera: CameraWhite | None = None,
    trust: Trust | None = None,
) -> Decision:
    """Decide the white of linear camera RGB. Naming a `method` leaves the camera's white out."""
    ordinary = False
    if camera is None or method is not None:
        decision = _from_picture(rgb, model, method, valid, "")
    elif camera.chosen_with is not None:
        decision = Decision(camera.white, _CAPTURED_CONFIDENCE, "the one that it was captured with")
        # Only a model that has been calibrated since can know better.
        if not calibrated_lamps(model) or camera.chosen_with == model_label(model):
            return decision._replace(is_lamp=True)
    elif camera.manual:
        aside = "; the camera's gains were set rather than measured, so only as-shot uses them"
        decision = _from_picture(rgb, model, None, valid, aside)
    elif not within_reach(camera.white, model.locus):
        aside = "; the camera's is too far from the temperature curve to be an automatic one"
        decision = _from_picture(rgb, model, None, valid, aside)
    else:
        zones = usable_zones(rgb, valid)
        if not zones.cover.any() or evidence.signal(zones) < _MIN_SIGNAL:
            reason = "the camera's own, since the picture is too dark, clipped or noisy to check it"
            return Decision(normalise(camera.white), _UNCHECKED_CONFIDENCE, reason)
        decision, ordinary = _with_camera(zones, model, camera, trust or Trust())
    lamp = recognise(model, decision.white, decision.confidence)
    lamps = calibrated_lamps(model)
    if lamps and lamp is None and method is None and decision.confidence and not ordinary:
        lamp = explaining(lamps, usable_zones(rgb, valid), _learned(model))
    if lamp is None:
        return decision
    apart = angle_degrees(lamp.white, decision.white)
    reason = f"calibrated lamp {lamp.number}, which is {apart:.1f} degrees from the estimate"
    return Decision(lamp.white, decision.confidence, reason, is_lamp=True)


def _from_picture(
    rgb: ArrayLike, model: Model, method: str | None, valid: ArrayLike | None, aside: str
) -> Decision:
    white, confidence = estimate(rgb, model, method, valid)
    if confidence == 0:
        reason = "a guess, since the picture is too dark, clipped or noisy to show its light"
    elif method is None:
        reason = "estimated from the picture alone"
    else:
        reason = f"estimated from the picture alone, by the {method} estimator"
    return Decision(white, confidence, reason + aside)


def _with_camera(
    zones: Zones, model: Model, camera: CameraWhite, trust: Trust
) -> tuple[Decision, bool]:
    """The decision, and whether camera and picture together show ordinary light."""
    learned = _learned(model)
    fused = fuse(zones, learned, likely_lamps(camera, model.locus, learned.lamps, trust))
    white = as_measured(to_rgb(fused.chroma))
    apart = angle_degrees(white, camera.white)
    if apart < _CONFIRMED_DEGREES:
        white, reason = normalise(camera.white), "the camera's own, which the picture confirms"
    elif apart > (_OVERRULED_IF_COLOURED_DEGREES if fused.coloured > 0.5 else _OVERRULED_DEGREES):
        reason = f"estimated from the picture, which overrules the camera's by {apart:.0f} degrees"
    else:
        reason = f"the camera's own, weighed with the picture, which moved it {apart:.1f} degrees"
    confidence = evidence.network_confidence(zones, fused.error_degrees)
    return Decision(white, confidence, reason), fused.coloured <= 0.5


def _learned(model: Model) -> Learned:
    return Learned.of(model) if has_estimator(model) else general_estimator()
