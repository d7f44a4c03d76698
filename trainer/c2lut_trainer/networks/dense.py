"""The paper's ablation without compression, in which every node of every table is free."""

import torch
from torch import Tensor, nn

from c2lut_trainer.networks.base import excess_of
from c2lut_trainer.networks.tucker import Tucker, smoothness
from c2lut_trainer.recipe import Recipe

_DETAIL_STEP = 0.003


class Dense(Tucker):
    """Each table is a Tucker one plus a free offset at every node.

    That spans the same tables as free nodes alone do. But a step's few pixels touch few nodes, so
    those would be slow to learn what neighbours have in common.
    """

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.detail = nn.Parameter(torch.zeros(recipe.cores, 3, *[recipe.points] * 3))

    def forward(self, balanced_rgb: Tensor, whites: Tensor) -> Tensor:
        lamps, _, pixels = balanced_rgb.shape
        excess = excess_of(balanced_rgb)
        # grid_sample takes its axes last to first, from -1 to 1.
        grid = (2 * balanced_rgb / excess - 1).flip(1).mT.reshape(1, 1, lamps, pixels, 3)
        tables = self.detail.flatten(0, 1)[None]
        offsets = nn.functional.grid_sample(tables, grid, align_corners=True)
        offsets = offsets.view(-1, 3, lamps, pixels)
        blended = torch.einsum("lb,bclp->lcp", self.blend(whites), offsets)
        return super().forward(balanced_rgb, whites) + _DETAIL_STEP * excess * blended

    def penalty(self, whites: Tensor) -> Tensor:
        table = torch.tensordot(self.colour_factor, self.core(whites[:1])[0], 1)
        for factor in self.axis_factors():
            table = torch.tensordot(table, factor, dims=([1], [1]))
        table = table + _DETAIL_STEP * torch.tensordot(self.blend(whites[:1])[0], self.detail, 1)
        return smoothness(torch.stack([table.diff(dim=d).square().mean() for d in (1, 2, 3)]))

    def parameter_groups(self) -> list[tuple[list[nn.Parameter], float]]:
        return [*super().parameter_groups(), ([self.detail], 1.0)]
