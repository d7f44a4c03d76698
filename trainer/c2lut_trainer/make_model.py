"""From a camera and spectra to a model that the device can load."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from c2lut import __version__
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.white_point import chromaticity_rg
from c2lut_trainer.camera import Camera
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.estimator import attach, lamp_whites
from c2lut_trainer.networks.base import TableNetwork
from c2lut_trainer.recipe import RECIPES, Recipe
from c2lut_trainer.training.batches import Batches, limit_whites
from c2lut_trainer.training.loop import Progress, fit


def train_model(
    camera: Camera,
    corpus: Corpus,
    recipe: Recipe = RECIPES["default"],
    checkpoints: Path | None = None,
    progress: Progress | None = None,
    estimator: bool = True,
) -> Model:
    """Train a model, resuming from the `checkpoints` folder if this training was begun there."""
    if not recipe.fits_model_file:
        raise Error(
            "a model file holds only the 'pinned' and 'tucker' networks on rg input; "
            "compare the others with `c2lut evaluate`"
        )
    network = fit(camera, corpus, recipe, checkpoints, progress)
    assert isinstance(network, TableNetwork)
    batches = Batches(camera, corpus, recipe)
    whites = np.maximum(batches.lamps @ camera.curves, 1e-9)
    model = Model(
        camera=camera.name,
        generator=network.generator(),
        gamma=network.gamma,
        max_gain=recipe.max_gain,
        sensitivities=camera.sensitivities,
        sources=tuple(dict.fromkeys((*camera.sources, *corpus.sources))),
        light_rg=_outline(chromaticity_rg(limit_whites(whites, recipe.max_gain))),
        locus=camera.locus,
        notes={
            "trained_by": f"c2lut {__version__}",
            "recipe": asdict(recipe),
            "camera": dict(camera.notes),
        },
        extras=camera.extras,
    )
    if not estimator:
        return model
    return attach(model, *lamp_whites(camera.curves, corpus), loci=camera.unit_loci)


def _outline(points_rg: np.ndarray) -> np.ndarray:
    try:
        return points_rg[ConvexHull(points_rg).vertices].astype(np.float32)
    except QhullError:  # one lamp, or a few in a line
        corners = 1e-3 * np.array([(1, 0), (0, 1), (-1, -1)])
        return _outline((points_rg[:, None] + corners).reshape(-1, 2))
