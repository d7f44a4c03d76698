"""The error on colours that the fit has not seen."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from c2lut.calibration.chartless.areas import MIN_AREAS, Areas
from c2lut.calibration.chartless.surfaces import likely_levels, surface_draws
from c2lut.calibration.expected_spectra import curves_of
from c2lut.calibration.fit import Calibration, fit_lamps, lamps_of, reference_xyz
from c2lut.calibration.lamps import Lamp
from c2lut.calibration.layout import COLUMNS, PATCHES
from c2lut.calibration.record import Record
from c2lut.calibration.shot import Shot
from c2lut.difference import delta_e
from c2lut.model.model import Model
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.white_point import White

# Six folds, each with one patch from every row, and so with one of the neutrals.
_FOLDS = (np.arange(PATCHES) + 2 * (np.arange(PATCHES) // COLUMNS)) % COLUMNS
_AREA_FOLDS = 5
_SIMULATED_SURFACES = 1000
_HOPELESS_ERROR = 12.0


class Errors(NamedTuple):
    """CIEDE2000 for each usable patch or area of a shot, without its uneven light."""

    before: np.ndarray
    after: np.ndarray  # each from a fit that left that colour out

    @property
    def hopeless(self) -> bool:
        """Far off and no gain, as a fit to the wrong thing is."""
        return bool(self.after.mean() > max(_HOPELESS_ERROR, 0.9 * self.before.mean()))


def left_out_errors(
    record: Record,
    result: Calibration,
    shots: Collection[Shot],
    before: Model,
    kept: Record | None = None,
) -> dict[Shot, Errors]:
    """Fit the lamps of these shots again for each fold, with its patches hidden in every shot.

    `kept` is the record of `before`. Where that holds the same lamp, it has seen the same patches,
    so it too is fitted again without them.
    """
    lamps = [lamp for lamp in result.lamps if any(shot in shots for shot in lamp.shots)]
    earlier = {lamp: _earlier(kept, lamp) for lamp in lamps}
    errors = {shot: np.zeros((2, PATCHES)) for shot in shots}
    for fold in range(COLUMNS if lamps else 0):
        hidden = fold == _FOLDS
        twins = {s: replace(s, usable=s.usable & ~hidden) for s in record.shots}
        refit = fit_lamps(record, [_with_twins(lamp, twins) for lamp in lamps])
        rivals = {
            lamp: fit_lamps(record, [_with_twins(was, twins)]).model
            if was and was.shots
            else before
            for lamp, was in earlier.items()
        }
        for shot in shots:
            lighting = refit.lightings[twins[shot]]
            white = lighting.white_rgb / lighting.white_rgb.max()
            rival = next(model for lamp, model in rivals.items() if shot in lamp.shots)
            for row, model in zip(errors[shot], (rival, refit.model), strict=True):
                xyz = model.to_xyz(lighting.balanced_rgb[hidden] * white, white)
                row[hidden] = delta_e(xyz, reference_xyz(shot)[hidden])
    return {shot: Errors(*both[:, shot.usable]) for shot, both in errors.items()}


def left_out_area_errors(
    record: Record,
    result: Calibration,
    scenes: Collection[Areas],
    before: Model,
    kept: Record | None = None,
) -> dict[Areas, Errors]:
    """The same for scenes, by whole colours. The truth is what `before` makes of the reference."""
    errors = {}
    for lamp in result.lamps:
        for areas in (each for each in lamp.scenes if each in scenes):
            white, earlier = areas.reference_white, _earlier(kept, lamp)
            truth_xyz = before.to_xyz(likely_levels(areas.balanced_rgb) * white, white)
            folds, rows = areas.colour_groups() % _AREA_FOLDS, np.zeros((2, len(areas)))
            for fold in np.unique(folds):
                hidden, rival = folds == fold, before
                refit = fit_lamps(record, [_without_colours(lamp, areas, hidden)])
                if earlier is not None and earlier.scenes:
                    rival = fit_lamps(record, [_without_colours(earlier, areas, hidden)]).model
                for row, model in zip(rows, (rival, refit.model), strict=True):
                    row[hidden] = _colour_errors(
                        model, areas.lamp_rgb[hidden], refit.whites[0], truth_xyz[hidden]
                    )
            errors[areas] = Errors(*rows)
    return errors


def simulated_errors(spectrum: np.ndarray, before: Model, after: Model) -> Errors:
    """Under a measured lamp, on likely surfaces other than those that the fit rendered."""
    reflectances = surface_draws()[:_SIMULATED_SURFACES]
    response = spectrum[:, None] * curves_of(after) + 1e-9
    response /= response.sum(axis=0).max()
    rgb, white, xyz = reflectances @ response, response.sum(axis=0), reflectances @ XYZ_D65_WEIGHTS
    return Errors(*(delta_e(model.to_xyz(rgb, white), xyz) for model in (before, after)))


def _earlier(kept: Record | None, lamp: Lamp) -> Lamp | None:
    """This lamp as it was before the run, if it had been shot."""
    lamps = [] if kept is None or kept.is_empty else lamps_of(kept)
    return next((each for each in lamps if set(each.seen) & set(lamp.seen)), None)


def _with_twins(lamp: Lamp, twins: dict[Shot, Shot]) -> Lamp:
    return replace(lamp, shots=tuple(twins[shot] for shot in lamp.shots))


def _without_colours(lamp: Lamp, areas: Areas, hidden: np.ndarray) -> Lamp:
    """Without some of a scene's areas, or their like in other scenes, which may show them too."""
    others = [each.unlike(areas.only(hidden)) for each in lamp.scenes if each is not areas]
    scenes = [each for each in others if len(each) >= MIN_AREAS]
    if areas in lamp.scenes:
        scenes.insert(0, areas.only(~hidden))
    return replace(lamp, scenes=tuple(scenes or lamp.scenes))


def _colour_errors(
    model: Model, rgb: np.ndarray, white: White, truth_xyz: np.ndarray
) -> np.ndarray:
    """At the true luminance, since two lights never fall alike on an area."""
    rgb = rgb * (truth_xyz[:, 1:2] / (rgb / white).mean(axis=1, keepdims=True)).clip(1e-9)
    xyz = model.to_xyz(rgb, white)
    return delta_e(xyz * truth_xyz[:, 1:2] / xyz[:, 1:2].clip(1e-4), truth_xyz)
