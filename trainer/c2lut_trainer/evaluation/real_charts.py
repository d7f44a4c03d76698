"""Real captures: ColorChecker patches, corrected by methods trained on published curves."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from c2lut import config
from c2lut.difference import angle_degrees, delta_e
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut_trainer.camera import camera_from_curves
from c2lut_trainer.data.charts import read_charts
from c2lut_trainer.evaluation import plots
from c2lut_trainer.evaluation.methods import USUAL, Comparison, Target, train_methods
from c2lut_trainer.evaluation.outcome import Bench, Outcome
from c2lut_trainer.evaluation.scoring import Errors
from c2lut_trainer.evaluation.tables import Case, records_of, tables_of

_SHOWN_QUANTILES = (0.25, 0.5, 0.95)


@dataclass(frozen=True, kw_only=True)
class RealCharts(Comparison):
    patches: str
    camera: str  # as the file of patches names it, if that holds several
    curves: str
    median_kelvin: float | None = None  # anchors the curves' gains to the captures' median white
    targets: tuple[Target, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "targets", tuple(map(self.check_target, self.targets)))


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(RealCharts, table, source)
    recipes = spec.recipes(source)
    truth = bench.data.colorchecker @ XYZ_D65_WEIGHTS
    whites, charts = read_charts(bench.data.locate(spec.patches, source.parent), spec.camera, truth)
    anchor = None
    if spec.median_kelvin is not None:
        anchor = [(spec.median_kelvin, *np.median(whites[:, ::2] / whites[:, 1:2], axis=0))]
    camera = camera_from_curves(bench.data.locate(spec.curves, source.parent), anchor, spec.camera)
    methods = train_methods(recipes, camera, bench.data.by_mix.train, bench)

    xyz = {name: np.array(list(map(method, charts, whites))) for name, method in methods.items()}
    errors = {
        name: Errors(delta_e(seen, truth).mean(axis=1), angle_degrees(seen, truth).mean(axis=1))
        for name, seen in xyz.items()
    }
    results = {Case("real", "colorchecker", 1.0, n, spec.camera): e for n, e in errors.items()}
    checks = []
    for target in spec.targets:
        means = {name: float(getattr(e, target.metric).mean()) for name, e in errors.items()}
        checks.append(target.check(f"{len(charts)} real charts", means.__getitem__))
    order = np.argsort(errors[USUAL].delta_e)
    shown = {
        f"{USUAL}'s {quantile:.0%} chart": {
            name: seen[order[int(quantile * len(order))]] for name, seen in xyz.items()
        }
        for quantile in _SHOWN_QUANTILES
    }
    details = {"recipes": {n: asdict(r) for n, r in recipes.items()}, "errors": records_of(results)}
    figures = {"charts": plots.charts(shown, truth)}
    return Outcome(spec.title, spec.about, tables_of(results), checks, figures, details)
