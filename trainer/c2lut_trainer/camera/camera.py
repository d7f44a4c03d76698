"""What training needs to know about a camera."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from c2lut.extras import CAMERA_CURVES
from c2lut.model.locus import Locus
from c2lut_trainer.camera.factory import FactoryPull
from c2lut_trainer.camera.smooth import smooth_fit


@dataclass(frozen=True, eq=False)
class Camera:
    """Spectral sensitivities, and what follows from them."""

    name: str
    curves: np.ndarray  # (31, 3) RGB, peaking together at 1
    variants: np.ndarray  # (V, 31, 3): other curves that fit what is known, to render with in turn
    sensitivities: str  # "measured" or "estimated"
    locus: Locus
    sources: tuple[str, ...] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)
    pull: FactoryPull | None = None
    unit_loci: tuple[Locus, ...] = ()  # one for each module that a tuning file describes

    @cached_property
    def extras(self) -> dict[str, np.ndarray]:
        """Arrays for the model file."""
        return {CAMERA_CURVES: smooth_fit(self.curves).astype(np.float32)}

    def targets(self, balanced_rgb: np.ndarray, whites: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        """The XYZ to train towards, for (L, n, 3) colours seen under (L, 3) white points."""
        return xyz if self.pull is None else self.pull.targets(balanced_rgb, whites, xyz)
