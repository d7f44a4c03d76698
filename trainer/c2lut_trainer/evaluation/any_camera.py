"""Training from a tuning file alone, tested on sensors whose true curves are known but withheld."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, Literal

import numpy as np

from c2lut import config
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut_trainer.camera import camera_from_curves, camera_from_tunings
from c2lut_trainer.camera.learn import learn_prior
from c2lut_trainer.data.layout import sensor_curves, sensor_tunings
from c2lut_trainer.evaluation.conditions import Surfaces, choose_surfaces
from c2lut_trainer.evaluation.outcome import Bench, Check, Outcome, Table
from c2lut_trainer.evaluation.scoring import Method, method_of, score
from c2lut_trainer.recipe import Recipe, build_recipe
from c2lut_trainer.training.loop import fit

_FACTORY = "Factory matrices"
_ESTIMATED = "From the tuning file"
_MEASURED = "From the true curves"


@dataclass(frozen=True)
class AnyCamera:
    title: str
    sensors: tuple[Literal["imx219", "imx477"], ...]
    # For each kind of lamp, the share of the factory matrices' error that is allowed.
    at_most: dict[str, float]
    about: str = ""
    part: Literal["test", "validation"] = "test"
    surfaces: tuple[Surfaces, ...] = ("held-out",)
    recipe: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "at_most", {k.lower(): v for k, v in self.at_most.items()})


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(AnyCamera, table, source)
    recipe = build_recipe(spec.recipe, source)
    held_out = getattr(bench.data.by_source, spec.part)
    for kind in spec.at_most:
        if kind not in held_out.lamps:
            remedy = config.suggest(kind, held_out.lamps)
            raise Error(f"{source}: no lamps are called {kind!r}; {remedy}")
    rows: list[list[Any]] = []
    checks = []
    for sensor in spec.sensors:
        for name, curves, methods in _trained(sensor, recipe, bench):
            for (kind, limit), surfaces in product(spec.at_most.items(), spec.surfaces):
                spectra = choose_surfaces(bench.data, held_out, surfaces)
                means = {
                    key: float(score(method, curves, held_out.lamps[kind], spectra).delta_e.mean())
                    for key, method in methods.items()
                }
                rows.append([name, kind, surfaces, *means.values()])
                where = f"{name}, {kind} lamps, {surfaces}: CIEDE2000 over the factory matrices'"
                checks.append(Check(where, means[_ESTIMATED] / means[_FACTORY], limit))
    columns = ["Tuning file", "Lamps", "Surfaces", _FACTORY, _ESTIMATED, _MEASURED]
    return Outcome(spec.title, spec.about, [Table("Mean CIEDE2000", columns, rows)], checks)


def _trained(
    sensor: str, recipe: Recipe, bench: Bench
) -> Iterator[tuple[str, np.ndarray, dict[str, Method]]]:
    """For each of a sensor's tuning files: its name, the true curves, and the methods."""
    data = bench.data
    prior = learn_prior(data.root, without=[sensor])
    tunings = sensor_tunings(data.root, sensor)
    curves_path = sensor_curves(data.root, sensor)
    measured = camera_from_curves(curves_path, tunings)
    for path in tunings:
        name = f"{path.parent.name}/{sensor}"
        cameras = {_ESTIMATED: camera_from_tunings(path, prior=prior), _MEASURED: measured}
        methods: dict[str, Method] = {_FACTORY: Model(sensor, cameras[_ESTIMATED].locus).to_xyz}
        for key, camera in cameras.items():
            progress = bench.progress(f"{key}, {name}")
            network = fit(camera, data.by_source.train, recipe, bench.checkpoints, progress)
            methods[key] = method_of(network, recipe.max_gain)
        yield name, camera_from_curves(curves_path, path).curves, methods
