"""Sorting source lamps by kind, and mixing them into the lamps that training sees."""

import numpy as np
from scipy.spatial import KDTree

from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.data.chromaticity import lamp_xyz, planck_distance, xy_of

SPACING_XY = 0.01
MIX_SHARES = np.arange(1, 10) / 10

_MAX_PAIRS = 150_000  # all pairs of up to 548 lamps
_MAX_ORDINARY_DUV = 0.02
_MAX_ORDINARY_MIRED = 550
_MAX_SINGLE_LED_WIDTH_NM = 55
_LED_PEAKS_NM = {"red": (615, 660), "green": (510, 540), "blue": (445, 475)}


def unit_peak(lamps: np.ndarray) -> np.ndarray:
    return lamps / lamps.max(axis=-1, keepdims=True)


def width_nm(lamps: np.ndarray) -> np.ndarray:
    """The area under each spectrum when it peaks at 1: the paper's measure of bandwidth."""
    return unit_peak(lamps).sum(axis=-1) * (WAVELENGTHS_NM[1] - WAVELENGTHS_NM[0])


def kinds_of(lamps: np.ndarray) -> np.ndarray:
    """Each lamp as "ordinary" (a white light), a "red", "green" or "blue" LED, or "other"."""
    kinds = np.full(len(lamps), "other", "U8")
    peak_nm = WAVELENGTHS_NM[lamps.argmax(axis=1)]
    single = width_nm(lamps) < _MAX_SINGLE_LED_WIDTH_NM
    for colour, (low_nm, high_nm) in _LED_PEAKS_NM.items():
        kinds[single & (low_nm <= peak_nm) & (peak_nm <= high_nm)] = colour
    mired, duv = planck_distance(lamp_xyz(lamps))
    kinds[(duv < _MAX_ORDINARY_DUV) & (mired < _MAX_ORDINARY_MIRED)] = "ordinary"
    return kinds


class PairMixes:
    """Every mix of two source lamps in tenths, in random order. Spectra are made on demand."""

    def __init__(self, sources: np.ndarray, rng: np.random.Generator) -> None:
        self._sources = sources
        if len(sources) * (len(sources) - 1) // 2 <= _MAX_PAIRS:
            pairs = np.array(np.triu_indices(len(sources), 1))
        else:
            pairs = rng.integers(len(sources), size=(2, _MAX_PAIRS))
        pair, share = np.divmod(rng.permutation(pairs.shape[1] * len(MIX_SHARES)), len(MIX_SHARES))
        self._pairs, self._shares = pairs[:, pair], MIX_SHARES[share, None]
        self._xy = xy_of(self._mix(lamp_xyz(sources), slice(None)))

    def thinned(self) -> np.ndarray:
        """The paper's set: each mix is kept if no earlier kept one lies within 0.01 in xy."""
        return unit_peak(self._mix(self._sources, thin(self._xy, SPACING_XY)))

    def even(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Mixes spread as evenly as the thinned set, but with many spectra to a white point."""
        cells = (self._xy // SPACING_XY).astype(int) @ (1, round(1 / SPACING_XY))
        odds = 1 / np.bincount(cells)[cells]
        return unit_peak(
            self._mix(self._sources, rng.choice(len(odds), count, p=odds / odds.sum()))
        )

    def _mix(self, values: np.ndarray, chosen: np.ndarray | slice) -> np.ndarray:
        (first, second), share = self._pairs[:, chosen], self._shares[chosen]
        return share * values[first] + (1 - share) * values[second]


def thin(points: np.ndarray, spacing: float) -> np.ndarray:
    """The indices of the points that lie farther than `spacing` from every earlier kept one."""
    kept = [0]
    for start in range(1, len(points), 4096):
        # Nearly all of a block is ruled out at once by the points kept before it.
        block = points[start : start + 4096]
        distance, _ = KDTree(points[kept]).query(block, distance_upper_bound=1.01 * spacing)
        left = start + np.flatnonzero(distance > spacing)
        while len(left):
            kept.append(left[0])
            left = left[np.hypot(*(points[left] - points[left[0]]).T) > spacing]
    return np.array(kept)


def rgb_bulbs(sources: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Mixes of one red, one green and one blue LED; a third of them add a white lamp."""
    leds = _one_of_each(sources, (*_LED_PEAKS_NM, "ordinary"), count, rng)
    if leds is None:
        return sources[:0]
    power = rng.dirichlet(np.ones(4), count)
    power[:, 3] *= rng.random(count) < 1 / 3
    return _at_power(leds, power)


def grow_lights(sources: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """A red and a blue LED, with most of the power in red. Half of them add a little white."""
    leds = _one_of_each(sources, ("red", "blue", "ordinary"), count, rng)
    if leds is None:
        return sources[:0]
    blue = rng.uniform(0.08, 0.5, count)
    white = rng.uniform(-0.4, 0.4, count).clip(0)
    return _at_power(leds, np.column_stack([1 - blue, blue, white]))


def _one_of_each(
    sources: np.ndarray, wanted: tuple[str, ...], count: int, rng: np.random.Generator
) -> np.ndarray | None:
    """(count, kinds, 31) random lamps, or None if the sources lack one of the wanted kinds."""
    kinds = kinds_of(sources)
    channels = [sources[kinds == kind] for kind in wanted]
    if not all(map(len, channels)):
        return None
    return np.stack([rng.choice(channel, count) for channel in channels], axis=1)


def _at_power(leds: np.ndarray, power: np.ndarray) -> np.ndarray:
    return unit_peak(np.einsum("nc,ncw->nw", power / leds.sum(axis=2), leds))
