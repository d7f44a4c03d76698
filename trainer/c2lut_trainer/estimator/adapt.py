"""Fitting the shipped, camera-independent network to one camera's lamps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.model.locus import Locus
from c2lut.model.model import Model
from c2lut.white.chroma import to_chroma
from c2lut.white.learned import PREFIX, Learned
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.npz import write_npz

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.npz")
CREDIT = (
    "White estimator: trained on Raspberry Pi's awb_nn scenes (BSD-3-Clause), relit with spectra "
    "from IES TM-30-15, Brendel, Munsell, Vrhel et al., ISET, rawtoaces, Pagnutti et al. and Sony"
)
KELVIN = 1e6 / np.linspace(420, 90, 23)

# Each kind of lamp's sigma in log-chroma, where 0.03 is about a degree, and its share of scenes.
# The curve's sigma covers the spread between units of one camera. A larger share for the curve
# does a little better in ordinary light, but pulls tinted LEDs onto it by up to 13 degrees.
_ON_CURVE = (0.025, 0.6)
_ORDINARY = (0.06, 0.1)
_COLOURED = (0.30, 0.25)
_ANYTHING = (0.60, 0.05)
_CLUSTERS = 16
_LAMPS_A_KIND = 3000
_FAINTEST_CHANNEL = 0.01


@dataclass(frozen=True, eq=False)
class Weights:
    """What training learns. None of it belongs to one camera."""

    layers: Mapping[str, np.ndarray]
    kelvin_shares: np.ndarray  # how often scenes are lit at each of KELVIN

    @classmethod
    def read(cls, path: PathLike = SHIPPED_WEIGHTS) -> "Weights":
        with np.load(path) as arrays:
            layers = dict(arrays)
        shares = layers.pop("kelvin_shares")
        return cls(layers, shares)

    def write(self, path: PathLike) -> None:
        arrays = {name: layer.astype(np.float16) for name, layer in self.layers.items()}
        write_npz(path, {"kelvin_shares": self.kelvin_shares, **arrays})


def attach(
    model: Model,
    lamp_whites: ArrayLike,
    ordinary_mask: ArrayLike,
    weights: Weights | None = None,
    loci: Sequence[Locus] = (),
) -> Model:
    """The model with a learned white estimator, in place of any that it had.

    `lamp_whites` is the camera's (n, 3) response to lamps, and `ordinary_mask` marks the everyday
    ones. `loci` are the temperature curves of single units, to use in place of the model's mean
    curve. Without lamps or a curve, the estimator takes any white as equally likely.
    """
    weights = weights or Weights.read()
    whites = np.asarray(lamp_whites, np.float64)
    ordinary = np.asarray(ordinary_mask, bool)
    if ordinary.ndim != 1 or whites.shape != (len(ordinary), 3):
        raise Error(
            f"lamp whites of shape {whites.shape} do not match a mask of shape {ordinary.shape}; "
            "give (n, 3) and (n,)"
        )
    if not (np.isfinite(whites).all() and np.all(whites.max(axis=1) > 0)):
        raise Error("a lamp's white is not finite, or is black; leave that lamp out")
    chroma = to_chroma(np.maximum(whites / whites.max(axis=1, keepdims=True), _FAINTEST_CHANNEL))

    groups = [_gaussians(np.zeros((1, 2)), np.ones(1), *_ANYTHING)]
    if not loci and model.locus is not None:
        loci = [model.locus]
    if loci:
        curves = [_curve(locus) for locus in loci]
        shares = np.tile(weights.kelvin_shares, len(curves))
        groups.append(_gaussians(np.vstack(curves), shares, *_ON_CURVE))
    for points, kind in ((chroma[ordinary], _ORDINARY), (chroma[~ordinary], _COLOURED)):
        if len(points):
            groups.append(_gaussians(*_cluster(points), *kind))

    kept = {name: array for name, array in model.extras.items() if not name.startswith(PREFIX)}
    return replace(
        model,
        extras=kept | Learned(weights.layers, np.vstack(groups)).extras(),
        sources=tuple(dict.fromkeys([*model.sources, CREDIT])),
    )


def lamp_whites(curves: np.ndarray, corpus: Corpus) -> tuple[np.ndarray, np.ndarray]:
    """What `attach` needs to know of a camera's training lamps."""
    lamps = {kind: values[:_LAMPS_A_KIND] for kind, values in corpus.lamps.items()}
    lamps.pop("even", None)  # the thinned set covers the same white points
    ordinary = [kind in ("ordinary", "natural") for kind in lamps]
    whites = np.maximum(np.concatenate(list(lamps.values())) @ curves, 1e-9)
    return whites, np.repeat(ordinary, [len(values) for values in lamps.values()])


def kelvin_shares(labels_kelvin: np.ndarray) -> np.ndarray:
    """A smooth histogram over KELVIN, mixed with an even one so that no temperature is rare."""
    gaps_mired = 1e6 / KELVIN[:, None] - 1e6 / labels_kelvin
    counts = np.exp(-((gaps_mired / 15) ** 2) / 2).sum(axis=1)
    return 0.75 * counts / counts.sum() + 0.25 / len(KELVIN)


def _curve(locus: Locus) -> np.ndarray:
    """The curve's log-chroma at KELVIN, continued straight where a tuning stops short."""
    known = np.clip(KELVIN, locus.kelvin[0], locus.kelvin[-1])
    first, last = to_chroma(locus.whites[[0, -1]])
    slope = (last - first) / (1 / locus.kelvin[-1] - 1 / locus.kelvin[0])
    inside = to_chroma([locus.white_at(kelvin) for kelvin in known])
    return inside + np.outer(1 / KELVIN - 1 / known, slope)


def _cluster(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centres and their counts, by k-means from a farthest-point start, which needs no seed."""

    def distances(centres: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points[:, None] - centres, axis=2)

    centres = points.mean(axis=0, keepdims=True)
    for _ in range(_CLUSTERS - 1):
        centres = np.vstack([centres, points[distances(centres).min(axis=1).argmax()]])
    for _ in range(10):
        nearest = distances(centres).argmin(axis=1)
        used, counts = np.unique(nearest, return_counts=True)
        centres = np.array([points[nearest == index].mean(axis=0) for index in used])
    return centres, counts


def _gaussians(centres: np.ndarray, counts: np.ndarray, sigma: float, share: float) -> np.ndarray:
    return np.column_stack([centres, np.full(len(counts), sigma), share * counts / counts.sum()])
