"""Choosing the format, writing the file, and checking it before it takes its name."""

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from numpy.typing import ArrayLike

from c2lut.errors import Error, notify
from c2lut.extras import has_flat_field
from c2lut.files import PathLike, replacing
from c2lut.model.catalog import load_model
from c2lut.model.generator import MAX_POINTS
from c2lut.model.model import Model
from c2lut.model.store import MAX_MODEL_BYTES
from c2lut.white.request import parse_white
from c2lut.white_point import White
from c2lut.wording import either, option
from c2lut_export import check
from c2lut_export.cube_writer import cube_bytes, cube_table
from c2lut_export.describe import describe
from c2lut_export.image_graph import image_graph
from c2lut_export.onnx_writer import onnx_bytes
from c2lut_export.table_graph import table_graph
from c2lut_export.tflite_writer import tflite_bytes
from c2lut_export.tuning_writer import Base, load_base, tuning_bytes

CUBE_POINTS = 65

_OPTIONS = {
    ".onnx": ("float16", "whole_image"),
    ".tflite": ("float16",),
    ".cube": ("white", "points"),
    ".json": ("white", "tuning"),
}


@dataclass(frozen=True)
class Report:
    """A written file, and its colour difference from the source model in CIEDE2000."""

    size_bytes: int
    mean_delta_e: float
    max_delta_e: float


def export_model(
    model: Model | PathLike,
    path: PathLike,
    *,
    float16: bool = False,
    whole_image: bool = False,
    white: str | ArrayLike | None = None,
    points: int | None = None,
    tuning: PathLike | None = None,
) -> Report:
    """Write an .onnx, .tflite, .cube or .json file, as the path's suffix says.

    A graph turns any white point into a table; with `whole_image` it corrects the image too.
    A .cube is for one `white`, and has `points` nodes along each axis.
    A .json is the libcamera tuning file `tuning`, a path or an installed name, with the gains and
    the matrix of one `white`.
    """
    suffix = Path(path).suffix.lower()
    given = {"float16": float16, "whole_image": whole_image}
    valued = {"white": white, "points": points, "tuning": tuning}
    _check_options(path, given | {name: value is not None for name, value in valued.items()})
    source = model if isinstance(model, Model) else load_model(model)
    if suffix == ".cube":
        light = _fixed_white(white, source, "a .cube")
        data = cube_bytes(cube_table(source, light, _cube_points(points)), source.camera, light)
        verify = partial(check.check_cube, model=source, white=light)
    elif suffix == ".json":
        base = _base(tuning, path)
        light = _fixed_white(white, source, "a tuning file")
        data = tuning_bytes(base, source, light)
        verify = partial(check.check_tuning, model=source, white=light)
    else:
        graph = (image_graph if whole_image else table_graph)(source, float16)
        metadata = describe(source, graph, "image" if whole_image else "table")
        data = (onnx_bytes if suffix == ".onnx" else tflite_bytes)(graph, metadata)
        if len(data) > MAX_MODEL_BYTES:
            halved = either(argument="float16=True", flag="--float16")
            raise Error(f"the export is over the {MAX_MODEL_BYTES >> 20} MiB limit; try {halved}")
        check_graph = check.check_image_graph if whole_image else check.check_table_graph
        verify = partial(check_graph, model=source, float16=float16)
    with replacing(path) as temporary:
        temporary.write_bytes(data)
        differences = verify(temporary)
    if (whole_image or suffix in (".cube", ".json")) and has_flat_field(source.extras):
        instead = "the base's lens shading applies" if tuning else "correct lens shading before it"
        notify(f"this export leaves out the model's flat field; {instead}")
    return Report(len(data), float(differences.mean()), float(differences.max()))


def _check_options(path: PathLike, given: dict[str, bool]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in _OPTIONS:
        raise Error(
            f"{path}: cannot tell the format; end the name with .onnx, .tflite, .cube or .json"
        )
    for name, is_given in given.items():
        if is_given and name not in _OPTIONS[suffix]:
            formats = " and ".join(other for other in _OPTIONS if name in _OPTIONS[other])
            raise Error(f"{option(name)} is for {formats} files, not {suffix}; leave it out")


def _base(tuning: PathLike | None, path: PathLike) -> Base:
    if not tuning:
        raise Error(
            f"a tuning file starts from the camera's own; give {option('tuning')} its path, "
            "or on a Pi a name such as imx708_wide"
        )
    base = load_base(tuning)
    target = os.path.realpath(path)  # which also sees through a folder that is yet to be made
    if os.path.exists(target) and base.path.samefile(target):
        raise Error(f"{path}: is the base tuning, which is never overwritten; choose another name")
    return base


def _fixed_white(white: str | ArrayLike | None, model: Model, kind: str) -> White:
    light = None if white is None else parse_white(white, model).white
    if light is None:
        forms = either(
            argument='white=(R, G, B), "gains:RED,BLUE" or "5600K"',
            flag="--white R,G,B, gains:RED,BLUE or 5600K",
        )
        raise Error(f"{kind} is for one known light; give {forms}")
    if warning := model.light_warning(light):
        notify(warning)
    return model.correctable(light)


def _cube_points(points: int | None) -> int:
    if points is not None and not (isinstance(points, int) and 2 <= points <= MAX_POINTS):
        raise Error(f"{option('points')} is a whole number from 2 to {MAX_POINTS}, not {points!r}")
    return points or CUBE_POINTS
