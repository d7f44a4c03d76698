"""From a recipe to an untrained network."""

from dataclasses import replace

import numpy as np
import torch

from c2lut_trainer.camera import Camera
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.networks.base import Network, tensor
from c2lut_trainer.networks.baselines import Cccnn, MatrixMlp
from c2lut_trainer.networks.ccm_cct import CcmCct
from c2lut_trainer.networks.dense import Dense
from c2lut_trainer.networks.pinned import Pinned
from c2lut_trainer.networks.tucker import Tucker
from c2lut_trainer.recipe import Recipe
from c2lut_trainer.training.batches import Batches

_SAMPLE_LAMPS = 1000
_SAMPLE_PIXELS = 6


def build_network(camera: Camera, corpus: Corpus, recipe: Recipe) -> Network:
    """The same arguments give the same network, and torch's own generator is left as it was."""
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(recipe.seed)
        if recipe.network == "cccnn":
            return Cccnn(recipe)
        if recipe.network == "tucker" and recipe.light_input == "cct":
            usual = CcmCct(camera.curves, corpus.reflectances)
            return Tucker(
                recipe, lambda whites: tensor(usual.mireds(whites.numpy())[:, None] / 1e3)
            )
        if recipe.network == "tucker":
            return Tucker(recipe)
        if recipe.network == "dense":
            return Dense(recipe)
        sample_rgb = _sample_colours(camera, corpus, recipe)
        if recipe.network == "pinned":
            return Pinned(recipe, sample_rgb)
        return MatrixMlp(recipe, 4 if recipe.network == "rp-mlp" else 1, sample_rgb)


def _sample_colours(camera: Camera, corpus: Corpus, recipe: Recipe) -> np.ndarray:
    wide = replace(recipe, lamps_per_step=_SAMPLE_LAMPS, pixels_per_lamp=_SAMPLE_PIXELS)
    rgb = Batches(camera, corpus, wide).draw(0).balanced_rgb
    return rgb.mT.reshape(-1, 3).double().numpy()
