"""What a calibration found, as lines of text and as rows of the picture."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from c2lut.calibration.beliefs import curves_of
from c2lut.calibration.exposure import Lighting
from c2lut.calibration.fit import Calibration, reference_xyz
from c2lut.calibration.layout import PATCH_NAMES
from c2lut.calibration.picture import Panel, Side, drawn_chart
from c2lut.calibration.priors import EDITIONS, chart_reflectances
from c2lut.calibration.shot import Shot
from c2lut.calibration.validate import Errors
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.white.point import White

_MIN_TRUST = 0.06  # about 12 standard deviations out
_DIM_WHITE = 0.08
_HIGH_FLARE = 0.04
_UNEVEN_LIGHT = 1.5
_POOR_ERROR = 6.0


class Taken(NamedTuple):
    """A shot of this run."""

    name: str
    shot: Shot
    panel: Panel


def white_text(white: White) -> str:
    """As --white takes it."""
    return ",".join(f"{level:.4g}" for level in white)


def lines(
    result: Calibration, taken: Sequence[Taken], errors: Mapping[Shot, Errors]
) -> Iterator[str]:
    for number, (lamp, white) in enumerate(zip(result.lamps, result.whites, strict=True), 1):
        count = len(lamp.shots)
        parts = [f"{count} shot{'s' * (count > 1)}"] * bool(count)
        parts += ["its spectrum"] * (lamp.spectrum is not None)
        yield f"Lamp {number}: --white {white_text(white)} (from {' and '.join(parts)})"
        for name, shot, _ in (each for each in taken if each.shot in lamp.shots):
            lighting, (before, after) = result.lightings[shot], errors[shot]
            yield (
                f"  {name}: {shot.usable.sum()} patches, flare {lighting.flare_rgb.mean():z.1%}, "
                f"light uneven by {_unevenness(lighting) - 1:.0%}"
            )
            if not shot.usable.all():
                yield f"    clipped, so not used: {_names(~shot.usable)}"
            yield (
                f"    CIEDE2000 on patches left out of the fit: mean {after.mean():.2f}, "
                f"worst {after.max():.2f} (before: {before.mean():.2f} and {before.max():.2f})"
            )


def check_worthwhile(name: str, errors: Errors) -> None:
    """Refuse a fit that is far off and gains nothing, as one to something other than a chart is."""
    before, after = errors.before.mean(), errors.after.mean()
    if after > max(2 * _POOR_ERROR, 0.9 * before):
        raise Error(
            f"{name}: these patches do not fit a ColorChecker (mean CIEDE2000 {after:.0f}); "
            "check --corners, --black-level and the Bayer order"
        )


def doubts(shot: Shot, lighting: Lighting, errors: Errors) -> Iterator[str]:
    """What is worth another try at this shot."""
    misfits = shot.usable & (lighting.trust < _MIN_TRUST)
    if misfits.any():
        yield f"little weight was given to {_names(misfits)}; check for glare, shadow or dirt"
    if lighting.white_rgb.max() < _DIM_WHITE:
        yield "the chart is dim, so noise and the black level weigh heavily; expose it more"
    if abs(lighting.flare_rgb.mean()) > _HIGH_FLARE:
        yield "its blacks are far off; check --black-level, and tilt the chart away from glare"
    if _unevenness(lighting) > _UNEVEN_LIGHT:
        yield "the light is very uneven across the chart; move the lamp back, or use --flat"
    if errors.after.mean() > 1.1 * errors.before.mean() + 0.1:
        yield "the fit is worse than the model it started from; check the chart and --edition"
    elif errors.after.mean() > _POOR_ERROR:
        yield "colours stay far off; the lamp may have too few wavelengths to tell them apart"


def picture_rows(
    result: Calibration, before: Model, taken: Sequence[Taken], errors: Mapping[Shot, Errors]
) -> Iterator[tuple[Side, Side]]:
    """A row for each lamp: its first shot of this run, or else a drawing from its spectrum."""
    curves = curves_of(result.model)
    for number, lamp in enumerate(result.lamps, 1):
        first = next((each for each in taken if each.shot in lamp.shots), None)
        if first is not None:
            panel, xyz = first.panel, reference_xyz(first.shot)
            white_rgb = result.lightings[first.shot].white_rgb
            notes = [f"mean CIEDE2000 {each.mean():.2f}" for each in errors[first.shot]]
        elif lamp.spectrum is not None and curves is not None:
            chart, response = chart_reflectances(EDITIONS[0]), lamp.spectrum[:, None] * curves
            panel, xyz = drawn_chart(chart @ response), chart @ XYZ_D65_WEIGHTS
            white_rgb, notes = response.sum(axis=0) + 1e-9, ["simulated chart"] * 2
        else:
            continue
        yield (
            Side(panel, before, white_rgb, f"Lamp {number} before: {notes[0]}", xyz),
            Side(
                panel, result.model, white_rgb, f"After: {notes[1]}. Insets are true colours", xyz
            ),
        )


def _unevenness(lighting: Lighting) -> float:
    return float(lighting.light.max() / lighting.light.min())


def _names(chosen: np.ndarray) -> str:
    return ", ".join(PATCH_NAMES[index] for index in np.flatnonzero(chosen))
