"""What two shots showed, as lines of text and as rows of the picture."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from c2lut.calibration.before_after import Side, panel_of
from c2lut.calibration.chartless.measure import AS_GIVEN, Measured
from c2lut.calibration.report import POOR_ERROR, errors_line
from c2lut.calibration.validate import Errors
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.white.request import white_text
from c2lut.white_point import White, normalise

_FEW_COLOURS = 10
_UNUSED_LEVEL = 0.04


class TakenScene(NamedTuple):
    """Two shots of this run."""

    name: str
    measured: Measured


def lines(scene: TakenScene, errors: Errors) -> Iterator[str]:
    areas, source = scene.measured.areas, scene.measured.white_source
    yield f"  {scene.name}: {len(areas)} areas, of {areas.colour_groups().max() + 1} colours"
    yield f"    the reference's white: {white_text(normalise(areas.reference_white))}, {source}"
    yield errors_line("colours", errors)
    if source != AS_GIVEN:
        yield "    that leaves out any tint from this white; marking a grey is surer"


def check_worthwhile(name: str, errors: Errors) -> None:
    if errors.hopeless:
        raise Error(
            f"{name}: no lamp explains these colours (mean CIEDE2000 {errors.after.mean():.0f}); "
            "check --black-level, and that nothing moved between the shots"
        )


def doubts(scene: TakenScene, errors: Errors) -> Iterator[str]:
    """What is worth another try at these shots."""
    if scene.measured.areas.colour_groups().max() + 1 < _FEW_COLOURS:
        yield "the scene has few colours; more would give a better fit and a surer white"
    if errors.after.mean() > POOR_ERROR:
        yield "colours stay far off; check for glare, or the lamp may have too few wavelengths"


def picture_rows(
    scene: TakenScene, before: Model, after: Model, white: White, errors: Errors
) -> Iterator[tuple[Side, Side]]:
    """The lamp's shot before and after, over the reference and the areas that were used."""
    areas, _, lamp_rgb, reference_rgb, used = scene.measured
    panel, white_rgb = panel_of(lamp_rgb), _exposed(lamp_rgb, np.array(white))
    yield (
        Side(panel, before, white_rgb, f"Before: mean CIEDE2000 {errors.before.mean():.2f}"),
        Side(panel, after, white_rgb, f"After: mean CIEDE2000 {errors.after.mean():.2f}"),
    )
    white_rgb = _exposed(reference_rgb, areas.reference_white)
    marked = np.where(used[..., None], reference_rgb, _UNUSED_LEVEL * reference_rgb)
    yield (
        Side(panel_of(marked), before, white_rgb, "The areas used"),
        Side(panel_of(reference_rgb), before, white_rgb, "The reference"),
    )


def _exposed(rgb: np.ndarray, white: np.ndarray) -> np.ndarray:
    """The white at a scale that puts the picture's bright parts a little under it."""
    return 1.3 * white * np.percentile((rgb / white).mean(axis=2), 97)
