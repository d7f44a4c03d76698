"""What tuning files say about a sensor: its factory pipeline, and how far to stay with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.model.catalog import unsupported_reason
from c2lut.model.locus import Locus
from c2lut.sensors.colour_faults import curve_fault
from c2lut.sensors.tuning import Tuning, read_tuning
from c2lut.srgb import SRGB_TO_XYZ
from c2lut.white_point import chromaticity_rg
from c2lut_trainer.camera.anchor import check_white_points
from c2lut_trainer.camera.locus import KELVIN, reference_lamps

FACTORY_SHARE = 0.35

# A Pi's own balance strays up to about this far from its curve, in rg.
_REACH_RG = 0.025


@dataclass(frozen=True, eq=False)
class FactoryPull:
    """Moves training targets towards the factory's colours, for light near the tuning curve."""

    points_rg: np.ndarray  # (P, 2), closely spaced along each tuning's curve
    matrices: np.ndarray  # (P, 3, 3), white-balanced RGB to XYZ
    share: float  # of the factory's colour, on the curve itself

    @classmethod
    def of(cls, tunings: Sequence[Tuning], share: float = FACTORY_SHARE) -> "FactoryPull":
        whites, matrices = [], []
        for tuning in tunings:
            kelvin = 1 / np.linspace(1 / tuning.ct_curve[0, 0], 1 / tuning.ct_curve[-1, 0], 48)
            whites.append(_whites_at(tuning, kelvin))
            matrices.append(_matrices_at(tuning, kelvin))
        return cls(chromaticity_rg(np.concatenate(whites)), np.concatenate(matrices), share)

    def targets(self, balanced_rgb: np.ndarray, whites: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        """Blend (L, n, 3) XYZ with what the factory matrices make of the same camera colours."""
        apart = ((chromaticity_rg(whites)[:, None] - self.points_rg) ** 2).sum(axis=2)
        nearest = apart.min(axis=1, keepdims=True)
        # Neighbouring factory matrices differ by the lamps they were made under, so average them.
        weights = np.exp(-0.5 * (apart - nearest) / _REACH_RG**2)
        matrices = np.tensordot(weights / weights.sum(axis=1, keepdims=True), self.matrices, 1)
        factory = balanced_rgb @ matrices.transpose(0, 2, 1).astype(xyz.dtype)
        share = self.share * np.exp(-0.5 * nearest / _REACH_RG**2)
        return xyz + share[:, None].astype(xyz.dtype) * (factory - xyz)


def read_colour_tuning(path: PathLike) -> Tuning:
    """Read a tuning file that has a temperature curve, or say why the sensor cannot be served."""
    tuning = read_tuning(path)
    if reason := unsupported_reason(tuning.name) or curve_fault(tuning):
        raise Error(f"{path}: {reason}")
    check_white_points(tuning.ct_curve, f"{path}: ct_curve")
    return tuning


def factory_locus(tunings: Sequence[Tuning], curves: np.ndarray) -> Locus:
    """The factory's pipeline, averaged over the files. `curves` carry it beyond their ends."""
    knots = [values for t in tunings for values in (t.ct_curve[:, 0], t.ccm_kelvin)]
    kelvin = np.unique(np.concatenate([KELVIN, *knots]))
    modelled = reference_lamps(kelvin) @ curves
    log_whites = []
    for tuning in tunings:
        at_end = reference_lamps(kelvin.clip(*tuning.ct_curve[[0, -1], 0])) @ curves
        log_whites.append(np.log(_whites_at(tuning, kelvin) * modelled / at_end))
    whites = np.exp(np.mean(log_whites, axis=0))
    matrices = np.mean([_matrices_at(tuning, kelvin) for tuning in tunings], axis=0)
    return Locus(kelvin, whites / whites.max(axis=1, keepdims=True), matrices)


def unit_loci(tunings: Sequence[Tuning], curves: np.ndarray) -> tuple[Locus, ...]:
    """Each file's own pipeline. The modules behind two files of one sensor differ by degrees."""
    return tuple(factory_locus([tuning], curves) for tuning in tunings if len(tuning.ccms))


def _whites_at(tuning: Tuning, kelvin: np.ndarray) -> np.ndarray:
    red, blue = (np.interp(kelvin, *tuning.ct_curve[:, [0, column]].T) for column in (1, 2))
    return np.stack([red, np.ones_like(red), blue], axis=1)


def _matrices_at(tuning: Tuning, kelvin: np.ndarray) -> np.ndarray:
    """As libcamera blends them: linearly in kelvin, and held at the ends."""
    entries = [np.interp(kelvin, tuning.ccm_kelvin, e) for e in tuning.ccms.reshape(-1, 9).T]
    ccms = np.transpose(entries).reshape(-1, 3, 3)
    # Rows that do not sum to 1 would tint white.
    return SRGB_TO_XYZ @ (ccms / ccms.sum(axis=2, keepdims=True))
