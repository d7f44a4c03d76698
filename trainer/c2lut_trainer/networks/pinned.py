"""The default generator: blended matrices and Tucker cores, with every grey pinned to D65.

Each core is a weighted sum of fixed shapes, so a step needs no table: it looks its pixels up in
the shapes and weighs the result. The lookup is tetrahedral, as it is for video on the device.
"""

import numpy as np
import torch
from torch import Tensor, nn

from c2lut.model.generator import TuckerGenerator, matrix_table
from c2lut.srgb import SRGB_TO_XYZ, XYZ_TO_SRGB
from c2lut_trainer.networks.base import Mlp, TableNetwork, array, cells_of, excess_of, rg_of, tensor
from c2lut_trainer.networks.shapes import GAMMA, make_shapes
from c2lut_trainer.recipe import Recipe

# Red and blue less green. Any multiple of them can join a matrix without moving its white.
_OPPONENTS = np.array([[1.0, -1, 0], [0, -1, 1]])
_MATRIX_STEP = 3.0
_SHAPE_STEP = 0.1
_STEP_POWER = 0.25
_MLP_RATE = 0.3
_PROBES = 2048
_PROBES_PER_STEP = 8
_PROBE_STOPS = 3  # between a probe's strongest and weakest channel, at most
_SLOPE_STEP = 0.04


class Pinned(TableNetwork):
    gamma = GAMMA

    def __init__(self, recipe: Recipe, sample_rgb: np.ndarray) -> None:
        super().__init__()
        self.mlp = Mlp(2, recipe.hidden, recipe.cores)
        shapes = make_shapes(sample_rgb, recipe.points, recipe.rank)
        self._points, self._factor = recipe.points, shapes.factor
        # Adam moves all weights equally fast, so smaller shapes make finer detail settle gently.
        size = _SHAPE_STEP * (shapes.roughness / shapes.roughness.min()) ** -_STEP_POWER
        self._cores = shapes.cores * size[:, None, None, None]
        self._roughness = tensor(shapes.roughness * size**2)
        self.amounts = nn.Parameter(torch.zeros(recipe.cores, 3, 2 + len(size)))

        factor = tensor(self._factor)
        tables = tensor(self._cores.transpose(1, 2, 3, 0))
        for _ in range(3):
            tables = torch.tensordot(factor, tables, dims=([1], [2]))
        opponents = matrix_table(_MATRIX_STEP * _OPPONENTS[[0, 1, 1]], recipe.points, GAMMA)
        self._tables = torch.cat([tensor(opponents[..., :2]), tables], dim=-1).flatten(0, 2)
        self._start = tensor(SRGB_TO_XYZ)
        self._strides = torch.tensor([recipe.points**2, recipe.points, 1])[:, None]
        self._to_srgb = tensor(XYZ_TO_SRGB)
        self._probe_slopes = self._shape_slopes(_probes(recipe.seed))

    def forward(self, balanced_rgb: Tensor, whites: Tensor) -> Tensor:
        blend = self.mlp(rg_of(whites)).softmax(dim=1)
        amounts = (blend @ self.amounts.flatten(1)).unflatten(1, (3, -1))
        excess = excess_of(balanced_rgb)
        shapes = self._look_up(balanced_rgb / excess)
        return self._start @ balanced_rgb + excess * torch.bmm(amounts, shapes.mT)

    def penalty(self, whites: Tensor) -> Tensor:
        return (self.amounts[..., 2:].square() @ self._roughness).mean()

    def slopes(self, whites: Tensor, rng: np.random.Generator) -> Tensor:
        probes = self._probe_slopes[rng.integers(len(self._probe_slopes), size=_PROBES_PER_STEP)]
        of_cores = torch.einsum("bos,pis->oibp", self._to_srgb @ self.amounts, probes)
        blend = self.mlp(rg_of(whites)).softmax(dim=1)
        jacobians = blend @ of_cores + torch.eye(3)[..., None, None]
        # The fourth-power mean of the singular values: just above the largest, and smooth.
        gram = (jacobians[:, :, None] * jacobians[:, None]).sum(dim=0)
        return gram.square().sum(dim=(0, 1)) ** 0.25

    def parameter_groups(self) -> list[tuple[list[nn.Parameter], float]]:
        return [(list(self.mlp.parameters()), _MLP_RATE), ([self.amounts], 1.0)]

    def generator(self) -> TuckerGenerator:
        amounts = array(self.amounts).astype(np.float64)
        matrices = SRGB_TO_XYZ + _MATRIX_STEP * amounts[..., :2] @ _OPPONENTS
        return TuckerGenerator(
            *self.mlp.arrays(),
            cores=np.tensordot(amounts[..., 2:], self._cores, 1).astype(np.float32),
            colour_factor=np.eye(3, dtype=np.float32),
            axis_factors=np.stack([self._factor] * 3).astype(np.float32),
            matrices=matrices.astype(np.float32),
        )

    def _shape_slopes(self, rgb: Tensor) -> Tensor:
        """Every shape's slope along each axis at (P, 3) colours, as (P, 3, shapes)."""
        step = _SLOPE_STEP * rgb
        above, below = (rgb[:, :, None] + sign * step.diag_embed() for sign in (1, -1))
        return (self._look_up(above) - self._look_up(below)) / (2 * step[:, :, None])

    def _look_up(self, rgb: Tensor) -> Tensor:
        """Every shape's value at (L, 3, P) colours in the cube, as (L, P, shapes)."""
        cell, fraction = cells_of(rgb, self._points, GAMMA)
        most, least = fraction.amax(dim=1), fraction.amin(dim=1)
        middle = fraction.sum(dim=1) - most - least
        near = (cell * self._strides).sum(dim=1)
        far = near + self._strides.sum()
        # Where fractions tie, the node that the tie would choose has no weight.
        second = near + ((fraction == most[:, None]) * self._strides).amax(dim=1)
        third = far - ((fraction == least[:, None]) * self._strides).amax(dim=1)
        nodes = torch.stack([near, second, third, far], dim=-1)
        weights = torch.stack([1 - most, most - middle, middle - least, least], dim=-1)
        return nn.functional.embedding_bag(
            nodes.view(-1, 4), self._tables, per_sample_weights=weights.view(-1, 4), mode="sum"
        ).unflatten(0, near.shape)


def _probes(seed: int) -> Tensor:
    """(P, 3) colours at which slope is bounded: most are near grey, as most of a picture is."""
    rng = np.random.default_rng(seed)
    stops = _PROBE_STOPS * rng.random((_PROBES, 1)) * rng.random((_PROBES, 3))
    levels = rng.uniform(0.2, 0.97, (_PROBES, 1)) ** GAMMA
    return tensor(levels * np.exp2(stops.min(axis=1, keepdims=True) - stops))
