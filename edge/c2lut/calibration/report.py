"""What a calibration found, as lines of text and as rows of the picture."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from c2lut.calibration.before_after import Panel, Side, drawn_chart
from c2lut.calibration.chartless.areas import Areas
from c2lut.calibration.expected_spectra import curves_of
from c2lut.calibration.exposure import Lighting
from c2lut.calibration.fit import Calibration, reference_xyz
from c2lut.calibration.lamps import Lamp
from c2lut.calibration.layout import patch_names
from c2lut.calibration.priors import EDITIONS, SPYDER, chart_reflectances
from c2lut.calibration.shot import Shot
from c2lut.calibration.validate import Errors
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.white.request import white_text
from c2lut.white_point import White

POOR_ERROR = 6.0

_MIN_TRUST = 0.06  # about 12 standard deviations out
_DIM_WHITE = 0.08
_HIGH_FLARE = 0.04
_UNEVEN_LIGHT = 1.5


class Taken(NamedTuple):
    """A shot of this run."""

    name: str
    shot: Shot
    panel: Panel


def lines(
    result: Calibration,
    taken: Sequence[Taken],
    errors: Mapping[Shot | Areas, Errors],
    more: Mapping[Lamp, Iterable[str]] | None = None,
) -> Iterator[str]:
    """Each lamp, its shots of a chart, and any `more` that there is to say of it."""
    for number, (lamp, white) in enumerate(zip(result.lamps, result.whites, strict=True), 1):
        yield from _lamp_lines(number, lamp, white)
        for each in (each for each in taken if each.shot in lamp.shots):
            yield from _shot_lines(each, result.lightings[each.shot], errors[each.shot])
        yield from (more or {}).get(lamp, ())


def _lamp_lines(number: int, lamp: Lamp, white: White) -> Iterator[str]:
    parts = []
    for count, thing in ((len(lamp.shots), "shot"), (len(lamp.scenes), "scene")):
        if count:
            parts.append(f"{count} {thing}" if count == 1 else f"{count} {thing}s")
    if lamp.spectrum is not None:
        parts.append("its spectrum")
    yield f"Lamp {number}: --white {white_text(white)} (from {' and '.join(parts)})"
    if lamp.white_only:
        yield "  a fit did no better than the general model, so only this lamp's white is kept"


def _shot_lines(taken: Taken, lighting: Lighting, errors: Errors) -> Iterator[str]:
    name, shot, _ = taken
    patches = "patches of a SpyderCheckr 24" if shot.edition == SPYDER else "patches"
    yield (
        f"  {name}: {shot.usable.sum()} {patches}, flare {lighting.flare_rgb.mean():z.1%}, "
        f"light uneven by {_unevenness(lighting) - 1:.0%}"
    )
    if not shot.usable.all():
        yield f"    clipped, so not used: {_names(shot, ~shot.usable)}"
    yield errors_line("patches", errors)


def errors_line(what: str, errors: Errors) -> str:
    before, after = errors
    return (
        f"    CIEDE2000 on {what} left out of the fit: mean {after.mean():.2f}, "
        f"worst {after.max():.2f} (before: {before.mean():.2f} and {before.max():.2f})"
    )


def check_worthwhile(name: str, errors: Errors) -> None:
    """Refuse a fit to something other than a chart."""
    if errors.hopeless:
        raise Error(
            f"{name}: these patches do not fit a ColorChecker or a SpyderCheckr 24 (mean CIEDE2000 "
            f"{errors.after.mean():.0f}); check --corners, --black-level and the Bayer order, or "
            "use --reference for any other chart"
        )


def doubts(shot: Shot, lighting: Lighting, errors: Errors) -> Iterator[str]:
    """What is worth another try at this shot."""
    misfits = shot.usable & (lighting.trust < _MIN_TRUST)
    if misfits.any():
        yield f"little weight was given to {_names(shot, misfits)}; check for glare, shadow or dirt"
    if lighting.white_rgb.max() < _DIM_WHITE:
        yield "the chart is dim, so noise and the black level weigh heavily; expose it more"
    if abs(lighting.flare_rgb.mean()) > _HIGH_FLARE:
        yield "its blacks are far off; check --black-level, and tilt the chart away from glare"
    if _unevenness(lighting) > _UNEVEN_LIGHT:
        yield "the light is very uneven across the chart; move the lamp back, or use --flat"
    if errors.after.mean() > 1.1 * errors.before.mean() + 0.1:
        yield "this shot fits worse than its lamp's others; check the chart and --edition"
    elif errors.after.mean() > POOR_ERROR:
        yield "colours stay far off; the lamp may have too few wavelengths to tell them apart"


def picture_rows(
    result: Calibration,
    before: Model,
    taken: Sequence[Taken],
    errors: Mapping[Shot | Areas, Errors],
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


def unchanged_row(result: Calibration) -> tuple[Side, Side]:
    """For a run that added nothing: the first lamp's colours, as the model already knew them."""
    lamp, white_rgb = result.lamps[0], np.array(result.whites[0])
    rgb = lamp.shots[0].patches_rgb if lamp.shots else np.resize(lamp.scenes[0].lamp_rgb, (24, 3))
    panel = drawn_chart(rgb / (rgb / white_rgb).max())
    return (
        Side(panel, result.model, white_rgb, "Lamp 1 before"),
        Side(panel, result.model, white_rgb, "After: unchanged"),
    )


def _unevenness(lighting: Lighting) -> float:
    return float(lighting.light.max() / lighting.light.min())


def _names(shot: Shot, chosen: np.ndarray) -> str:
    return ", ".join(patch_names(shot.edition)[index] for index in np.flatnonzero(chosen))
