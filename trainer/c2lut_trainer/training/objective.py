"""What a training step minimises: the colour error, and the terms that keep a table tame."""

import numpy as np
import torch
from torch import Tensor

from c2lut.white_point import chromaticity_rg
from c2lut_trainer.camera import Camera
from c2lut_trainer.camera.locus import locus_of
from c2lut_trainer.networks.base import Network, rg_of, tensor
from c2lut_trainer.recipe import Recipe
from c2lut_trainer.training.batches import Batch
from c2lut_trainer.training.loss import LOSSES, degrees

_CURVE_POINTS = 64
_STRAYS_PER_LAMP = 2
# Regret starts a little below the matrices' own error, since 16 colours measure it only roughly.
_REGRET_FROM = 0.9
_SLOPE_WEIGHT = 0.1


class TameMatrices:
    """For any white, the matrix of the nearest daylight or black body. None of them is steep."""

    def __init__(self, camera: Camera) -> None:
        locus = locus_of(camera.curves)
        mireds = np.linspace(1e6 / locus.kelvin[-1], 1e6 / locus.kelvin[0], _CURVE_POINTS)
        whites = [locus.white_at(1e6 / mired) for mired in mireds]
        self._points_rg = tensor(chromaticity_rg(np.array(whites)))
        self._matrices = tensor(np.array([locus.matrix(white) for white in whites]))

    def to_xyz(self, balanced_rgb: Tensor, whites: Tensor) -> Tensor:
        nearest = torch.cdist(rg_of(whites), self._points_rg).argmin(dim=1)
        return self._matrices[nearest] @ balanced_rgb


class Objective:
    def __init__(self, network: Network, camera: Camera, recipe: Recipe) -> None:
        self._network, self._recipe = network, recipe
        self._tame = TameMatrices(camera)

    def __call__(self, batch: Batch, step: int) -> tuple[Tensor, Tensor]:
        """The loss, and the mean colour error within it."""
        recipe, network = self._recipe, self._network
        rng = np.random.default_rng([recipe.seed, step, 1])
        lamps, _, pixels = batch.balanced_rgb.shape
        strays = _STRAYS_PER_LAMP if recipe.fallback_weight else 0
        stray_rgb = tensor(rng.random((lamps, 3, strays)) ** 2)
        both_xyz = network(torch.cat([batch.balanced_rgb, stray_rgb], dim=2), batch.whites)
        xyz, stray_xyz = both_xyz.split([pixels, strays], dim=2)

        errors = LOSSES[recipe.loss](xyz, batch.xyz).mean(dim=1)
        loss = errors.mean() + recipe.smoothness * network.penalty(batch.whites)
        if recipe.angle_weight:
            loss = loss + recipe.angle_weight * degrees(xyz, batch.xyz).mean()
        if recipe.regret_weight:
            loss = loss + recipe.regret_weight * self._regret(errors, batch)
        if recipe.fallback_weight:
            loss = loss + recipe.fallback_weight * self._straying(stray_rgb, stray_xyz, batch)
        if recipe.max_slope:
            too_steep = (network.slopes(batch.whites, rng) - recipe.max_slope).relu()
            loss = loss + _SLOPE_WEIGHT * too_steep.square().mean()
        return loss, errors.mean()

    def _regret(self, errors: Tensor, batch: Batch) -> Tensor:
        """What is lost to plain matrices. A gain under one lamp excuses no loss under another."""
        tame_xyz = self._tame.to_xyz(batch.balanced_rgb, batch.whites)
        tame_errors = LOSSES[self._recipe.loss](tame_xyz, batch.xyz).mean(dim=1)
        return (errors - _REGRET_FROM * tame_errors).relu().mean()

    def _straying(self, stray_rgb: Tensor, stray_xyz: Tensor, batch: Batch) -> Tensor:
        """How far random colours land from the matrices'. Where real ones lie, they outweigh it."""
        apart = (stray_xyz - self._tame.to_xyz(stray_rgb, batch.whites)).abs().sum(dim=1)
        return (apart / (stray_rgb.amax(dim=1) + 0.01)).mean()
