"""Sorting shots and measured spectra into lamps. A model knows a lamp only by its white point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from c2lut.calibration.chartless.areas import Areas
from c2lut.calibration.shot import Shot
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.white_point import chromaticity_rg

MAX_LAMPS = 24
MAX_SHOTS = 100
SAME_LAMP_RG = 0.02  # about 2.5 degrees, which is also how far an estimate of white strays

# A spectrum's white is worked out through curves that are a few per cent out, or guessed.
_SPECTRUM_REACH_RG = {True: 0.05, False: 0.15}


@dataclass(frozen=True, eq=False)
class Lamp:
    shots: tuple[Shot, ...] = ()
    spectrum: np.ndarray | None = None  # (31,), if it was measured
    scenes: tuple[Areas, ...] = ()
    white_only: bool = False  # the general model's colours did better than a fit, and are kept

    @property
    def seen(self) -> list[Shot | Areas]:
        return [*self.shots, *self.scenes]


def sort_into_lamps(
    shots: Sequence[Shot],
    spectra: Sequence[np.ndarray],
    curves: np.ndarray,
    curves_known: bool,
    model: Model,
    scenes: Sequence[Areas] = (),
    white_only: Sequence[np.ndarray] = (),
) -> list[Lamp]:
    """Group shots of about the same white, and give each spectrum to the group that it lit."""
    seen: list[Shot | Areas] = [*shots, *scenes]
    if len(seen) > MAX_SHOTS:
        raise Error(f"a model holds at most {MAX_SHOTS} shots, not {len(seen)}; use fewer")
    whites_rg = np.array([chromaticity_rg(model.limit_white(s.rough_white())) for s in seen])
    groups = _cluster(whites_rg)
    lamps = [
        Lamp(
            tuple(shots[index] for index in group if index < len(shots)),
            scenes=tuple(scenes[index - len(shots)] for index in group if index >= len(shots)),
        )
        for group in groups
    ]
    places = [whites_rg[group].mean(axis=0) for group in groups]

    for spectrum in spectra:
        place = chromaticity_rg(model.limit_white(spectrum @ curves + 1e-9))
        reach = [
            _SPECTRUM_REACH_RG[curves_known] if lamp.spectrum is None else SAME_LAMP_RG
            for lamp in lamps
        ]
        distances = [float(np.linalg.norm(place - other)) for other in places]
        near = [index for index, distance in enumerate(distances) if distance < reach[index]]
        if near:
            # A later spectrum of the same white takes the place of an earlier one.
            nearest = min(near, key=distances.__getitem__)
            lamps[nearest] = replace(lamps[nearest], spectrum=spectrum)
        else:
            lamps.append(Lamp(spectrum=spectrum))
            places.append(place)
    if len(lamps) > MAX_LAMPS:
        raise Error(
            f"these are {len(lamps)} different lamps, and a model holds at most {MAX_LAMPS}; "
            "use fewer, or train a model on them with `c2lut train`"
        )
    for white in white_only:
        away = np.linalg.norm(np.array(places) - chromaticity_rg(model.limit_white(white)), axis=1)
        lamps[away.argmin()] = replace(lamps[away.argmin()], white_only=True)
    return lamps


def _cluster(whites_rg: np.ndarray) -> list[list[int]]:
    """Merge the two nearest groups until all are apart, so that the order of shots is no matter."""
    groups = [[index] for index in range(len(whites_rg))]
    while len(groups) > 1:
        centres = np.array([whites_rg[group].mean(axis=0) for group in groups])
        distances = spacings(centres)
        first, second = sorted(np.unravel_index(distances.argmin(), distances.shape))
        if distances[first, second] >= SAME_LAMP_RG:
            break
        groups[first] = sorted(groups[first] + groups.pop(second))
    return groups


def spacings(points_rg: np.ndarray) -> np.ndarray:
    """The distance between each two points, and infinity from a point to itself."""
    distances = np.linalg.norm(points_rg[:, None] - points_rg, axis=2)
    np.fill_diagonal(distances, np.inf)
    return distances
