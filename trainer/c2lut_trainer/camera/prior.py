"""What is known of cameras and of tuning studios before a tuning file is read."""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from c2lut.files import PathLike
from c2lut_trainer.npz import write_npz

SHIPPED_PRIOR = Path(__file__).with_name("prior.npz")


@dataclass(frozen=True, eq=False)
class Prior:
    """Gaussians, each as a mean and rows that are scaled to one standard deviation."""

    root_mean: np.ndarray  # (31, 3), of the curves' square roots, which keeps curves positive
    root_basis: np.ndarray  # (Z, 31, 3)
    lamp_basis: np.ndarray  # (U, 31): how real lamps depart from smooth ones, as shares
    studio_kelvin: np.ndarray  # (B,): the lamps that Raspberry Pi tunes its cameras under
    studio_shots: np.ndarray  # (B, U + 1): their unknowns, as seen through cameras of known curves
    studio_setup: np.ndarray  # (S,): likewise for the rest of that studio
    credits: np.ndarray  # of strings

    def curves(self, shape: np.ndarray) -> np.ndarray:
        """The (..., 31, 3) curves at (..., Z) unit normal coordinates."""
        return (self.root_mean + np.tensordot(shape, self.root_basis, 1)) ** 2

    def save(self, path: PathLike) -> None:
        write_npz(path, {field.name: getattr(self, field.name) for field in fields(self)})


@cache
def shipped_prior() -> Prior:
    """The prior that comes with c2lut, which `python -m c2lut_trainer.camera.learn` rebuilds."""
    with np.load(SHIPPED_PRIOR) as arrays:
        return Prior(**arrays)
