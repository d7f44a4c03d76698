"""A camera whose curves are estimated from its libcamera tuning files."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.sensors.tuning import Tuning
from c2lut_trainer.camera.anchor import KELVIN_RANGE
from c2lut_trainer.camera.camera import Camera
from c2lut_trainer.camera.factory import FactoryPull, factory_locus, read_colour_tuning, unit_loci
from c2lut_trainer.camera.inverse import Problem
from c2lut_trainer.camera.prior import Prior, shipped_prior

TUNING_CREDIT = "Tuning: libcamera tuning file (Raspberry Pi's own are BSD-2-Clause)"

_VARIANT_PAIRS = 16
_MAX_TEMPERATURES = 64
_POOR_FIT = 4.0


class Estimate(NamedTuple):
    curves: np.ndarray  # (31, 3), peaking together at 1
    variants: np.ndarray  # (V, 31, 3), drawn from the posterior, for each file's module in turn
    surprise: float
    in_known_studio: bool


def camera_from_tunings(
    paths: PathLike | Sequence[PathLike], name: str | None = None, prior: Prior | None = None
) -> Camera:
    """Estimate a camera from one tuning file, or from several of one sensor (vc4 and pisp)."""
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not files:
        raise Error("no tuning file was given; a Pi keeps them in /usr/share/libcamera/ipa/rpi")
    tunings = [_with_matrices(read_colour_tuning(path), path) for path in files]
    prior = prior or shipped_prior()
    estimate = estimate_curves(tunings, prior)
    if estimate.surprise > _POOR_FIT:
        notify(
            f"{', '.join(map(str, files))}: no usual RGB sensor explains these white points and "
            "matrices, so colours may be poor; check that they are of one camera and were not "
            "edited for a look, or run `c2lut calibrate`"
        )
    pull = FactoryPull.of(tunings)
    return Camera(
        name=name or tunings[0].name,
        curves=estimate.curves,
        variants=estimate.variants,
        sensitivities="estimated",
        locus=factory_locus(tunings, estimate.curves),
        sources=(TUNING_CREDIT, *map(str, prior.credits)),
        notes={
            "tunings": [tuning.name for tuning in tunings],
            "surprise": round(float(estimate.surprise), 2),
            "in_known_studio": estimate.in_known_studio,
            "factory_share": pull.share,
        },
        pull=pull,
        unit_loci=unit_loci(tunings, estimate.curves),
    )


def estimate_curves(tunings: Sequence[Tuning], prior: Prior) -> Estimate:
    """The most probable curves, and others that the files cannot rule out."""
    problem = Problem(tunings, prior)
    best, precision, surprise = problem.solve()
    curves, _ = problem.curves(problem.unknowns(best))
    draws = np.random.default_rng(0).standard_normal((len(best), _VARIANT_PAIRS))
    steps = solve_triangular(np.linalg.cholesky(precision).T, draws).T
    # Opposite pairs keep the few samples centred on the estimate.
    _, modules = problem.curves(problem.unknowns(best + np.concatenate([steps, -steps])))
    turn = np.arange(2 * _VARIANT_PAIRS)
    variants = modules[turn, turn % _VARIANT_PAIRS % len(tunings)]
    return Estimate(
        curves / curves.max(), variants / curves.max(), surprise, problem.in_known_studio
    )


def _with_matrices(tuning: Tuning, path: PathLike) -> Tuning:
    """The tuning, if its matrices can be a calibration's."""
    ccms, kelvin = tuning.ccms, tuning.ccm_kelvin
    if not len(ccms) or np.allclose(ccms, np.eye(3), atol=0.01):
        raise Error(
            f"{path}: has no calibrated colour matrices (rpi.ccm); "
            "run libcamera's tuning tool on pictures of a ColorChecker first, or `c2lut calibrate`"
        )
    if max(len(ccms), len(tuning.ct_curve)) > _MAX_TEMPERATURES:
        raise Error(
            f"{path}: has more than {_MAX_TEMPERATURES} temperatures; keep the measured ones"
        )
    lowest, highest = KELVIN_RANGE
    sound = (np.abs(ccms.sum(axis=2) - 1).max(axis=1) < 0.25) & (np.abs(ccms).max(axis=(1, 2)) < 16)
    sound &= (np.linalg.det(ccms.clip(-16, 16)) > 0.1) & (kelvin >= lowest) & (kelvin <= highest)
    if not sound.all():
        raise Error(
            f"{path}: the matrix at {kelvin[sound.argmin()]:g} K is not a colour correction, whose "
            f"rows each sum to 1, made at {lowest} to {highest} K; use the unedited tuning file"
        )
    return tuning
