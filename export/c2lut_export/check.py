"""Holding a written file to its source model. Each check returns its CIEDE2000 differences."""

from itertools import product
from pathlib import Path

import numpy as np

from c2lut import srgb
from c2lut.difference import delta_e
from c2lut.errors import Error
from c2lut.isp.gains import gains_for
from c2lut.lut.cube import read_cube
from c2lut.model.archive import read_arrays
from c2lut.model.engines.read import from_export_bytes
from c2lut.model.engines.runtimes import start_onnx
from c2lut.model.generator import node_levels
from c2lut.model.lookup import lookup
from c2lut.model.model import Model
from c2lut.model.store import MAX_MODEL_BYTES, to_bytes, tucker_of
from c2lut.pipeline import Pipeline
from c2lut.pipeline.highlights import KNEE
from c2lut.sensors.tuning import read_tuning
from c2lut.white_point import White
from c2lut.wording import option

# Rounding in float32 stays some ten times below the first; a wrong graph is far above either.
_TABLE_TOLERANCE = 1e-4
_FLOAT16_TABLE_TOLERANCE = 5e-3
_CODE = 1 / 255
_ISP_STEP = 1e-3  # of the hardware's gains and coefficients


def trial_whites(model: Model, count: int = 100) -> np.ndarray:
    """White points: the model's own lamps, the most extreme lights, and seeded ones between."""
    lamp_rg = tucker_of(model).lamp_rg
    lamps = np.column_stack([lamp_rg, 1 - lamp_rg.sum(axis=1)]).clip(min=1e-6)
    extremes = list(product((1, 1e-6), repeat=3))
    between = np.random.default_rng(0).uniform(0.2, 1, (count, 3)) ** 2
    return np.vstack([lamps, extremes, between])[:count].astype(np.float32)


def trial_colours() -> np.ndarray:
    """A (32, 32, 3) image in 0..1, with as many shadows as bright colours."""
    return np.random.default_rng(0).random((32, 32, 3), np.float32) ** 2


def check_table_graph(path: Path, model: Model, float16: bool) -> np.ndarray:
    exported = from_export_bytes(path.read_bytes(), path.suffix.lower())
    if _contents(exported) != _contents(model):
        raise Error("the export's metadata differs from its source, so it was not written")
    tolerance = _FLOAT16_TABLE_TOLERANCE if float16 else _TABLE_TOLERANCE
    colours, differences = trial_colours(), []
    for white in trial_whites(model):
        tables = exported.table(white), model.table(white)
        _require_close(*tables, tolerance * max(1, np.abs(tables[1]).max()), float16)
        differences.append(
            delta_e(*(lookup(t, model.gamma, colours, "tetrahedral") for t in tables))
        )
    return np.array(differences)


def check_image_graph(path: Path, model: Model, float16: bool) -> np.ndarray:
    run, rgb, differences = start_onnx(path.read_bytes()), trial_colours(), []
    for white in trial_whites(model, 24):
        images = run(rgb, white), corrected(model, white, rgb)
        tolerance = _FLOAT16_TABLE_TOLERANCE if float16 else _TABLE_TOLERANCE
        # A channel of linear sRGB gathers up to 5.3 times the error of XYZ.
        _require_close(srgb.decode(images[0]), srgb.decode(images[1]), 6 * tolerance, float16)
        differences.append(srgb_delta_e(*images))
    return np.array(differences)


def check_cube(path: Path, model: Model, white: White) -> np.ndarray:
    """The nodes must be right. What is lost between them, up to white, is only reported."""
    cube = read_cube(path)
    levels = node_levels(cube.size, 2).astype(np.float32)
    nodes = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1)
    wanted = corrected(model, white, nodes.reshape(cube.size, -1, 3))
    _require_close(cube.table.clip(0, 1).reshape(wanted.shape), wanted, _CODE)
    rgb = trial_colours() * np.array(model.limit_white(white), np.float32) * KNEE
    return srgb_delta_e(cube.apply(np.sqrt(rgb)).clip(0, 1), corrected(model, white, rgb))


def check_tuning(path: Path, model: Model, white: White) -> np.ndarray:
    """The white must be right. What one matrix loses of the table is only reported."""
    tuning, balance = read_tuning(path), model.limit_white(white)
    if not len(tuning.ct_curve) or len(tuning.ccms) != 1:
        raise Error("the export does not hold one white and one matrix, so it was not written")
    grey, matrix = tuning.ct_curve[:, 1:], tuning.ccms[0]
    _require_close(grey, 1 / np.array(gains_for(balance)), _ISP_STEP)
    _require_close(matrix.sum(axis=1), np.ones(3), _ISP_STEP)
    rgb = _colours_within_srgb(model, white)
    red, blue = grey.mean(axis=0)
    balanced = rgb * balance / (np.array([red, 1, blue]) * balance[1])
    pair = balanced @ matrix.T, model.to_xyz(rgb * balance, white) @ srgb.XYZ_TO_SRGB.T
    return delta_e(*(linear.clip(0, 1) @ srgb.SRGB_TO_XYZ.T for linear in pair))


def _colours_within_srgb(model: Model, white: White) -> np.ndarray:
    """Balanced camera colours, from grey to vivid. Most of the cube is no real surface's colour."""
    vivid = trial_colours().reshape(-1, 3)
    grey = vivid.mean(axis=1, keepdims=True)
    rgb = np.vstack([grey + share * (vivid - grey) for share in (0.25, 0.5, 1)])
    shown = lookup(model.table(white), model.gamma, rgb) @ srgb.XYZ_TO_SRGB.T
    inside = ((shown >= 0) & (shown <= 1)).all(axis=1)
    return rgb[inside] if inside.any() else rgb


def srgb_delta_e(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """CIEDE2000 between colours in encoded sRGB from 0 to 1."""
    return delta_e(*(srgb.decode(image) @ srgb.SRGB_TO_XYZ.T for image in (first, second)))


def corrected(model: Model, white: White | np.ndarray, rgb: np.ndarray) -> np.ndarray:
    """A Corrector's sRGB from 0 to 1, without its warning for each extreme light."""
    pipeline = Pipeline(model.table(white), model.gamma, model.limit_white(white), output="srgb16")
    return pipeline.apply(rgb) / 65535


def _contents(model: Model) -> dict[str, bytes]:
    arrays = read_arrays(to_bytes(model, with_generator=False), MAX_MODEL_BYTES)
    return {name: array.tobytes() for name, array in arrays.items()}


def _require_close(
    got: np.ndarray, wanted: np.ndarray, limit: float, float16: bool = False
) -> None:
    worst = np.abs(got - wanted).max()
    if not worst <= limit:
        remedy = f"export it without {option('float16')}" if float16 else "use the .npz model"
        raise Error(
            f"the export differs from its source by {worst:.2g}, over the limit of {limit:.2g}, "
            f"so it was not written; {remedy}"
        )
