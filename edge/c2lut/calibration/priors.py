"""What surfaces, lamps, cameras and the chart tend to look like, as small fitted models.

`python -m c2lut_trainer.calibration_priors` rebuilds the file that holds them.
"""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from c2lut.spectra.colorimetry import D65, planck
from c2lut.spectra.grid import WAVELENGTHS_NM

PRIORS_PATH = Path(__file__).with_name("priors.npz")
EDITIONS = ("post-2014", "pre-2014")  # X-Rite changed the pigments in November 2014
SPYDER = "spydercheckr24"
CHARTS = (*EDITIONS, SPYDER)  # stored models name a chart by its place here


@dataclass(frozen=True, eq=False)
class Mixture:
    """Gaussians of low rank: a draw from the k-th is means[k] + axes[k] @ standard normals."""

    shares: np.ndarray  # (K,)
    means: np.ndarray  # (K, D)
    axes: np.ndarray  # (K, D, rank)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        counts = rng.multinomial(count, self.shares / self.shares.sum())
        draws = [
            mean + rng.standard_normal((n, axes.shape[1])) @ axes.T
            for n, mean, axes in zip(counts, self.means, self.axes, strict=True)
        ]
        return rng.permutation(np.concatenate(draws))


@dataclass(frozen=True, eq=False)
class Priors:
    """Each is over a root or an angle, so that no draw is negative and no surface passes 1."""

    surfaces: Mixture  # reflectance = sin(draw) ** 2
    lamps: Mixture  # power = draw ** 2, with a mean of 1
    cameras: Mixture  # one Gaussian: curves = draw.reshape(31, 3) ** 2; the mean of green is 1
    charts: np.ndarray  # (chart, 24, 31) reflectances, in reading order with the greys last


@cache
def load_priors() -> Priors:
    with np.load(PRIORS_PATH, allow_pickle=False) as file:
        arrays = {name: file[name].astype(np.float64) for name in file.files}
    surfaces, lamps, cameras = (
        Mixture(*(arrays[f"{name}/{field.name}"] for field in fields(Mixture)))
        for name in ("surfaces", "lamps", "cameras")
    )
    return Priors(surfaces, lamps, cameras, arrays["charts"])


def chart_reflectances(edition: str) -> np.ndarray:
    return load_priors().charts[CHARTS.index(edition)]


def daylight_or_glow(kelvin: np.ndarray) -> np.ndarray:
    """(T, 31) spectra: daylight has D65's fine structure; below 5000 K that fades to a glow."""
    daylight = np.clip((kelvin - 4000) / 1000, 0, 1)[:, None]
    return planck(kelvin) * (D65 / planck(6504)) ** daylight


def smooth_covariance(length_nm: float) -> np.ndarray:
    """The (31, 31) covariance of a random curve of unit size that bends over this length."""
    return np.exp(-0.5 * (np.subtract.outer(WAVELENGTHS_NM, WAVELENGTHS_NM) / length_nm) ** 2)


def principal_axes(covariance: np.ndarray, rank: int) -> np.ndarray:
    """The (D, rank) matrix whose product with its transpose comes nearest to a covariance."""
    variances, directions = np.linalg.eigh(covariance)
    axes = (directions * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :rank]
    # An eigenvector's sign depends on the LAPACK build, and seeded draws must not.
    return axes * np.where(np.cos(np.arange(len(axes)) ** 2) @ axes < 0, -1, 1)
