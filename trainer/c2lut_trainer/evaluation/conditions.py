"""The lamps and surfaces that a simulated experiment tests on."""

from typing import Literal

import numpy as np

from c2lut.srgb import D65_XYZ
from c2lut_trainer.data.chromaticity import lamp_xyz, xy_of
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.data.lamps import width_nm
from c2lut_trainer.data.reference import ReferenceData

Lamps = Literal[
    "thinned",
    "ordinary",
    "bulb",
    "filtered",
    "grow",
    "close",
    "mid",
    "far",
    "broad-band",
    "mid-band",
    "narrow-band",
]
Surfaces = Literal["held-out", "cave", "colorchecker"]

_BY_DISTANCE = ("close", "mid", "far")
_BY_WIDTH = ("narrow-band", "mid-band", "broad-band")
_HELD_OUT_COUNT = 2000
_SCENE_STRIDE = 16


def choose_lamps(corpus: Corpus, name: Lamps) -> tuple[str, np.ndarray]:
    """The kind of lamp in the corpus that a name draws on, and which of those lamps it takes."""
    if name in corpus.lamps:
        return name, np.arange(len(corpus.lamps[name]))
    lamps = corpus.lamps["thinned"]
    if name in _BY_DISTANCE:
        third = _BY_DISTANCE.index(name)
        measure = np.linalg.norm(xy_of(lamp_xyz(lamps)) - xy_of(D65_XYZ), axis=1)
    else:
        third = _BY_WIDTH.index(name)
        measure = width_nm(lamps)
    # The paper's class means average to its overall mean, so its thirds are of equal count.
    return "thinned", np.array_split(np.argsort(measure), 3)[third]


def choose_surfaces(data: ReferenceData, corpus: Corpus, name: Surfaces) -> np.ndarray:
    if name == "held-out":
        return corpus.reflectances[:_HELD_OUT_COUNT]
    if name == "colorchecker":
        return data.colorchecker
    pixels = data.scenes[:, ::_SCENE_STRIDE, ::_SCENE_STRIDE]
    return pixels.reshape(-1, pixels.shape[-1]).astype(np.float64)
