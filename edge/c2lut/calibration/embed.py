"""Putting each lamp's table into a generator, as a correction that fades away from its white."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from c2lut.calibration.lamps import SAME_LAMP_RG, spacings
from c2lut.calibration.mapping import Mapping
from c2lut.model.generator import TuckerGenerator, node_levels
from c2lut.white_point import White, chromaticity_rg

_RANK = 18  # enough that the cores are as good as the whole table, five stops down too
_MIN_ADDED_RANK = 4
_RADIUS_RG = 0.05  # 90% of a correction remains 3 degrees from its white
_RADIUS_PER_SPACING = 0.6


def with_lamps(
    base: TuckerGenerator,
    gamma: float,
    whites: Sequence[White],
    mappings: Sequence[Mapping | None],
) -> TuckerGenerator:
    """A generator that follows each mapping at its white, and `base` elsewhere or with none."""
    _, points, base_rank = base.axis_factors.shape
    levels = node_levels(points, gamma)
    nodes = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1)
    gaps = np.zeros((len(whites), *nodes.shape))
    for gap, white, mapping in zip(gaps, whites, mappings, strict=True):
        if mapping is not None:
            gap += mapping.to_xyz(nodes.reshape(-1, 3)).reshape(nodes.shape)
            gap -= base.table(white, gamma)
    # The eye notices an error in the shadows more than one in the highlights.
    weights = (levels + 0.003) ** -0.4
    added_rank = min(max(_RANK - base_rank, _MIN_ADDED_RANK), max(points - base_rank, 0))
    factors = _extended(base.axis_factors, gaps, weights, added_rank)

    lamp_rg = chromaticity_rg(whites)
    spacing = np.maximum(spacings(lamp_rg).min(axis=1), SAME_LAMP_RG)
    cores = np.einsum("oc,bcijk->boijk", base.colour_factor, base.cores)
    generator = replace(
        base,
        cores=np.pad(cores, [(0, len(whites)), (0, 0)] + [(0, added_rank)] * 3),
        colour_factor=np.eye(3, dtype=np.float32),
        axis_factors=factors,
        matrices=np.pad(base.matrices, [(0, len(whites)), (0, 0), (0, 0)]),
        lamp_rg=lamp_rg.astype(np.float32),
        lamp_radius=np.minimum(_RADIUS_PER_SPACING * spacing, _RADIUS_RG).astype(np.float32),
    )
    # Neighbouring lamps reach each other, so each correction allows for the others'.
    reach = np.array([generator.blend(white)[-len(whites) :] for white in whites])
    own = np.tensordot(np.linalg.pinv(reach, 0.05), _cores(gaps, factors, weights), 1)
    return replace(
        generator, cores=np.concatenate([generator.cores[: len(cores)], own.astype("f4")])
    )


def without_lamps(generator: TuckerGenerator, base_rank: int) -> TuckerGenerator:
    """The generator that `with_lamps` started from."""
    count = generator.biases[-1].size
    return replace(
        generator,
        cores=generator.cores[:count, :, :base_rank, :base_rank, :base_rank],
        axis_factors=generator.axis_factors[..., :base_rank],
        matrices=generator.matrices[:count],
        lamp_rg=generator.lamp_rg[:0],
        lamp_radius=generator.lamp_radius[:0],
    )


def _extended(factors: np.ndarray, gaps: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """The factors, with the columns added that carry most of what they cannot express."""
    weighted = gaps * np.einsum("i,j,k->ijk", weights, weights, weights)[..., None]
    extended = []
    for axis, factor in enumerate(factors):
        unfolded = np.moveaxis(weighted, axis + 1, 0).reshape(len(weights), -1)
        span = weights[:, None] * factor
        outside = np.eye(len(weights)) - span @ np.linalg.pinv(span, 1e-3)
        directions = np.linalg.eigh(outside @ (unfolded @ unfolded.T) @ outside)[1]
        added = directions[:, ::-1][:, :count] * np.linalg.norm(span, 2) / weights[:, None]
        extended.append(np.hstack([factor, added]))
    return np.array(extended, np.float32)


def _cores(gaps: np.ndarray, factors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The (K, 3, R, R, R) cores nearest to the gaps, among those that are exact on greys."""
    inverses = [np.linalg.pinv(weights[:, None] * factor, 1e-3) * weights for factor in factors]
    cores = np.einsum("kxyzc,rx,gy,bz->kcrgb", gaps, *inverses, optimize=True)
    # The least change, in the same weighted sense, that removes what is left on the diagonal.
    left = np.einsum("kiiic->kci", gaps) - np.einsum(
        "kcrgb,ir,ig,ib->kci", cores, *factors, optimize=True
    )
    pulls = [
        inverse / weights**2 @ inverse.T @ factor.T
        for inverse, factor in zip(inverses, factors, strict=True)
    ]
    effect = np.prod([factor @ pull for factor, pull in zip(factors, pulls, strict=True)], axis=0)
    return cores + np.einsum(
        "kci,ri,gi,bi->kcrgb", left @ np.linalg.pinv(effect, 1e-9), *pulls, optimize=True
    )
