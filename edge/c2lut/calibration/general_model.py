"""A general model for a camera that is known only from its shots of the chart."""

from dataclasses import replace

import numpy as np

from c2lut.calibration.mapping import fit_matrix, render
from c2lut.calibration.priors import daylight_or_glow
from c2lut.extras import CAMERA_CURVES
from c2lut.model.generator import TuckerGenerator
from c2lut.model.locus import Locus
from c2lut.model.model import Model
from c2lut.white_point import chromaticity_rg

_KELVIN = np.array([2000.0, 2400, 2850, 3400, 4000, 5000, 6500, 8500, 12000])
_RANGE_RG = np.array([0, 0.025])  # towards green and away: ordinary lamps, and the curves' doubt


def general_model(camera: str, curves: np.ndarray) -> Model:
    """Matrices for black bodies and daylight, from inferred curves, blended by the white point."""
    responses = daylight_or_glow(_KELVIN)[..., None] * curves
    whites = responses.sum(axis=1) / responses.sum(axis=1).max(axis=1, keepdims=True)
    pairs = (render(each, np.ones(3), 1 / w) for each, w in zip(responses, whites, strict=True))
    matrices = np.array([fit_matrix(each) for each in pairs])

    # A softmax of these logits is a set of Gaussians round the whites, scaled to sum to 1.
    whites_rg = chromaticity_rg(whites)
    width_rg = 0.7 * np.linalg.norm(np.diff(whites_rg, axis=0), axis=1).mean()
    generator = replace(
        TuckerGenerator.from_matrix(matrices[0]),
        weights=((whites_rg / width_rg**2).astype(np.float32),),
        biases=((-0.5 * (whites_rg**2).sum(axis=1) / width_rg**2).astype(np.float32),),
        cores=np.zeros((len(_KELVIN), 3, 1, 1, 1), np.float32),
        matrices=matrices.astype(np.float32),
    )
    return Model(
        camera,
        generator,
        sensitivities="estimated",
        light_rg=np.concatenate([whites_rg + _RANGE_RG, whites_rg[::-1] - _RANGE_RG]),
        locus=Locus(_KELVIN, whites, matrices),
        extras={CAMERA_CURVES: (curves / curves.max()).astype(np.float32)},
    )
