"""Which shot is the daylight one. A camera's white cannot tell, since it keeps to its curve."""

from dataclasses import replace

import numpy as np

from c2lut.calibration.chartless.areas import Areas
from c2lut.calibration.chartless.reference import MAX_OFF_CURVE, WhiteFinder
from c2lut.calibration.chartless.relighting import Relighting
from c2lut.calibration.expected_spectra import ExpectedSpectrum, expected_lamps
from c2lut.calibration.infer import surprise
from c2lut.errors import Error, notify

_MAX_GUESS_OFF_CURVE = 0.35  # in log-chroma: a scene's own colours can pull a guess this far
_TINTED_OFF_CURVE = 0.15  # things of one hue also pull a guess this far, so it is only a warning
_SURELY = 8.0  # in log odds
_PERHAPS = 3.0


def check_order(areas: Areas, camera: ExpectedSpectrum, white_is_given: bool) -> None:
    """Refuse swapped shots, and a reference that is neither daylight nor halogen."""
    finder = WhiteFinder(camera.curves)
    limit = MAX_OFF_CURVE if white_is_given else _MAX_GUESS_OFF_CURVE
    remedy = "check --reference-white" if white_is_given else "give --reference-white"
    off_curve = finder.off_curve(areas.reference_white)
    reference_passes = off_curve < limit
    lamp_passes = finder.off_curve(areas.rough_white()) < limit
    guess_is_tinted = not white_is_given and off_curve > _TINTED_OFF_CURVE
    log_odds_off = finder.log_odds_off_curve(areas) if guess_is_tinted else 0
    log_odds_swap = _log_odds_of_swap(areas, camera) if lamp_passes or not reference_passes else 0
    # Among vivid things the likeliest white may lie far off, and yet daylight be nearly as likely.
    no_reference = not reference_passes and (white_is_given or log_odds_off > _SURELY)
    swapped = log_odds_swap > _SURELY and not (white_is_given and reference_passes)
    if swapped and (lamp_passes or not no_reference):
        raise Error(
            "the shots seem swapped: this one looks more like daylight or halogen than the "
            f"reference does; exchange them, or {remedy}"
        )
    if no_reference:
        raise Error(
            "the reference does not look like daylight or halogen; check that the shots are not "
            f"swapped, shoot it with the lamp off, or {remedy}"
        )
    if log_odds_swap > _PERHAPS:
        notify("the shots may be swapped; check that --reference is the daylight or halogen one")
    elif log_odds_off > _PERHAPS:
        notify(
            "the reference seems to be under coloured light, which would tint every colour; "
            "shoot it under daylight or halogen alone, or mark a grey card with --reference-white"
        )


def _log_odds_of_swap(areas: Areas, camera: ExpectedSpectrum) -> float:
    """A white RGB bulb passes for daylight, but the colours that it gives are less likely ones."""
    swapped = Areas(
        areas.reference_rgb,
        areas.reference_noise_rgb,
        areas.lamp_rgb,
        areas.lamp_noise_rgb,
        areas.rough_white(),
    )
    weights = np.sqrt(areas.weights() * swapped.weights())
    return _log_likelihood(swapped, weights, camera) - _log_likelihood(areas, weights, camera)


def _log_likelihood(areas: Areas, weights: np.ndarray, camera: ExpectedSpectrum) -> float:
    """Of the reference's colours under daylight or halogen, and then of the lamp's given those."""
    finder = WhiteFinder(camera.curves)
    areas = replace(areas, reference_white=np.array(finder.reference_white(areas, None)))
    relighting = replace(Relighting.of(areas, camera.curves), usable=weights)
    least = min(surprise(camera, kind, relighting) for kind in expected_lamps(None))
    return finder.log_likelihood(areas, weights) - least / 2
