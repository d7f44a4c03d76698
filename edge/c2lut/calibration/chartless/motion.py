"""Things that moved between the shots, told by colours that no lamp would give them."""

from dataclasses import replace

import numpy as np

from c2lut.calibration.chartless.align import MOVED
from c2lut.calibration.chartless.areas import MIN_AREAS, Areas, shares
from c2lut.calibration.chartless.reference import WhiteFinder
from c2lut.calibration.chartless.relighting import Relighting
from c2lut.calibration.expected_spectra import ExpectedSpectrum
from c2lut.calibration.infer import misfits
from c2lut.errors import Error

# An area's miss is its distance, in shares, from the matrix that best relates the shots.
_SMALL_MISS = 0.035
_LARGE_MISS = 0.1  # a two-band grow light does this to about one surface in fourteen
_GROSS_MISS = 0.2

_MAX_UNEXPLAINED = 0.3  # the typical miss, over the typical distance from the middle colour
_MAX_MISFIT = 4.0  # in standard deviations
_MAX_MOVED_SHARE = 0.22


def check_still(areas: Areas, camera: ExpectedSpectrum) -> None:
    """Refuse if many areas show another thing in each shot.

    Give it the shadowed areas too: a thing that took another's place looks like a shadow.
    """
    if len(areas) < MIN_AREAS:
        return
    misses = areas.relation()[1]
    colours = shares(areas.lamp_rgb / areas.rough_white())
    spread = np.median(np.linalg.norm(colours - np.median(colours, axis=0), axis=1))
    related = np.median(misses) <= max(_MAX_UNEXPLAINED * spread, _SMALL_MISS)
    if related and np.mean(misses > _LARGE_MISS) <= _MAX_MOVED_SHARE:
        return
    # A lamp of few wavelengths defeats a matrix too, but a fit of its spectrum explains it.
    areas = replace(areas, reference_white=WhiteFinder(camera.curves).any_white(areas))
    unexplained = misfits(camera, Relighting.of(areas, camera.curves)) > _MAX_MISFIT
    if np.mean(unexplained & (misses > _SMALL_MISS)) > _MAX_MOVED_SHARE:
        raise Error(MOVED)


def unmoved(areas: Areas) -> np.ndarray:
    """Which areas may show one thing in both shots."""
    return areas.relation()[1] <= _GROSS_MISS
