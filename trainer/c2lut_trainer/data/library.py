"""The spectra that a model is trained on: a stock set, and the user's own files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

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
    kinds = dict(corpus.lamps)
    surfaces = corpus.reflectances
    if lamp_files:
        own = np.concatenate([_read(path, "lamp") for path in lamp_files])
        # A little room light widens each lamp's point to a patch that an estimate can hit.
        mixed = own[np.arange(max(_OWN_MIXES, len(own))) % len(own)]
        stray = rng.choice(kinds["ordinary"], len(mixed))
        share = _MAX_STRAY_SHARE * rng.random(len(mixed)) ** 2
        kinds["own"] = mixed + stray * (share * mixed.sum(axis=1) / stray.sum(axis=1))[:, None]
    if surface_files:
        own = np.concatenate([_read(path, "reflectance") for path in surface_files])
        count = round(len(surfaces) * _OWN_SURFACE_SHARE / (1 - _OWN_SURFACE_SHARE))
        surfaces = np.concatenate([surfaces, rng.permutation(own)[np.arange(count) % len(own)]])
    names = [f"Lamps: {path.name}" for path in lamp_files]
    names += [f"Reflectances: {path.name}" for path in surface_files]
    return Corpus(kinds, surfaces, (*corpus.sources, *names))


def with_column(file: str, column: str | None) -> str:
    """How a config names one spectrum of a file: "lamps.csv#2". This replaces any such choice."""
    return file if column is None else f"{_split(file)[0]}#{column}"


def _split(name: str) -> tuple[str, str | None]:
    """The file and the column. A file's own name may hold a # as well."""
    if not os.path.exists(name):
        for index in reversed([i for i, character in enumerate(name) if character == "#"]):
            if os.path.exists(name[:index]):
                return name[:index], name[index + 1 :]
    return name, None


def _read(path: Path, kind: Literal["lamp", "reflectance"]) -> np.ndarray:
    file, column = _split(str(path))
    return read_spectra(file, kind, column=column).values
