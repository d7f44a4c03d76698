"""Adding to a calibration so that no lamp comes out worse on data left out of its fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from c2lut.calibration.chartless.areas import Areas
from c2lut.calibration.fit import Calibration, fit_lamps, lamps_of
from c2lut.calibration.lamps import Lamp
from c2lut.calibration.record import Record
from c2lut.calibration.shot import Shot
from c2lut.calibration.validate import (
    Errors,
    left_out_area_errors,
    left_out_errors,
    simulated_errors,
)
from c2lut.errors import Error
from c2lut.model.model import Model

_ROUNDING = 0.005  # of CIEDE2000
_MAX_SHARING_COST = 1.1  # a shot fits a little less closely once it shares its lamp with another


class Declined(NamedTuple):
    """A lamp whose new shots or spectrum did worse than its earlier fit."""

    number: int
    errors: Errors


class Checked(NamedTuple):
    """A calibration, and its errors on what was left out."""

    result: Calibration
    errors: dict[Shot | Areas, Errors]  # for each shot and scene of the lamps that changed
    lamp_errors: dict[int, Errors]  # for those lamps, by index
    declined: tuple[Declined, ...] = ()


def fit_and_check(
    kept: Record, record: Record, before: Model, white_only: frozenset[int] = frozenset()
) -> Checked:
    """Fit `record`, which adds to `kept`. New lamps with these indices keep the general colours."""
    lamps = [
        replace(lamp, white_only=index in white_only) if any(_is_new(lamp, kept)) else lamp
        for index, lamp in enumerate(lamps_of(record))
    ]
    result = fit_lamps(record, lamps)
    changed = {index: lamp for index, lamp in enumerate(lamps) if any(_is_new(lamp, kept))}
    seen = [each for lamp in changed.values() for each in lamp.seen]
    shots = [each for each in seen if isinstance(each, Shot)]
    scenes = [each for each in seen if isinstance(each, Areas)]
    errors: dict[Shot | Areas, Errors] = {}
    errors.update(left_out_errors(record, result, shots, before, kept).items())
    errors.update(left_out_area_errors(record, result, scenes, before, kept).items())
    lamp_errors = {}
    for index, lamp in changed.items():
        if lamp.seen:
            lamp_errors[index] = _least_gain(lamp, kept, errors)
        elif lamp.spectrum is not None:
            lamp_errors[index] = simulated_errors(lamp.spectrum, before, result.model)
    return Checked(result, errors, lamp_errors)


def no_worse(kept: Record, record: Record, before: Model, checked: Checked) -> Checked:
    """Undo each fit that lost to `before`, or refuse.

    A lamp that was fitted before stays as it was. Of a new one, only the white is kept.
    """
    white_only: frozenset[int] = frozenset()
    declined: list[Declined] = []
    while losers := _losers(checked):
        lamps, errors = checked.result.lamps, checked.lamp_errors
        if known := [index for index in sorted(losers) if not all(_is_new(lamps[index], kept))]:
            declined += [Declined(index + 1, errors[index]) for index in known]
            record = _without_news(record, kept, [lamps[index] for index in known])
            white_only = frozenset()
        elif record.base is None or losers <= white_only:
            raise Error(
                f"lamp {min(losers) + 1} would be worse than with the model it started from "
                f"({comparison(errors[min(losers)])}), so nothing was written; keep that model, "
                "or check the input"
            )
        else:
            white_only |= losers
        checked = fit_and_check(kept, record, before, white_only)
    if not checked.lamp_errors:
        checked = checked._replace(result=checked.result._replace(model=before))
    return checked._replace(declined=tuple(declined))


def comparison(errors: Errors) -> str:
    return (
        f"mean CIEDE2000 {errors.after.mean():.2f} against {errors.before.mean():.2f}, on colours "
        "left out of the fit"
    )


def _without_news(record: Record, kept: Record, lamps: list[Lamp]) -> Record:
    """Without what this run added to these lamps."""
    seen = [each for lamp in lamps for each in lamp.seen]
    return kept.adding(
        [shot for shot in record.shots[len(kept.shots) :] if shot not in seen],
        [
            spectrum
            for spectrum in record.spectra[len(kept.spectra) :]
            if not any(spectrum is lamp.spectrum for lamp in lamps)
        ],
        [areas for areas in record.scenes[len(kept.scenes) :] if areas not in seen],
    )


def _losers(checked: Checked) -> frozenset[int]:
    return frozenset(
        index
        for index, (before, after) in checked.lamp_errors.items()
        if not after.mean() <= before.mean() + _ROUNDING
    )


def _is_new(lamp: Lamp, kept: Record) -> list[bool]:
    """For each of a lamp's shots and scenes, and its spectrum, whether this run brought it."""
    flags = [each not in (*kept.shots, *kept.scenes) for each in lamp.seen]
    if lamp.spectrum is not None:
        flags.append(not any(lamp.spectrum is spectrum for spectrum in kept.spectra))
    return flags


def _least_gain(lamp: Lamp, kept: Record, errors: dict[Shot | Areas, Errors]) -> Errors:
    """A fit must hold on the new shots and on all together, and not buy that from the earlier."""
    old = [errors[each] for each in lamp.seen if each in (*kept.shots, *kept.scenes)]
    new = [errors[each] for each in lamp.seen if each not in (*kept.shots, *kept.scenes)]
    if old and _pooled(old).after.mean() > _MAX_SHARING_COST * _pooled(old).before.mean():
        return _pooled(old)
    pools = [_pooled(group) for group in (old + new, new) if group]
    return min(pools, key=lambda pool: pool.before.mean() - pool.after.mean())


def _pooled(errors: list[Errors]) -> Errors:
    return Errors(*map(np.concatenate, zip(*errors, strict=True)))
