"""What the networks share: the MLP on the light's colour, and the way they are called."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from c2lut.model.generator import TuckerGenerator

# Inputs are centred and spread for the optimiser's sake. `Mlp.arrays` folds this into layer 0.
_CENTRE = 1 / 3
_SPREAD = 6.0


class Network(nn.Module):
    """Called with (L, 3, P) balanced RGB and (L, 3) white points; gives (L, 3, P) XYZ."""

    def penalty(self, whites: Tensor) -> Tensor:
        """The roughness that the recipe's `smoothness` multiplies."""
        return torch.zeros(())

    def slopes(self, whites: Tensor, rng: np.random.Generator) -> Tensor:
        """(L, n): how much each white's table amplifies a small change, at n random colours."""
        return torch.zeros(1, 1)

    def parameter_groups(self) -> list[tuple[list[nn.Parameter], float]]:
        """Parameters, each group with its multiple of the learning rate."""
        return [(list(self.parameters()), 1.0)]


class TableNetwork(Network):
    """A network that the model file can hold."""

    gamma: float

    def generator(self) -> TuckerGenerator:
        raise NotImplementedError


class Mlp(nn.Module):
    """A ReLU network on inputs that lie between 0 and 1."""

    def __init__(self, inputs: int, hidden: Sequence[int], outputs: int) -> None:
        super().__init__()
        self.layers = [nn.Linear(*shape) for shape in pairwise([inputs, *hidden, outputs])]
        self.stack = nn.ModuleList(self.layers)

    def forward(self, values: Tensor) -> Tensor:
        values = self.layers[0]((values - _CENTRE) * _SPREAD)
        for layer in self.layers[1:]:
            values = layer(values.relu())
        return values

    def start_at_zero(self) -> None:
        nn.init.zeros_(self.layers[-1].weight)
        nn.init.zeros_(self.layers[-1].bias)

    def arrays(self) -> tuple[tuple[np.ndarray, ...], tuple[np.ndarray, ...]]:
        """Weights and biases that take the inputs as they are."""
        weights = [array(layer.weight) for layer in self.layers]
        biases = [array(layer.bias) for layer in self.layers]
        weights[0] *= _SPREAD
        biases[0] -= _CENTRE * weights[0].sum(axis=1)
        return tuple(weights), tuple(biases)


def rg_of(whites: Tensor) -> Tensor:
    return whites[:, :2] / whites.sum(dim=1, keepdim=True)


def excess_of(balanced_rgb: Tensor) -> Tensor:
    """The factor by which the device scales a colour into the cube, and its result back out."""
    return balanced_rgb.amax(dim=1, keepdim=True).clamp(min=1)


def cells_of(rgb: Tensor, points: int, gamma: float) -> tuple[Tensor, Tensor]:
    """The node below each level, and the way to the next, linear in light as `lookup` has it."""
    cell = (rgb ** (1 / gamma) * (points - 1)).floor().clamp(max=points - 2)
    low, high = (cell / (points - 1)) ** gamma, ((cell + 1) / (points - 1)) ** gamma
    return cell.long(), (rgb - low) / (high - low)


def array(values: Tensor) -> np.ndarray:
    return values.detach().numpy().astype(np.float32)


def tensor(values: np.ndarray) -> Tensor:
    return torch.tensor(np.ascontiguousarray(values), dtype=torch.float32)
