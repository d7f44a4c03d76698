"""Rendering random surfaces under random lamps, as a real and imperfect camera sees them."""

from typing import NamedTuple

import numpy as np
import torch

from c2lut.errors import Error
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut_trainer.camera import Camera
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.recipe import Recipe
from c2lut_trainer.training import flaws

_UNITS = 256
_WRONG_UNITS = 4096
_WORST_CURVE_ERROR = 4.0
_TINY = 1e-12


class Batch(NamedTuple):
    """L lamps of P pixels. Channels come before pixels, which is what vectorises."""

    balanced_rgb: torch.Tensor  # (L, 3, P)
    whites: torch.Tensor  # (L, 3), gain-limited
    xyz: torch.Tensor  # (L, 3, P)


def limit_whites(whites: np.ndarray, max_gain: float) -> np.ndarray:
    """`Model.limit_white` for (..., 3) white points."""
    return np.maximum(whites / whites.max(axis=-1, keepdims=True), 1 / max_gain)


class Batches:
    """A batch depends on the seed and its step alone, so a resumed training repeats exactly."""

    def __init__(self, camera: Camera, corpus: Corpus, recipe: Recipe) -> None:
        self._camera, self._recipe = camera, recipe
        shares = {k: s for k, s in recipe.lamp_shares.items() if s and len(corpus.lamps.get(k, ()))}
        if not shares:
            raise Error("no training lamps are left; raise one of the recipe's lamp shares")
        counts = [len(corpus.lamps[kind]) for kind in shares]
        self.lamps = np.concatenate([corpus.lamps[kind] for kind in shares]).astype(np.float32)
        odds = np.repeat(np.divide(list(shares.values()), counts), counts)
        self._lamp_ends = np.cumsum(odds / odds.sum())
        self._reflectances = corpus.reflectances.astype(np.float32)
        self._units = _units(camera, recipe).transpose(0, 2, 1).astype(np.float32)
        self._xyz_weights = XYZ_D65_WEIGHTS.T.astype(np.float32)

    def draw(self, step: int) -> Batch:
        recipe = self._recipe
        rng = np.random.default_rng([recipe.seed, step])
        count, pixels = recipe.lamps_per_step, recipe.pixels_per_lamp
        # Evenly spaced draws give each kind of lamp its share in every step.
        places = (rng.permutation(count) + rng.random(count)) / count
        lamps = self.lamps[np.searchsorted(self._lamp_ends[:-1], places)]
        weights = self._units[rng.integers(len(self._units), size=count)] * lamps[:, None]
        weights /= weights.sum(axis=2).max(axis=1)[:, None, None] + _TINY
        whites = weights.sum(axis=2) + _TINY
        chosen = rng.integers(len(self._reflectances), size=(count, pixels))
        surfaces = self._reflectances.take(chosen, axis=0).transpose(0, 2, 1)
        rgb, xyz = weights @ surfaces, self._xyz_weights @ surfaces

        if recipe.white_error:
            whites = whites * np.exp(rng.normal(0, recipe.white_error, whites.shape))
        if recipe.white_error_degrees:
            whites = flaws.misjudge_whites(whites, recipe.white_error_degrees, rng)
        if recipe.misjudged_share:
            whites = flaws.estimated_whites(whites, recipe.misjudged_share, rng)
        if recipe.flare:
            rgb = flaws.add_flare(rgb, recipe.flare, rng)
        whites = limit_whites(whites, recipe.max_gain).astype(np.float32)
        gains = 1 / whites[:, :, None]
        if recipe.exposure_share:
            peaks = (rgb * gains).max(axis=1, keepdims=True)
            exposure = flaws.exposures(peaks, recipe.exposure_share, recipe.exposure_stops, rng)
            rgb, xyz = rgb * exposure, xyz * exposure
        xyz = self._camera.targets((rgb * gains).swapaxes(1, 2), whites, xyz.swapaxes(1, 2))
        if recipe.noise:
            rgb = flaws.add_noise(rgb, recipe.noise, rng)
        arrays = (rgb * gains, whites, xyz.swapaxes(1, 2))
        return Batch(*(torch.from_numpy(np.ascontiguousarray(a, np.float32)) for a in arrays))


def _units(camera: Camera, recipe: Recipe) -> np.ndarray:
    """(n, 31, 3) curves of the cameras that the model may meet."""
    rng = np.random.default_rng(recipe.seed)
    count = _WRONG_UNITS if recipe.curve_error else _UNITS
    units = flaws.vary_curves(rng.choice(camera.variants, count), recipe.unit_variation, rng)
    if not recipe.curve_error:
        return units
    distrust = recipe.estimated_error if camera.sensitivities == "estimated" else 1
    # Most published curves are close, and a few are far off.
    errors = rng.exponential(recipe.curve_error * distrust, count).clip(max=_WORST_CURVE_ERROR)
    return flaws.wrong_curves(units, errors, rng)
