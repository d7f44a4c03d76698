"""The parts of the reference data set that train and test the estimator."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np

from c2lut.errors import Error
from c2lut.spectra.files import read_camera
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.data.layout import (
    rawtoaces_curves,
    read_illuminants,
    read_surfaces,
    sensor_curves,
)

_PI_SENSORS = ("imx219", "imx477")
_SURFACES = ("munsell_1269", "nature_vrhel", "skin_hyspex")
# These bodies, or their sensors, took the test photographs.
_TEST_CAMERAS = ("canon_eos_600d", "canon_eos_5d", "nikon_d70")


@dataclass(frozen=True, eq=False)
class Captures:
    """Raspberry Pi's labelled scenes, one a row."""

    images: np.ndarray  # (n, 32, 32, 3) uint16
    valid: np.ndarray
    white: np.ndarray
    camera_awb_white: np.ndarray
    sensor: np.ndarray
    cct: np.ndarray
    contributor: np.ndarray
    lux: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not len(self.lux):  # then no scene counts as bright
            object.__setattr__(self, "lux", np.zeros(len(self)))

    def __len__(self) -> int:
        return len(self.images)

    def split(self, contributors: Collection[int]) -> tuple["Captures", "Captures"]:
        """The scenes of everyone else, and those of these contributors."""
        theirs = np.isin(self.contributor, list(contributors))
        rest, chosen = (
            Captures(*(getattr(self, column.name)[rows] for column in fields(self)))
            for rows in (~theirs, theirs)
        )
        return rest, chosen


@dataclass(frozen=True, eq=False)
class Palette:
    """Spectra to relight scenes with. None is non-commercial, a ColorChecker or a test lamp."""

    pi_cameras: dict[str, np.ndarray]  # (31, 3) each
    other_cameras: list[np.ndarray]
    ordinary_lamps: np.ndarray  # (n, 31)
    single_leds: np.ndarray
    reflectances: np.ndarray

    def curves_like(self, sensor: str) -> np.ndarray:
        """A Pi sensor's curves. Those that were never measured borrow the imx477's."""
        return self.pi_cameras.get(sensor, self.pi_cameras["imx477"])


def read_arrays(data_dir: Path, name: str) -> dict[str, np.ndarray]:
    """One .npz of the reference data set."""
    path = data_dir / name
    if not path.is_file():
        raise Error(f"{path}: not found; --data names the folder of the reference data set")
    with np.load(path) as archive:
        return dict(archive)


def read_captures(data_dir: Path) -> Captures:
    arrays = read_arrays(data_dir, "white-balance/raspberry_pi_32.npz")
    return Captures(*(arrays[column.name] for column in fields(Captures)))


def read_palette(data_dir: Path) -> Palette:
    return Palette(
        pi_cameras={name: read_camera(sensor_curves(data_dir, name)) for name in _PI_SENSORS},
        other_cameras=[read_camera(path) for path in rawtoaces_curves(data_dir, _TEST_CAMERAS)],
        ordinary_lamps=read_lamps(data_dir, "tm30_318"),
        single_leds=read_lamps(data_dir, "brendel_led"),
        reflectances=np.vstack([read_surfaces(data_dir, name) for name in _SURFACES]),
    )


def read_lamps(data_dir: Path, name: str) -> np.ndarray:
    """(n, 31) lamps of equal power, without those that peak at the edge of the visible."""
    lamps = read_illuminants(data_dir, name)
    lamps = lamps[np.abs(WAVELENGTHS_NM[lamps.argmax(axis=1)] - 550) <= 130]
    return lamps / lamps.sum(axis=1, keepdims=True)
