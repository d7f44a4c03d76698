"""The inverse problem: which curves, in which studio, would have given these tuning files."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from c2lut.sensors.tuning import Tuning
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.camera import studio
from c2lut_trainer.camera.locus import reference_lamps
from c2lut_trainer.camera.prior import Prior

_WHITE_NOISE = 0.015  # the tool moves each white point onto a fitted parabola
_MIXING_NOISE = 0.004
_GAIN_SPREAD = 0.2

# Modules of one sensor differ in their gains and in where the IR-cut filter sets in.
_MODULE_GAIN_SPREAD, _MODULE_EDGE_SPREAD = 0.04, 0.15
_RED_EDGE = ((WAVELENGTHS_NM - 550) / 100).clip(0)[:, None]

# How much of what one sensor shows about Raspberry Pi's studio holds for the next.
_SAME_LAMP, _SAME_SETUP = 0.9, 0.7
_SAME_KELVIN = 0.015


class Unknowns(NamedTuple):
    """All in units of their prior's standard deviation, after any leading batch axes."""

    shape: np.ndarray  # (Z,)
    gains: np.ndarray  # (2,): red and blue
    modules: np.ndarray  # (T, 3): each file's red gain, blue gain and IR-cut edge
    setup: np.ndarray  # (S,)
    shots: np.ndarray  # (K, U + 1)


class Fit(NamedTuple):
    best: np.ndarray  # the most probable unknowns, flat
    precision: np.ndarray  # the inverse of their covariance, by Laplace's approximation
    surprise: float  # the mean squared miss per reading: about 1 if the simulation is right


class Problem:
    """The readings in a sensor's tuning files, and the simulation that must reproduce them."""

    def __init__(self, tunings: Sequence[Tuning], prior: Prior) -> None:
        self._prior = prior
        whites = np.concatenate([tuning.ct_curve for tuning in tunings])
        ccm_kelvin = np.concatenate([tuning.ccm_kelvin for tuning in tunings])
        mixing = studio.mixing(np.concatenate([tuning.ccms for tuning in tunings]))
        # Equal temperatures mean one lamp. A sensor's two files mostly repeat their matrices.
        self.kelvin = np.union1d(whites[:, 0], ccm_kelvin)
        self._references = reference_lamps(self.kelvin)
        self._white_shots = np.searchsorted(self.kelvin, whites[:, 0])
        self._white_files = np.repeat(range(len(tunings)), [len(t.ct_curve) for t in tunings])
        self.ccm_shots = np.flatnonzero(np.isin(self.kelvin, ccm_kelvin))
        mixing = np.array([mixing[ccm_kelvin == k].mean(axis=0) for k in np.unique(ccm_kelvin)])
        self._readings = np.r_[
            np.log(whites[:, 1:]).ravel() / _WHITE_NOISE, mixing.ravel() / _MIXING_NOISE
        ]
        self._shapes = [
            (len(prior.root_basis),),
            (2,),
            (len(tunings), 3),
            (studio.SETUP_UNKNOWNS,),
            (len(self.kelvin), studio.SHOT_UNKNOWNS),
        ]
        self._ends = np.cumsum([np.prod(shape) for shape in self._shapes])
        self._mean, self._spread = np.zeros(self._ends[-1]), np.ones(self._ends[-1])
        self.in_known_studio = self._recall_studio()

    def unknowns(self, flat: np.ndarray) -> Unknowns:
        """Views of a flat (..., P) vector, by meaning."""
        parts = zip(np.split(flat, self._ends[:-1], axis=-1), self._shapes, strict=True)
        return Unknowns(*(part.reshape(*flat.shape[:-1], *shape) for part, shape in parts))

    def curves(self, unknowns: Unknowns) -> tuple[np.ndarray, np.ndarray]:
        """The sensor's (..., 31, 3) curves, and the (..., T, 31, 3) of each file's module."""
        gains = _rgb(_GAIN_SPREAD * unknowns.gains)
        sensor = self._prior.curves(unknowns.shape) * np.exp(gains)
        apart = unknowns.modules - unknowns.modules.mean(axis=-2, keepdims=True)
        edge = _MODULE_EDGE_SPREAD * apart[..., 2, None, None] * _RED_EDGE
        module = np.exp(_rgb(_MODULE_GAIN_SPREAD * apart[..., :2]) + edge)
        return sensor, sensor[..., None, :, :] * module

    def solve(self) -> Fit:
        """Gauss-Newton from the prior's mean."""
        result = least_squares(
            self._misses, self._mean, self._slopes, tr_solver="exact", ftol=1e-4, max_nfev=25
        )
        return Fit(result.x, result.jac.T @ result.jac, 2 * result.cost / len(self._readings))

    def _recall_studio(self) -> bool:
        """If most matrices were made at the known studio's temperatures, expect that studio."""
        prior = self._prior
        if not len(prior.studio_kelvin):
            return False
        apart = np.abs(np.log(self.kelvin[:, None] / prior.studio_kelvin))
        known = apart.min(axis=1) < _SAME_KELVIN
        if known[self.ccm_shots].mean() <= 0.5:
            return False
        mean, spread = self.unknowns(self._mean), self.unknowns(self._spread)
        mean.shots[known] = _SAME_LAMP * prior.studio_shots[apart.argmin(axis=1)[known]]
        spread.shots[known] = np.sqrt(1 - _SAME_LAMP**2)
        mean.setup[:] = _SAME_SETUP * prior.studio_setup
        spread.setup[:] = np.sqrt(1 - _SAME_SETUP**2)
        return True

    def _misses(self, flat: np.ndarray) -> np.ndarray:
        """How far the simulation is from each reading, and each unknown from its prior."""
        unknowns = self.unknowns(flat)
        sensor, modules = self.curves(unknowns)
        lamps = studio.lamps_of(self._references, self._prior.lamp_basis, unknowns.shots)
        ratios = studio.grey_ratios(modules, lamps[..., None, :, :])
        ccms = studio.fitted_ccms(
            sensor,
            lamps[..., self.ccm_shots, :],
            unknowns.setup,
            unknowns.shots[..., self.ccm_shots, :],
        )
        simulated = [
            np.log(ratios[..., self._white_files, self._white_shots, :]) / _WHITE_NOISE,
            studio.mixing(ccms, unknowns.setup) / _MIXING_NOISE,
        ]
        readings = np.concatenate([part.reshape(*flat.shape[:-1], -1) for part in simulated], -1)
        return np.concatenate([readings - self._readings, (flat - self._mean) / self._spread], -1)

    def _slopes(self, flat: np.ndarray) -> np.ndarray:
        step = 1e-5
        return (self._misses(flat + step * np.eye(len(flat))) - self._misses(flat)).T / step


def _rgb(red_blue: np.ndarray) -> np.ndarray:
    """(..., 2) to (..., 1, 3), with 0 for green."""
    return np.insert(red_blue, 1, 0, axis=-1)[..., None, :]
