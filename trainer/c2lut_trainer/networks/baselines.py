"""The paper's three learned baselines. Each starts from the sRGB matrix."""

from itertools import combinations_with_replacement

import numpy as np
import torch
from torch import Tensor

from c2lut.srgb import SRGB_TO_XYZ
from c2lut_trainer.networks.base import Mlp, Network, rg_of, tensor
from c2lut_trainer.recipe import Recipe

_STEP = 0.1  # of an output, as a change to the starting matrix
_WHITENING = 0.35  # a power of the variance; 0.5 would be full whitening


def root_exponents(degree: int) -> np.ndarray:
    """(terms, 3) powers of R, G and B in Finlayson's root polynomial: 3, 6, 13 or 22 terms."""
    terms = (
        tuple(np.bincount(channels, minlength=3) / order)
        for order in range(1, degree + 1)
        for channels in combinations_with_replacement(range(3), order)
    )
    return np.array(list(dict.fromkeys(terms)))


class MatrixMlp(Network):
    """An MLP on the light predicts a matrix: CST-MLP at degree 1, and RP-MLP at degree 4."""

    def __init__(self, recipe: Recipe, degree: int, sample_rgb: np.ndarray) -> None:
        super().__init__()
        self._exponents = tensor(root_exponents(degree))
        self.mlp = Mlp(2, recipe.hidden, 3 * len(self._exponents))
        self.mlp.start_at_zero()
        self._start = tensor(SRGB_TO_XYZ)
        # The terms are nearly collinear. Whitening them changes no function, but without it Adam
        # never finds the fine differences between them.
        terms = self._terms(tensor(sample_rgb.T)[None])[0].double().numpy()
        variance, directions = np.linalg.eigh(terms @ terms.T / terms.shape[1])
        sizes = _STEP / (variance / variance[-1] + 1e-9) ** _WHITENING
        self._whiten = tensor((directions * sizes).T)

    def forward(self, balanced_rgb: Tensor, whites: Tensor) -> Tensor:
        matrices = self.mlp(rg_of(whites)).unflatten(1, (3, -1))
        terms = self._whiten @ self._terms(balanced_rgb)
        return self._start @ balanced_rgb + torch.bmm(matrices, terms)

    def _terms(self, rgb: Tensor) -> Tensor:
        return (self._exponents @ rgb.clamp(min=1e-12).log()).exp()


class Cccnn(Network):
    """An MLP on each pixel and the light gives XYZ directly."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self.mlp = Mlp(5, recipe.hidden, 3)
        self.mlp.start_at_zero()
        self._start = tensor(SRGB_TO_XYZ)

    def forward(self, balanced_rgb: Tensor, whites: Tensor) -> Tensor:
        light = rg_of(whites)[:, :, None].expand(-1, -1, balanced_rgb.shape[2])
        change = self.mlp(torch.cat([balanced_rgb, light], dim=1).mT).mT
        return self._start @ balanced_rgb + _STEP * change
