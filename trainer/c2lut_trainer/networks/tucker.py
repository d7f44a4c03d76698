"""The paper's generator (Rota et al., equations 5 to 12)."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from c2lut.model.generator import TuckerGenerator, node_levels
from c2lut_trainer.networks.base import Mlp, TableNetwork, array, excess_of, rg_of, tensor
from c2lut_trainer.recipe import Recipe

_FACTOR_RATE = 0.1


class Tucker(TableNetwork):
    """Trilinear weights are a product over the axes, as a Tucker tensor is. Interpolating the
    factors and then contracting the core therefore gives the table's value without the table."""

    gamma = 1.0

    def __init__(self, recipe: Recipe, describe: Callable[[Tensor], Tensor] = rg_of) -> None:
        super().__init__()
        self.describe = describe
        self.mlp = Mlp(describe(torch.ones(1, 3)).shape[1], recipe.hidden, recipe.cores)
        columns, sizes = _identity_factor(recipe.points, recipe.rank)
        self._sizes = tensor(sizes)
        self.columns = nn.Parameter(tensor(columns).repeat(3, 1, 1))
        self.colour_factor = nn.Parameter(torch.eye(3))
        identity = torch.zeros(recipe.cores, 3, *[recipe.rank] * 3)
        for channel, place in enumerate(np.eye(3, dtype=int)):
            identity[:, channel, place[0], place[1], place[2]] = 1 / sizes[place].prod()
        self.cores = nn.Parameter(identity)

    def forward(self, balanced_rgb: Tensor, whites: Tensor) -> Tensor:
        lamps, _, pixels = balanced_rgb.shape
        _, points, rank = self.columns.shape
        excess = excess_of(balanced_rgb)
        place = (balanced_rgb / excess * (points - 1)).transpose(0, 1).reshape(3, 1, -1)
        hats = (place - torch.arange(points)[:, None]).abs_().neg_().add_(1).relu_()
        rows = (self.axis_factors().mT @ hats).view(3, rank, lamps, pixels)
        red, green, blue = rows.transpose(1, 2).contiguous()
        plane = (green[:, :, None] * blue[:, None]).view(lamps, rank**2, pixels)
        lines = torch.bmm(self.core(whites).view(lamps, 3 * rank, -1), plane)
        values = (lines.view(lamps, 3, rank, pixels) * red[:, None]).sum(dim=2)
        return excess * torch.bmm(self.colour_factor.expand(lamps, 3, 3), values)

    def penalty(self, whites: Tensor) -> Tensor:
        """Equation 11, with each norm as a root mean square, from the factors' Gram matrices."""
        factors = self.axis_factors()
        rank = factors.shape[2]
        core = self.core(whites[:1])  # one lamp a step is a fair sample, and far cheaper
        core = (self.colour_factor @ core.flatten(2)).view(-1, rank, rank, rank)
        steps = factors.diff(dim=1)
        plain, rough = (m.mT @ m / m.shape[1] for m in (factors, steps))
        # Row d holds the three axes' Gram matrices when differences are taken along axis d.
        red, green, blue = torch.where(torch.eye(3).bool()[..., None, None], rough, plain).unbind(1)
        left = (red[:, None] @ core.flatten(2)).view(3, -1, rank, rank)
        right = green[:, None] @ (core.view(-1, rank) @ blue).view(3, -1, rank, rank)
        return smoothness((left * right).view(3, -1).sum(dim=1) / 3)

    def parameter_groups(self) -> list[tuple[list[nn.Parameter], float]]:
        return [
            ([*self.mlp.parameters(), self.cores], 1.0),
            ([self.columns, self.colour_factor], _FACTOR_RATE),
        ]

    def axis_factors(self) -> Tensor:
        return self.columns * self._sizes

    def generator(self) -> TuckerGenerator:
        return TuckerGenerator(
            *self.mlp.arrays(),
            cores=array(self.cores),
            colour_factor=array(self.colour_factor),
            axis_factors=array(self.axis_factors()),
            matrices=np.zeros((len(self.cores), 3, 3), np.float32),
        )

    def blend(self, whites: Tensor) -> Tensor:
        return self.mlp(self.describe(whites)).softmax(dim=1)

    def core(self, whites: Tensor) -> Tensor:
        return (self.blend(whites) @ self.cores.flatten(1)).view(-1, *self.cores.shape[1:])


def _identity_factor(points: int, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Columns for a Tucker form of the identity, and a fixed size for each.

    The identity needs only a constant and a ramp, which leaves the rest free. Waves that shrink as
    they get finer let Adam converge in thousands of steps.
    """
    levels = node_levels(points, 1)[:, None]
    orders = np.arange(1, rank - 1)
    waves = np.sqrt(levels) * np.cos(np.pi * orders * np.sqrt(levels))
    sizes = np.r_[0.5, 1, 1 / (1 + orders)]
    return np.hstack([np.ones_like(levels), levels, waves]), sizes


def smoothness(mean_squares: Tensor) -> Tensor:
    """The penalty, from the mean squared step between nodes along each axis."""
    return (mean_squares + 1e-12).sqrt().sum()
