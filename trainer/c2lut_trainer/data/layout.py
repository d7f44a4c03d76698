"""Where the reference data set keeps its spectra and tuning files."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from c2lut.spectra.files import read_spectra


def camera_folder(data_dir: Path) -> Path:
    return data_dir / "spectra" / "cameras"


def sensor_curves(data_dir: Path, name: str) -> Path:
    """A sensor's file of measured curves."""
    return camera_folder(data_dir) / f"{name}.csv"


def sensor_tunings(data_dir: Path, name: str) -> list[Path]:
    """A sensor's tuning files: for earlier boards, then for the Pi 5."""
    return [data_dir / "tuning" / board / f"{name}.json" for board in ("vc4", "pisp")]


def rawtoaces_curves(data_dir: Path, without: Collection[str]) -> list[Path]:
    """The large cameras' files of curves, but for those that `without` names."""
    paths = sorted(camera_folder(data_dir).glob("rawtoaces/*.csv"))
    return [path for path in paths if path.stem not in without]


def read_illuminants(data_dir: Path, name: str) -> np.ndarray:
    """One collection of lamps, (n, 31)."""
    return read_spectra(data_dir / f"spectra/illuminants/{name}.csv", "lamp").values


def read_surfaces(data_dir: Path, name: str) -> np.ndarray:
    """One collection of reflectances, (n, 31)."""
    return read_spectra(data_dir / f"spectra/reflectances/{name}.csv", "reflectance").values
