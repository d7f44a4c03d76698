"""Rendering test surfaces through a camera, and measuring a method's errors on them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch

from c2lut.difference import angle_degrees, delta_e
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut_trainer.networks.base import Network, tensor
from c2lut_trainer.training.batches import limit_whites

# From (n, 3) linear camera RGB and a white point to (n, 3) XYZ, as `Model.to_xyz` is.
Method = Callable[[np.ndarray, np.ndarray], np.ndarray]

STATISTICS = ("mean", "std", "25th", "50th", "95th")

_CHUNK_PIXELS = 4096


class Errors(NamedTuple):
    """The mean over surfaces, for each lamp."""

    delta_e: np.ndarray  # CIEDE2000
    degrees: np.ndarray  # between XYZ vectors


def method_of(network: Network, max_gain: float) -> Method:
    def to_xyz(rgb: np.ndarray, white: np.ndarray) -> np.ndarray:
        limited = limit_whites(white, max_gain)[None]
        chunks = tensor((rgb / limited).T[None]).split(_CHUNK_PIXELS, dim=2)
        with torch.no_grad():
            xyz = torch.cat([network(chunk.contiguous(), tensor(limited)) for chunk in chunks], 2)
        return xyz[0].T.double().numpy()

    return to_xyz


def render(
    curves: np.ndarray, lamp: np.ndarray, surfaces: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Camera RGB of (n, 31) surfaces, and the white point, exposed so that white peaks at 1."""
    weights = lamp[:, None] * curves
    weights /= weights.sum(axis=0).max()
    return surfaces @ weights, np.maximum(weights.sum(axis=0), 1e-9)


def score(
    method: Method,
    curves: np.ndarray,
    lamps: np.ndarray,
    surfaces: np.ndarray,
    exposure: float = 1.0,
    whites: np.ndarray | None = None,
) -> Errors:
    """`whites` are the white points that the method is given, if not the true ones."""
    exposed = exposure * surfaces
    truth = exposed @ XYZ_D65_WEIGHTS
    errors = []
    for index, lamp in enumerate(lamps):
        rgb, white = render(curves, lamp, exposed)
        xyz = method(rgb, white if whites is None else whites[index])
        errors.append((delta_e(xyz, truth).mean(), angle_degrees(xyz, truth).mean()))
    return Errors(*np.transpose(errors))


def statistics(errors: np.ndarray) -> dict[str, float]:
    """The paper's five figures, over lamps."""
    values = (errors.mean(), errors.std(), *np.percentile(errors, (25, 50, 95)))
    return dict(zip(STATISTICS, map(float, values), strict=True))
