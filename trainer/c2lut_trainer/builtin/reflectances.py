"""Surfaces that need no files: colour-science's samples, and mixtures of them."""

from functools import cache

import numpy as np

from c2lut.spectra.files import Spectra
from c2lut.spectra.grid import STEP_NM, WAVELENGTHS_NM
from c2lut_trainer.builtin.science import colour, on_grid

CREDITS = (
    "Reflectances: CIE 224 and CIE 13.3 test colours, NIST CQS samples and the AMPAS rawtoaces "
    "patches, via colour-science (BSD-3-Clause), with modelled mixtures of them",
)

# A sample this near to any published measurement of a patch, as an RMS share of it, is left out.
_SAME_PATCH = 0.08
_CHARTS = ("BabelColor Average", "ColorChecker N Ohta", "ISO 17321-1")
_SHIFT_NM = 8.0


@cache
def colorchecker() -> np.ndarray:
    """The (24, 31) patches in reading order, for simulating charts. Never trained on."""
    return on_grid(colour().SDS_COLOURCHECKERS[_CHARTS[0]].values())


@cache
def measured() -> Spectra:
    """The published samples, but for any that could be a ColorChecker patch."""
    science = colour()
    sets = science.quality.cfi2017.load_TCS_CIE2017(science.SpectralShape(380, 780, 5)).to_sds()
    sets += science.characterisation.read_training_data_rawtoaces_v1().to_sds()
    for samples in (science.quality.SDS_TCS, science.quality.SDS_VS["NIST CQS 9.0"]):
        # colour-science 0.4.7 groups the CIE 13.3 samples by edition.
        sets += samples.get("CIE 1995", samples).values()
    values = on_grid(sets)
    chart = on_grid(sd for name in _CHARTS for sd in science.SDS_COLOURCHECKERS[name].values())
    distance = np.linalg.norm(values[:, None] - chart, axis=2) / np.linalg.norm(chart, axis=1)
    keep = np.flatnonzero(distance.min(axis=1) > _SAME_PATCH)
    return Spectra(tuple(sets[index].name for index in keep), values[keep].clip(0.005, 1))


def augmented(count: int = 20000, seed: int = 0) -> Spectra:
    """`count` surfaces: the published ones first, then modelled mixtures of them."""
    names, samples = measured()
    rng = np.random.default_rng(seed)
    extra = max(count - len(samples), 0)
    first, second = samples[rng.integers(len(samples), size=(2, extra))]
    share = rng.beta(0.4, 0.4, (extra, 1))
    # Pigments stirred together multiply; threads or dots side by side add.
    mixed = np.where(
        rng.random((extra, 1)) < 0.7,
        first**share * second ** (1 - share),
        first * share + second * (1 - share),
    )
    peak = mixed.max(axis=1, keepdims=True)
    strength = np.exp(rng.normal(0, 0.35, (extra, 1)))  # more or less of the same dye
    mixed = (mixed / peak) ** strength * np.minimum(
        peak * np.exp(rng.normal(0, 0.2, peak.shape)), 1
    )
    mixed = shifted(mixed, rng.normal(0, _SHIFT_NM, (extra, 1))).clip(0.005, 1)
    names += tuple(f"modelled mixture {index}" for index in range(1, extra + 1))
    return Spectra(names[:count], np.concatenate([samples, mixed])[:count])


def shifted(values: np.ndarray, shift_nm: np.ndarray) -> np.ndarray:
    """(..., 31) spectra, each moved towards red by its (..., 1) shift and held at its ends."""
    last = len(WAVELENGTHS_NM) - 1
    place = (np.arange(last + 1) - shift_nm / STEP_NM).clip(0, last)
    below = np.minimum(place.astype(int), last - 1)
    low, high = (np.take_along_axis(values, index, axis=-1) for index in (below, below + 1))
    return low + (place - below) * (high - low)
