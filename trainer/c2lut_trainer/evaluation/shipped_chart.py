"""A shipped model on a real chart from its own camera, beside that camera's usual matrices."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from c2lut import config
from c2lut.difference import delta_e
from c2lut.model.catalog import load_model
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.spectra.files import read_spectra
from c2lut_trainer.data.charts import read_charts
from c2lut_trainer.evaluation import plots
from c2lut_trainer.evaluation.outcome import Bench, Check, Outcome, Table

_ROW, _COLUMN = np.divmod(np.arange(24), 6)


@dataclass(frozen=True)
class ShippedChart:
    title: str
    model: str
    patches: str
    reflectances: str  # of the chart's edition
    at_most: float  # of the matrices' error, with one exposure for the chart
    about: str = ""


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(ShippedChart, table, source)
    is_file = bool(Path(spec.model).suffix)
    model = load_model(bench.data.locate(spec.model, source.parent) if is_file else spec.model)
    spectra = read_spectra(bench.data.locate(spec.reflectances, source.parent), "reflectance")
    truth = spectra.values @ XYZ_D65_WEIGHTS
    patches = bench.data.locate(spec.patches, source.parent)
    whites, charts = read_charts(patches, model.camera, truth)

    rows: list[list[Any]] = []
    shown = {}
    for label, expose in (("One exposure", _exposed), ("Fall-off removed", _evened)):
        xyz = {
            name: [expose(seen, truth) for seen in map(method.to_xyz, charts, whites)]
            for name, method in (("Matrices", model.usual()), ("c2lut", model))
        }
        matrices, table_error = (float(delta_e(np.array(x), truth).mean()) for x in xyz.values())
        rows.append([label, matrices, table_error, table_error / matrices])
        shown[label] = {name: seen[0] for name, seen in xyz.items()}
    check = Check(f"{spec.model}: CIEDE2000 over its matrices'", rows[0][-1], spec.at_most)
    errors = Table("Mean CIEDE2000", ["Light on the chart", "Matrices", "c2lut", "Ratio"], rows)
    figures = {"charts": plots.charts(shown, truth)}
    return Outcome(spec.title, spec.about, [errors], [check], figures)


def _exposed(xyz: np.ndarray, truth_xyz: np.ndarray) -> np.ndarray:
    return xyz * truth_xyz[:, 1].sum() / xyz[:, 1].sum()


def _evened(xyz: np.ndarray, truth_xyz: np.ndarray) -> np.ndarray:
    """Without the even slope of light, down and across the chart, that fits its luminances best."""
    places = np.column_stack([np.ones(24), _ROW, _COLUMN])
    slope = np.linalg.lstsq(places, np.log(truth_xyz[:, 1] / xyz[:, 1]), rcond=None)[0]
    return xyz * np.exp(places @ slope)[:, None]
