"""A camera from a file of measured curves."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.sensors.tuning import Tuning
from c2lut.spectra.files import read_camera
from c2lut_trainer.camera.anchor import WhitePoints, anchored_gains, check_white_points, peaks_alike
from c2lut_trainer.camera.camera import Camera
from c2lut_trainer.camera.dng import dng_white_points
from c2lut_trainer.camera.factory import read_colour_tuning, unit_loci
from c2lut_trainer.camera.locus import locus_of

Anchor = PathLike | Sequence[PathLike] | WhitePoints

_INFRARED_LEAK = 0.4  # of red's peak, at 700 nm; filtered cameras stay under 0.1


def camera_from_curves(
    path: PathLike, anchor: Anchor | None = None, name: str | None = None
) -> Camera:
    """Read a camera, and set its channel gains from `anchor` if there is one.

    An anchor is a tuning file, a DNG, a list of such files, or rows of kelvin, R/G and B/G.
    Several files count as several units of the camera: training sees each, and `curves` is
    their mean.
    """
    curves = read_camera(path)
    if curves[-1, 0] > _INFRARED_LEAK * curves[:, 0].max():
        notify(
            f"{path}: red is still strong at 700 nm, as on a bare sensor; multiply the curves by "
            "the camera's IR-cut filter, since light beyond 700 nm is not modelled"
        )
    gains = np.ones((1, 3))
    notes: dict[str, Any] = {}
    if anchor is not None:
        anchors = _white_points(anchor)
        gains = np.array([anchored_gains(curves, points, source) for source, points in anchors])
        notes = {"anchors": [source for source, _ in anchors], "gains": gains.round(4).tolist()}
    elif peaks_alike(curves):
        notify(
            f"{path}: each channel peaks at the same height, so the true channel gains are lost "
            "and the model will mistake one lamp for another; anchor them to a tuning file, "
            "a DNG or a known white point"
        )
    mean = curves * np.exp(np.log(gains).mean(axis=0))
    return Camera(
        name=name or Path(path).stem,
        curves=mean / mean.max(),
        variants=curves * gains[:, None] / mean.max(),
        sensitivities="measured",
        locus=locus_of(mean),
        notes=notes,
        unit_loci=unit_loci(_tunings(anchor), mean),
    )


def _files(anchor: Any) -> list[Path]:
    single = isinstance(anchor, str | os.PathLike) or not np.iterable(anchor)
    items = [anchor] if single else list(anchor)
    named = all(isinstance(item, str | os.PathLike) for item in items)
    return [Path(item) for item in items] if named else []


def _tunings(anchor: Any) -> list[Tuning]:
    return [read_colour_tuning(path) for path in _files(anchor) if path.suffix.lower() == ".json"]


def _white_points(anchor: Any) -> list[tuple[str, np.ndarray]]:
    """Each anchor's name and its (K, 3) points."""
    if files := _files(anchor):
        return [(path.name, _from_file(path)) for path in files]
    return [("the given anchor", check_white_points(anchor, "an anchor"))]


def _from_file(path: PathLike) -> np.ndarray:
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        return read_colour_tuning(path).ct_curve
    if suffix == ".dng":
        return check_white_points(dng_white_points(path), f"{path}: what its matrices give")
    raise Error(f"{path}: an anchor file is a libcamera tuning (.json) or a raw picture (.dng)")
