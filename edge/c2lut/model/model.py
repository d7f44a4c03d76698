"""A camera's colour model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from c2lut.errors import Error
from c2lut.extras import CAMERA_CURVES
from c2lut.model.bands import lacking_bands
from c2lut.model.generator import Generator, TuckerGenerator
from c2lut.model.locus import Locus
from c2lut.model.lookup import lookup
from c2lut.white_point import DAYLIGHT_KELVIN, USEFUL_GAIN, White, chromaticity_rg, normalise

MAX_GAIN_LIMIT = 1e6  # the most that `max_gain` may be
# An estimate of a lamp at the edge of the known range scatters to both sides of it.
_RANGE_MARGIN_RG = 0.02


@dataclass(frozen=True, eq=False)
class Model:
    """Turns a white point into a table from white-balanced camera RGB to XYZ under D65."""

    camera: str
    generator: Generator
    gamma: float = 2.0  # node i sits at (i / (N - 1)) ** gamma: 1 in the paper, 2 for dense shadows
    max_gain: float = 16.0
    sensitivities: str = "unknown"  # "measured", "estimated" or "unknown"
    sources: tuple[str, ...] = ()  # credits for the training data
    light_rg: np.ndarray | None = None  # (M, 2) convex outline of the white points it knows
    locus: Locus | None = None
    notes: Mapping[str, Any] = field(default_factory=dict)  # JSON values, such as the recipe
    extras: Mapping[str, np.ndarray] = field(default_factory=dict)  # named "stage/array"

    def __post_init__(self) -> None:
        if self.gamma not in (1, 2):
            raise Error(f"a model's gamma is 1 or 2, not {self.gamma!r}")
        if not 1 <= self.max_gain <= MAX_GAIN_LIMIT:
            raise Error(f"a model's max_gain is from 1 to 1e6, not {self.max_gain!r}")
        outline = self.light_rg
        if outline is not None and (
            outline.shape[1:] != (2,) or len(outline) < 3 or not np.isfinite(outline).all()
        ):
            raise Error("a model's range of light is three or more finite (r, g) points")

    @classmethod
    def from_matrix(cls, rgb_to_xyz: ArrayLike, camera: str = "unknown") -> "Model":
        """A model that applies one matrix, from white-balanced RGB to XYZ, under every light."""
        return cls(camera, TuckerGenerator.from_matrix(np.asarray(rgb_to_xyz)))

    def usual(self) -> "Model":
        """The usual pipeline for this camera, to compare with: a matrix chosen by temperature."""
        return replace(self, generator=self._need_locus())

    def white_at(self, kelvin: float) -> White:
        """The white point of a black body or daylight."""
        locus = self._need_locus()
        low, high = locus.kelvin[0], locus.kelvin[-1]
        if not low <= kelvin <= high:
            raise Error(
                f"{kelvin:g} K is outside the {low:g} to {high:g} K that the {self.camera} model "
                "knows; give the white point as R,G,B"
            )
        return locus.white_at(kelvin)

    def limit_white(self, white: ArrayLike) -> White:
        """The white point to balance by: normalised, and needing no gain above `max_gain`."""
        return normalise(np.maximum(normalise(white), 1 / self.max_gain))

    def daylight(self) -> White:
        """The white to assume where nothing shows a better one."""
        return (1.0, 1.0, 1.0) if self.locus is None else self.locus.white_at(DAYLIGHT_KELVIN)

    def correctable(self, white: ArrayLike, estimated: bool = False) -> White:
        """The white itself; or daylight for light in one channel alone, which so keeps its colour.

        No lamp in training is that pure, so the table for it would be arbitrary. An estimate gives
        way with just one channel that cannot be balanced: nobody said that such a picture is grey.
        """
        rgb = normalise(white)
        weakest, middle, _ = sorted(rgb)
        if estimated and (weakest * USEFUL_GAIN <= 1 or weakest * self.max_gain < 1):
            return self.daylight()
        return self.daylight() if middle * USEFUL_GAIN <= 1 else rgb

    def table(self, white: ArrayLike) -> np.ndarray:
        """The (N, N, N, 3) float32 XYZ table, indexed [r, g, b] by RGB / `limit_white(white)`."""
        return self.generator.table(self.limit_white(white), self.gamma)

    def to_xyz(self, rgb: ArrayLike, white: ArrayLike) -> np.ndarray:
        """Correct a few linear camera colours in float64. For images, use a Corrector."""
        balanced = np.asarray(rgb, np.float64) / self.limit_white(white)
        excess = np.maximum(balanced.max(axis=-1, keepdims=True), 1)
        return excess * lookup(self.table(white), self.gamma, balanced / excess)

    def light_warning(self, white: ArrayLike) -> str | None:
        """Why colour cannot be trusted under this light, or None if it can."""
        rgb = normalise(white)
        weak = [
            name
            for name, level in zip(("red", "green", "blue"), rgb, strict=True)
            if level * self.max_gain < 1 or level * USEFUL_GAIN <= 1
        ]
        if weak:
            return (
                f"the light has almost no {' or '.join(weak)}, so colour cannot be recovered; "
                "gains are limited, and a cast may remain"
            )
        if lacking := " and ".join(lacking_bands(rgb, self.extras.get(CAMERA_CURVES))):
            return (
                f"this light lacks {lacking}, so {lacking} things come out wrong with any model; "
                "adding some white light cures it"
            )
        if self.light_rg is not None and _outside(self.light_rg, rgb) > _RANGE_MARGIN_RG:
            return (
                f"the light is outside the range that the {self.camera} model knows, so colours "
                "are approximate; `c2lut calibrate` fits a model to your lamp"
            )
        return None

    def _need_locus(self) -> Locus:
        if self.locus is None:
            raise Error(
                f"the {self.camera} model has no colour-temperature curve; "
                "give the white point as R,G,B, or name a trained model of this camera"
            )
        return self.locus


def _outside(outline_rg: np.ndarray, white: White) -> float:
    """How far a white point lies beyond the edges of a convex outline, wound either way."""
    edges = np.roll(outline_rg, -1, axis=0) - outline_rg
    normals = edges[:, ::-1] * (1, -1) / np.maximum(np.hypot(*edges.T), 1e-12)[:, None]
    normals *= np.sign(((outline_rg - outline_rg.mean(axis=0)) * normals).sum(1, keepdims=True))
    return float(((chromaticity_rg(white) - outline_rg) * normals).sum(axis=1).max())
