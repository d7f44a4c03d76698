"""The spectra that a model is trained on: a stock set, and the user's own files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from c2lut.spectra.files import read_spectra
from c2lut_trainer.builtin import lamps, reflectances
from c2lut_trainer.data.corpus import Corpus, whole_corpus

_OWN_SURFACE_SHARE = 0.25
_OWN_MIXES = 2000
_MAX_STRAY_SHARE = 0.1  # of other light, in a mix with one of the user's lamps


def builtin_corpus() -> Corpus:
    """Spectra that need no files."""
    sources = (lamps.ordinary(), lamps.single_leds(), lamps.phosphor_leds())
    return whole_corpus(
        np.concatenate([spectra.values for spectra in sources]),
        [reflectances.augmented().values],
        (*lamps.CREDITS, *reflectances.CREDITS),
    )


def with_own(corpus: Corpus, lamp_files: Sequence[Path], surface_files: Sequence[Path]) -> Corpus:
    """Add the user's spectra. However few they are, they get a fixed share of the training."""
    rng = np.random.default_rng(0)
    kinds, surfaces = dict(corpus.lamps), corpus.reflectances
    if lamp_files:
        own = np.concatenate([read_spectra(path).values for path in lamp_files])
        # A little room light widens each lamp's point to a patch that an estimate can hit.
        mixed = own[np.arange(max(_OWN_MIXES, len(own))) % len(own)]
        stray = rng.choice(kinds["ordinary"], len(mixed))
        share = _MAX_STRAY_SHARE * rng.random(len(mixed)) ** 2
        kinds["own"] = mixed + stray * (share * mixed.sum(axis=1) / stray.sum(axis=1))[:, None]
    if surface_files:
        own = np.concatenate([read_spectra(path, "reflectance").values for path in surface_files])
        count = round(len(surfaces) * _OWN_SURFACE_SHARE / (1 - _OWN_SURFACE_SHARE))
        surfaces = np.concatenate([surfaces, rng.permutation(own)[np.arange(count) % len(own)]])
    names = [f"Lamps: {path.name}" for path in lamp_files]
    names += [f"Reflectances: {path.name}" for path in surface_files]
    return Corpus(kinds, surfaces, (*corpus.sources, *names))
