"""The shipped models on simulated cameras whose curves are not the ones they were trained for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from c2lut import config
from c2lut.errors import Error
from c2lut.model.catalog import load_model
from c2lut_trainer.evaluation.outcome import Bench, Check, Outcome, Table
from c2lut_trainer.evaluation.scoring import score
from c2lut_trainer.evaluation.shipped import LampKind, ShippedTest, cameras_of, lamps_of
from c2lut_trainer.networks.ccm_cct import CcmCct
from c2lut_trainer.training.flaws import wrong_curves

_COLUMNS = ("CCM-CCT", "c2lut", "Ratio", "95th percentile", "Worst lamp", "Worst lamp and camera")


@dataclass(frozen=True, kw_only=True)
class WrongCurves(ShippedTest):
    """Limits are on the error over CCM-CCT's, whose matrices rest on the same wrong curves."""

    curve_error: float  # 1 is a little off, and 3 is badly wrong
    cameras_per_model: int = 8
    mean_at_most: float | None = None
    percentile_95_at_most: float | None = None  # over lamps and cameras
    lamp_at_most: float | None = None  # for each model and lamp, over its cameras

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.curve_error <= 5 or not 1 <= self.cameras_per_model <= 1000:
            raise Error("curve_error is from 0 to 5, and cameras_per_model from 1 to 1000")


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(WrongCurves, table, source)
    by_kind = lamps_of(spec, bench.data)
    lamps = np.concatenate(list(by_kind.values()))
    kinds = np.repeat(list(by_kind), [len(group) for group in by_kind.values()])
    rng = np.random.default_rng(0)
    by_model = {}
    for camera in cameras_of(spec, source, bench.data):
        methods = CcmCct(camera.curves, bench.data.corpus.reflectances), load_model(camera.name)
        published = np.stack([camera.curves] * spec.cameras_per_model)
        real = wrong_curves(published, spec.curve_error, rng)
        by_model[camera.name] = [
            [
                score(method.to_xyz, curves, lamps, bench.data.colorchecker).delta_e
                for curves in real
            ]
            for method in methods
        ]
    errors = np.array(list(by_model.values()))

    overall = _figures(errors)
    models = [[name, *_figures(errors[[index]])] for index, name in enumerate(by_model)]
    tables = [
        Table("Mean CIEDE2000, by model", ("Model", *_COLUMNS), [*models, ["All", *overall]]),
        _by_kind(errors, kinds, spec.lamps),
    ]
    limits = (spec.mean_at_most, spec.percentile_95_at_most, spec.lamp_at_most)
    names = ("Mean", "95th percentile over lamps and cameras", "Worst lamp")
    checks = [
        Check(f"{name}: CIEDE2000 over CCM-CCT's", value, limit)
        for name, value, limit in zip(names, overall[2:5], limits, strict=True)
        if limit is not None
    ]
    return Outcome(spec.title, spec.about, tables, checks)


def _by_kind(errors: np.ndarray, kinds: np.ndarray, names: Sequence[LampKind]) -> Table:
    rows: list[list[Any]] = [[name, *_figures(errors[..., kinds == name])] for name in names]
    return Table("Mean CIEDE2000, by kind of lamp", ("Lamps", *_COLUMNS), rows)


def _figures(errors: np.ndarray) -> list[Any]:
    """The columns, for errors by model, method, camera and lamp."""
    matrices, tables = errors[:, 0], errors[:, 1]
    ratios = tables / matrices
    worst_lamp = (tables.mean(axis=1) / matrices.mean(axis=1)).max()
    means = (matrices.mean(), tables.mean(), tables.mean() / matrices.mean())
    return [float(x) for x in (*means, np.percentile(ratios, 95), worst_lamp, ratios.max())]
