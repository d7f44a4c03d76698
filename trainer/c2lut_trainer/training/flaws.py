"""How a real capture differs from a perfect rendering."""

import numpy as np

from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.builtin.reflectances import shifted

# Standard deviations between units of one module, at unit_variation = 1. They are assumptions.
_SHIFT_NM = 1.5
_GAIN = 0.02
_TILT = 0.03  # from the middle of the spectrum to either end

# Standard deviations between published curves and the camera in hand, at an error of 1.
_DYE_ERROR_NM = 4.0
_CROSSTALK_ERROR = 0.03  # of each channel's curve, into each other channel
_TILT_ERROR = 0.15

# Of each channel's logarithm. It gives a mean error of 2 degrees and a long tail, as the
# estimator has.
_ESTIMATE_ERROR = 0.055
_SCENE_REFLECTANCE = 0.25

_READ_NOISE = 0.05  # of the shot noise at full scale
_BRIGHT_SHARE = 0.25
# An inverse Gaussian with this shape per unit of mean has its median at 0.67 of its mean.
_ERROR_SHAPE = 1.0

_RAMP = np.linspace(-1, 1, len(WAVELENGTHS_NM))[:, None]  # from blue to red, for tilts


def vary_curves(curves: np.ndarray, amount: float, rng: np.random.Generator) -> np.ndarray:
    """(n, 31, 3) curves as n units of the module: dyes shifted, gains and lens tint changed."""
    shape = (len(curves), 1, 3)
    shifts_nm = rng.normal(0, amount * _SHIFT_NM, shape)
    dyes = curves + np.gradient(curves, WAVELENGTHS_NM, axis=1) * shifts_nm
    tilt = _RAMP * rng.normal(0, amount * _TILT, (len(curves), 1, 1))
    return np.maximum(dyes, 0) * np.exp(tilt + rng.normal(0, amount * _GAIN, shape))


def wrong_curves(
    curves: np.ndarray, error: float | np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(n, 31, 3) curves as the real cameras behind them may be. `error` is one number, or (n,).

    At 1 the curves are a little off, as a data sheet's are; at 3 they are badly wrong.
    """
    count = len(curves)
    size = np.broadcast_to(error, count)[:, None, None]
    shifts_nm = size * rng.normal(0, _DYE_ERROR_NM, (count, 1, 3))
    dyes = shifted(curves.swapaxes(1, 2), shifts_nm.swapaxes(1, 2)).swapaxes(1, 2)
    leaks = size * rng.normal(0, _CROSSTALK_ERROR, (count, 3, 3)) * (1 - np.eye(3))
    tilt = _RAMP * size * rng.normal(0, _TILT_ERROR, (count, 1, 1))
    return np.maximum(dyes + dyes @ leaks, 0) * np.exp(tilt)


def add_flare(rgb: np.ndarray, flare: float, rng: np.random.Generator) -> np.ndarray:
    """Veil (L, 3, P) colours with each scene's mean colour, on average `flare` of its white."""
    veil = rng.exponential(flare / _SCENE_REFLECTANCE, (len(rgb), 1, 1)).astype(np.float32)
    return rgb + veil * rgb.mean(axis=2, keepdims=True)


def estimated_whites(whites: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """(n, 3) white points, of which `share` are as far off as the white estimator's are."""
    chosen = rng.random((len(whites), 1)) < share
    size = chosen * rng.exponential(_ESTIMATE_ERROR, chosen.shape)
    return whites * np.exp(size * rng.standard_normal(whites.shape))


def exposures(
    peaks: np.ndarray, share: float, stops: float, rng: np.random.Generator
) -> np.ndarray:
    """A factor for each pixel, given its largest balanced channel. `share` of them are not 1.

    Most of those are darker. The others rise to the faces of the cube, onto which the device
    scales every colour above 1.
    """
    choice, place = rng.random((2, *peaks.shape), np.float32)
    darker = np.exp2(-stops * place)
    brighter = np.maximum(peaks, 1 / 16) ** -np.minimum(1.25 * place, 1)
    changed = np.where(choice < share * _BRIGHT_SHARE, brighter, darker)
    return np.where(choice < share, changed, 1)


def add_noise(rgb: np.ndarray, noise: float, rng: np.random.Generator) -> np.ndarray:
    """Shot and read noise, whose standard deviation at full scale is `noise`."""
    spread = noise * np.sqrt(rgb + _READ_NOISE**2)
    return np.maximum(rgb + spread * rng.standard_normal(rgb.shape, np.float32), 0)


def misjudge_whites(
    whites: np.ndarray, mean_degrees: float, rng: np.random.Generator
) -> np.ndarray:
    """Turn (n, 3) white points by inverse-Gaussian angles, as the paper models an estimator."""
    size = np.linalg.norm(whites, axis=1, keepdims=True)
    along = whites / size
    degrees = rng.wald(mean_degrees, _ERROR_SHAPE * mean_degrees, (len(whites), 1))
    angle = np.radians(np.minimum(degrees, 30))
    across = np.cross(along, rng.normal(size=(32, *whites.shape)))
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    tries = np.cos(angle) * along + np.sin(angle) * across
    # No estimator gives a negative channel, so take the first direction that has none.
    first = (tries > 0).all(axis=-1).argmax(axis=0)
    return size * np.maximum(tries[first, np.arange(len(whites))], 1e-6)
