"""The error on patches that the fit has not seen."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from c2lut.calibration.fit import Calibration, fit_lamps, reference_xyz
from c2lut.calibration.layout import COLUMNS, PATCHES
from c2lut.calibration.record import Record
from c2lut.calibration.shot import Shot
from c2lut.difference import delta_e
from c2lut.model.model import Model

# Six folds, each with one patch from every row, and so with one of the neutrals.
_FOLDS = (np.arange(PATCHES) + 2 * (np.arange(PATCHES) // COLUMNS)) % COLUMNS


class Errors(NamedTuple):
    """CIEDE2000 for each usable patch of a shot, without its flare and uneven light."""

    before: np.ndarray
    after: np.ndarray  # each from a fit that left that patch out


def left_out_errors(
    record: Record, result: Calibration, shots: Collection[Shot], before: Model
) -> dict[Shot, Errors]:
    """Fit the lamps of these shots again for each fold, with its patches hidden in every shot."""
    lamps = [lamp for lamp in result.lamps if any(shot in shots for shot in lamp.shots)]
    errors = {shot: np.zeros((2, PATCHES)) for shot in shots}
    for fold in range(COLUMNS if lamps else 0):
        hidden = fold == _FOLDS
        twins = {s: replace(s, usable=s.usable & ~hidden) for lamp in lamps for s in lamp.shots}
        refit = fit_lamps(
            record,
            [replace(lamp, shots=tuple(map(twins.__getitem__, lamp.shots))) for lamp in lamps],
        )
        for shot in shots:
            lighting = refit.lightings[twins[shot]]
            white = lighting.white_rgb / lighting.white_rgb.max()
            for row, model in zip(errors[shot], (before, refit.model), strict=True):
                xyz = model.to_xyz(lighting.balanced_rgb[hidden] * white, white)
                row[hidden] = delta_e(xyz, reference_xyz(shot)[hidden])
    return {shot: Errors(*both[:, shot.usable]) for shot, both in errors.items()}
