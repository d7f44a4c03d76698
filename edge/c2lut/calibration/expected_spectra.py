"""What is expected of the camera and of a lamp before the chart is seen."""

from typing import NamedTuple

import numpy as np

from c2lut.calibration.priors import load_priors, principal_axes, smooth_covariance
from c2lut.errors import Error
from c2lut.extras import CAMERA_CURVES
from c2lut.model.model import Model
from c2lut.spectra.grid import WAVELENGTHS_NM

_CAMERA_RANK = 32

# How far a model's curves may be from this unit's: a smooth ripple and each channel's gain, as
# shares of the curve, and a share of the spread among all cameras.
_CURVE_DOUBT = {
    "measured": (0.05, 0.06, 0.3),
    "estimated": (0.08, 0.06, 0.7),
    "unknown": (0.10, 0.20, 1.0),
}


class ExpectedSpectrum(NamedTuple):
    """A Gaussian over the square root of a spectrum, which keeps the spectrum positive."""

    mean: np.ndarray  # (D,)
    axes: np.ndarray  # (D, rank)
    share: float = 1.0  # its probability among alternatives

    def root(self, latent: np.ndarray) -> np.ndarray:
        return self.mean + self.axes @ latent

    @property
    def curves(self) -> np.ndarray:
        """Of a camera: its likeliest (31, 3) sensitivities."""
        return self.mean.reshape(-1, 3) ** 2


def curves_of(model: Model | None) -> np.ndarray | None:
    """The (31, 3) sensitivities that a model carries, if any."""
    curves = None if model is None else model.extras.get(CAMERA_CURVES)
    if curves is None:
        return None
    valid = curves.shape == (len(WAVELENGTHS_NM), 3) and np.isfinite(curves).all()
    if not valid or curves.max(axis=0).min() <= 0:
        raise Error("the model's camera curves are damaged; copy or train it again")
    return np.maximum(curves, 0).astype(np.float64)


def expected_camera(model: Model | None) -> ExpectedSpectrum:
    """Near the model's curves, or anywhere among cameras if it has none."""
    cameras, curves = load_priors().cameras, curves_of(model)
    if model is None or curves is None:
        mean, (ripple, gain, spread) = cameras.means[0], _CURVE_DOUBT["unknown"]
    else:
        mean = np.sqrt(curves / curves[:, 1].mean()).ravel()
        ripple, gain, spread = _CURVE_DOUBT.get(model.sensitivities, _CURVE_DOUBT["estimated"])
    # A relative error in a curve is half as large in its root.
    relative = np.kron(ripple**2 * smooth_covariance(35) + gain**2, np.eye(3)) / 4
    covariance = np.outer(mean, mean) * relative + spread**2 * cameras.axes[0] @ cameras.axes[0].T
    return ExpectedSpectrum(mean, principal_axes(covariance, _CAMERA_RANK))


def expected_lamps(spectrum: np.ndarray | None) -> list[ExpectedSpectrum]:
    """Every kind of lamp; or a measured one, as far as a spectrometer can be trusted."""
    if spectrum is None:
        lamps = load_priors().lamps
        return list(map(ExpectedSpectrum, lamps.means, lamps.axes, lamps.shares))
    mean = np.sqrt(spectrum / spectrum.mean())
    return [
        ExpectedSpectrum(mean, 0.015 * mean[:, None] * principal_axes(smooth_covariance(50), 8))
    ]
