"""What makes two shots unfit to calibrate from, each with its cause."""

import numpy as np

from c2lut.calibration.chartless.areas import MIN_AREAS, Areas, shares
from c2lut.calibration.chartless.survey import Survey
from c2lut.errors import Error
from c2lut.raw.frame import RawFrame

_MIN_SIDE_PX = 96
_MAX_CLIPPED_SHARE = 0.5
_MIN_SIGNAL_TO_NOISE = 5
_MIN_BRIGHT_LEVEL = 0.004  # a few codes of a 10-bit sensor

# These are in shares.
_MIN_HUE_SPREAD = 0.018  # across the line on which the colours mostly lie
_SAME_LIGHT = 0.008


def check_frames(lamp: RawFrame, reference: RawFrame) -> None:
    if (lamp.size, lamp.orientation) != (reference.size, reference.orientation):
        sizes = ["{}x{}".format(*frame.size) for frame in (lamp, reference)]
        cause = "is {}, but the reference is {}".format(*sizes)
        if lamp.size == reference.size:
            cause = "is turned another way than the reference"
        raise Error(f"{cause}; take both with one camera, in one mode and position")
    if min(lamp.size) < _MIN_SIDE_PX:
        raise Error(f"the shots are too small; give {_MIN_SIDE_PX} pixels a side or more")
    if np.array_equal(lamp.data, reference.data):
        raise Error("is the same shot as the reference; take one under each light")


def check_exposure(name: str, survey: Survey) -> None:
    if survey.clipped.mean() > _MAX_CLIPPED_SHARE:
        raise Error(f"{survey.clipped.mean():.0%} of {name} is clipped; shorten its exposure")
    level, noise = (np.percentile(each.max(axis=2), 90) for each in (survey.rgb, survey.noise_rgb))
    if level < max(_MIN_SIGNAL_TO_NOISE * noise, _MIN_BRIGHT_LEVEL):
        raise Error(f"{name} is too dark or noisy; add light, or lengthen its exposure")


def check_variety(areas: Areas, what: str) -> None:
    """Refuse areas whose colours cannot pin down a lamp. `what` begins the message."""
    count = areas.colour_groups().max(initial=-1) + 1
    if count < MIN_AREAS:
        lack = f"{count} of the {MIN_AREAS} flat colours needed"
    elif np.linalg.eigvalsh(np.cov(shares(areas.balanced_rgb).T))[1] < _MIN_HUE_SPREAD**2:
        lack = "too few hues"
    else:
        return
    raise Error(f"{what} {lack}; add matt red, yellow, green and blue things, and light them well")


def check_light_changed(areas: Areas) -> None:
    change = shares(areas.lamp_rgb / areas.reference_white) - shares(areas.balanced_rgb)
    if np.median(np.linalg.norm(change, axis=1)) < _SAME_LIGHT:
        raise Error(
            "shows the same light as the reference; take one shot under the lamp alone, and the "
            "other under daylight or halogen alone"
        )
