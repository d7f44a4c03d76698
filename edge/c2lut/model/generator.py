"""White point to table: an MLP blends Tucker cores (Rota et al., equations 5 to 7)."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from c2lut.errors import Error
from c2lut.white_point import White

MAX_POINTS = 129


class Generator(Protocol):
    """Anything that turns a gain-limited white point into an (N, N, N, 3) float32 XYZ table."""

    def table(self, white: White, gamma: float) -> np.ndarray: ...


def node_levels(points: int, gamma: float) -> np.ndarray:
    """The white-balanced linear level at each node along one axis."""
    return np.linspace(0.0, 1.0, points) ** gamma


def matrix_table(rgb_to_xyz: np.ndarray, points: int, gamma: float) -> np.ndarray:
    """The table that does what a 3x3 matrix does."""
    red, green, blue = (rgb_to_xyz.T[:, None] * node_levels(points, gamma)[:, None]).astype("f4")
    return (red[:, None, None] + green[None, :, None]) + blue


@dataclass(frozen=True, eq=False)
class TuckerGenerator:
    """The paper's generator, with a blended matrix under the table and calibrated lamps.

    The first B cores and matrices are blended by the MLP's softmax. The last K are corrections
    for calibrated lamps, added where the white point is near `lamp_rg`. The paper's own model
    has zero matrices and K = 0.
    """

    weights: tuple[np.ndarray, ...]  # (out, in) each, from rg to B logits, with ReLU between
    biases: tuple[np.ndarray, ...]
    cores: np.ndarray  # (B + K, 3, R, R, R)
    colour_factor: np.ndarray  # (3, 3), [output channel, core channel]
    axis_factors: np.ndarray  # (3, N, R), for the red, green and blue axes
    matrices: np.ndarray  # (B + K, 3, 3), white-balanced RGB to XYZ
    lamp_rg: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.float32))
    lamp_radius: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))

    def __post_init__(self) -> None:
        if not self.weights or len(self.weights) != len(self.biases):
            raise Error("the generator needs one or more layers, each with a weight and a bias")
        width = 2
        for index, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            _check(f"bias {index}", bias, (max(bias.size, 1),))
            _check(f"weight {index}", weight, (bias.size, width))
            width = bias.size
        if self.axis_factors.ndim != 3 or not 2 <= self.axis_factors.shape[1] <= MAX_POINTS:
            raise Error(f"axis_factors must be (3, N, R), with N from 2 to {MAX_POINTS}")
        _, points, rank = self.axis_factors.shape
        lamps = self.lamp_radius.size
        _check("axis_factors", self.axis_factors, (3, points, max(rank, 1)))
        _check("cores", self.cores, (width + lamps, 3, rank, rank, rank))
        _check("colour_factor", self.colour_factor, (3, 3))
        _check("matrices", self.matrices, (width + lamps, 3, 3))
        _check("lamp_rg", self.lamp_rg, (lamps, 2))
        _check("lamp_radius", self.lamp_radius, (lamps,))
        if np.any(self.lamp_radius <= 0):
            raise Error("lamp_radius must be positive")

    @classmethod
    def from_matrix(cls, rgb_to_xyz: np.ndarray, points: int = 33) -> "TuckerGenerator":
        """One matrix under every light."""
        return cls(
            weights=(np.zeros((1, 2), np.float32),),
            biases=(np.zeros(1, np.float32),),
            cores=np.zeros((1, 3, 1, 1, 1), np.float32),
            colour_factor=np.eye(3, dtype=np.float32),
            axis_factors=np.ones((3, points, 1), np.float32),
            matrices=np.asarray(rgb_to_xyz, np.float32)[None],
        )

    def blend(self, white: White) -> np.ndarray:
        """The weight of each of the B + K cores."""
        # Rounded as an exported graph rounds it, since the MLP is steep enough for that to show.
        rgb = np.array(white, np.float32)
        rg = (rgb[:2] / rgb.sum()).astype(np.float64)
        logits = self.weights[0] @ rg + self.biases[0]
        for weight, bias in zip(self.weights[1:], self.biases[1:], strict=True):
            logits = weight @ np.maximum(logits, 0) + bias
        shares = np.exp(logits - logits.max())
        nearness = np.exp(-0.5 * ((self.lamp_rg - rg) ** 2).sum(axis=1) / self.lamp_radius**2)
        # Lamps that lie close together share the correction instead of doubling it.
        return np.concatenate([shares / shares.sum(), nearness / max(1.0, nearness.sum())])

    def table(self, white: White, gamma: float) -> np.ndarray:
        blend = self.blend(white).astype(np.float32)
        _, points, rank = self.axis_factors.shape
        core = np.einsum("b,bcn->nc", blend, self.cores.reshape(len(blend), 3, -1))
        # Batches of small products stay on one thread, and leave the table in its final order.
        red, green, blue = self.axis_factors
        table = blue @ (core.reshape(rank * rank, rank, 3) @ self.colour_factor.T)
        table = green @ table.reshape(rank, rank, points * 3)
        table = (red @ table.transpose(1, 0, 2)).transpose(1, 0, 2)
        result = matrix_table(np.einsum("b,bij->ij", blend, self.matrices), points, gamma)
        result += table.reshape(result.shape)
        return result


def _check(name: str, array: np.ndarray, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise Error(f"{name} has shape {array.shape}, where {shape} is needed")
    if array.dtype.kind != "f" or not np.isfinite(array).all():
        raise Error(f"{name} must hold finite floating-point numbers")
