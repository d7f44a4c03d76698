"""The peer: a 3x3 matrix fitted to the chart by least squares."""

from collections.abc import Sequence

import numpy as np

from c2lut.calibration.fit import reference_xyz
from c2lut.calibration.shot import Shot


def fit_matrix(shots: Sequence[Shot], balanced: Sequence[np.ndarray] | None = None) -> np.ndarray:
    """From white-balanced RGB to XYZ, over the patches that are not clipped."""
    if balanced is None:
        balanced = [shot.patches_rgb / shot.rough_white() for shot in shots]
    rgb = np.concatenate([each[shot.usable] for each, shot in zip(balanced, shots, strict=True)])
    xyz = np.concatenate([reference_xyz(shot)[shot.usable] for shot in shots])
    return np.linalg.lstsq(rgb, xyz, rcond=None)[0].T
