"""A name that tells one model of a camera from another."""

import hashlib

import numpy as np

from c2lut.extras import all_but_flat_field
from c2lut.model.generator import TuckerGenerator
from c2lut.model.model import Model


def model_label(model: Model) -> str:
    """The camera and a digest, as in "imx477 3fa2b1c9". It is the same on every machine.

    A flat field is left out, since it changes no table. An export's graph cannot be read here,
    so only its lamps and its estimator count.
    """
    extras = all_but_flat_field(model.extras)
    arrays = [extras[key] for key in sorted(extras)]
    if isinstance(model.generator, TuckerGenerator):
        arrays += [model.generator.cores, model.generator.matrices]
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, "<f4").tobytes())  # as a model file stores it
    return f"{model.camera} {digest.hexdigest()[:8]}"
