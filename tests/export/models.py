"""Random models of every shape that the exporter must handle."""

from itertools import pairwise

import numpy as np

from c2lut import Model
from c2lut.model.generator import TuckerGenerator
from c2lut.model.locus import Locus
from c2lut.srgb import SRGB_TO_XYZ

RGB_TO_XYZ = SRGB_TO_XYZ @ [[1.7, -0.5, -0.2], [-0.3, 1.6, -0.3], [0.0, -0.6, 1.6]]
WHITE = (0.42, 1.0, 0.61)


def random_model(points=17, hidden=(16, 16), cores=4, rank=4, lamps=0, gamma=2, matrices=True):
    """Its tables are smooth and near a camera's, and differ clearly from light to light."""
    rng = np.random.default_rng(0)
    count, widths = cores + lamps, list(pairwise((2, *hidden, cores)))

    def noise(*shape):
        return rng.standard_normal(shape).astype(np.float32)

    along = np.linspace(0, 1, points)[:, None]
    waves = np.cos(along * rng.uniform(0, 3, (3, 1, rank)) + rng.uniform(0, 6, (3, 1, rank)))
    blended = RGB_TO_XYZ * (np.arange(count) < cores)[:, None, None] + 0.03 * noise(count, 3, 3)
    generator = TuckerGenerator(
        weights=tuple(
            noise(out, width) * (4 if width == 2 else width**-0.5) for width, out in widths
        ),
        biases=tuple(noise(out) for _, out in widths),
        cores=noise(count, 3, rank, rank, rank) * np.float32(0.1 * rank**-1.5),
        colour_factor=noise(3, 3),
        axis_factors=(waves * along).astype(np.float32),
        matrices=(blended * matrices).astype(np.float32),
        # The lamps overlap at WHITE, so their shares need normalising there.
        lamp_rg=np.float32([0.207, 0.493]) + 0.01 * noise(lamps, 2),
        lamp_radius=np.linspace(0.02, 0.05, lamps, dtype=np.float32),
    )
    whites = np.array([[0.9, 1, 0.3], [0.4, 1, 0.7]])
    return Model(
        "caméra",
        generator,
        gamma=gamma,
        max_gain=12.0,
        sensitivities="measured",
        sources=("A. Author", "B. Author"),
        light_rg=np.array([[0.05, 0.05], [0.9, 0.05], [0.05, 0.9]]),
        locus=Locus(np.array([2800.0, 6500.0]), whites, np.stack([RGB_TO_XYZ] * 2)),
        notes={"recipe": {"steps": 5}},
        extras={"calibration/errors": noise(24)},
    )


MODELS = {
    "ours": random_model(points=33),
    "paper": random_model(hidden=(32, 32, 32), cores=8, rank=8, gamma=1, matrices=False),
    "calibrated": random_model(lamps=3),
    "one layer, one lamp": random_model(points=2, hidden=(), cores=2, rank=1, lamps=1),
    "deep": random_model(points=5, hidden=(8,) * 12),
    "matrix": Model.from_matrix(RGB_TO_XYZ),
}
