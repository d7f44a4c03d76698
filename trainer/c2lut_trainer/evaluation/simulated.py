"""Experiments on rendered spectra, which are most of the paper's."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure

from c2lut import config
from c2lut.errors import Error
from c2lut_trainer.camera import Camera, camera_from_curves
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.evaluation import plots
from c2lut_trainer.evaluation.conditions import Lamps, Surfaces, choose_lamps, choose_surfaces
from c2lut_trainer.evaluation.methods import Comparison, Target, train_methods
from c2lut_trainer.evaluation.outcome import Bench, Check, Outcome
from c2lut_trainer.evaluation.scoring import Errors, Method, score
from c2lut_trainer.evaluation.tables import Case, records_of, tables_of
from c2lut_trainer.training.flaws import misjudge_whites

_NOISY_DRAWS = 4  # misjudged white points for each lamp

_MAX_CONDITIONS = 1000


@dataclass(frozen=True)
class SimulatedTarget(Target):
    """It holds in every case of the experiment, but for those that these keys rule out."""

    lamps: Lamps | None = None
    surfaces: Surfaces | None = None
    exposure: float | None = None

    def covers(self, case: Case) -> bool:
        keys = ("method", "lamps", "surfaces", "exposure")
        return all(getattr(self, key) in (None, getattr(case, key)) for key in keys)


@dataclass(frozen=True, kw_only=True)
class Simulated(Comparison):
    cameras: dict[str, str]  # a file of curves under each name
    split: Literal["mix", "source"] = "mix"
    part: Literal["test", "validation"] = "test"
    lamps: tuple[Lamps, ...] = ("thinned",)
    surfaces: tuple[Surfaces, ...] = ("held-out",)
    exposures: tuple[float, ...] = (1.0,)
    white_error_degrees: float = 0.0  # in training and in the test
    plots: tuple[Literal["lamps", "charts", "maps"], ...] = ()
    targets: tuple[SimulatedTarget, ...] = ()

    def __post_init__(self) -> None:
        for key in ("cameras", "lamps", "surfaces", "exposures"):
            if not getattr(self, key):
                raise Error(f"{key} is empty; list one or more")
        if not all(0 < exposure <= 1 for exposure in self.exposures):
            raise Error("each exposure is above 0 and at most 1")
        if not 0 <= self.white_error_degrees <= 10:
            raise Error("white_error_degrees is from 0 to 10")
        if self.split == "mix" and {"filtered", "grow"} & set(self.lamps):
            raise Error("only the 'source' split has filtered and grow lamps to test on; set split")
        if self.part == "validation" and (set(self.surfaces) != {"held-out"} or self.plots):
            raise Error("scenes and the chart are for tests only; validate on 'held-out' surfaces")
        object.__setattr__(self, "targets", tuple(map(self.check_target, self.targets)))
        if math.prod(map(len, (self.lamps, self.surfaces, self.exposures))) > _MAX_CONDITIONS:
            raise Error(
                f"lamps, surfaces and exposures make over {_MAX_CONDITIONS} cases; list fewer"
            )
        for target in self.targets:
            if not any(target.covers(Case(*c, target.method, "")) for c in self.conditions):
                raise Error(f"a target for {target.method!r} names a case that is not run; add it")

    @property
    def conditions(self) -> list[tuple[Lamps, Surfaces, float]]:
        return list(product(self.lamps, self.surfaces, self.exposures))


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(Simulated, table, source)
    noise = {"white_error_degrees": spec.white_error_degrees} if spec.white_error_degrees else {}
    recipes = spec.recipes(source, **noise)
    cameras = [
        camera_from_curves(bench.data.locate(path, source.parent), name=name)
        for name, path in spec.cameras.items()
    ]
    split = bench.data.by_mix if spec.split == "mix" else bench.data.by_source
    held_out: Corpus = getattr(split, spec.part)
    trained = [(camera, train_methods(recipes, camera, split.train, bench)) for camera in cameras]
    results: dict[Case, Errors] = {}
    for camera, methods in trained:
        results |= _test(spec, camera, methods, held_out, bench)

    figures: dict[str, Figure] = {}
    if "lamps" in spec.plots:
        figures["lamps"] = plots.lamp_chromaticities(split, spec.lamps)
    kind, chosen = choose_lamps(held_out, spec.lamps[0])
    rows = plots.rows_of(trained, held_out.lamps[kind][chosen])
    if "charts" in spec.plots:
        figures["charts"] = plots.simulated_charts(rows, bench.data.colorchecker)
    if "maps" in spec.plots:
        figures["maps"] = plots.error_maps(rows, bench.data.scenes)
    details = {"recipes": {n: asdict(r) for n, r in recipes.items()}, "errors": records_of(results)}
    checks = [check for target in spec.targets for check in _checks(target, results)]
    return Outcome(spec.title, spec.about, tables_of(results), checks, figures, details)


def _test(
    spec: Simulated, camera: Camera, methods: Mapping[str, Method], corpus: Corpus, bench: Bench
) -> dict[Case, Errors]:
    @cache
    def errors(method: str, kind: str, surfaces: Surfaces, exposure: float) -> np.ndarray:
        lamps = corpus.lamps[kind]
        spectra = choose_surfaces(bench.data, corpus, surfaces)
        draws: list[np.ndarray | None] = [None]
        if spec.white_error_degrees:
            rng = np.random.default_rng(0)  # every method is given the same wrong whites
            whites = lamps @ camera.curves
            draws = [
                misjudge_whites(whites, spec.white_error_degrees, rng) for _ in range(_NOISY_DRAWS)
            ]
        scores = [score(methods[method], camera.curves, lamps, spectra, exposure, w) for w in draws]
        return np.mean(scores, axis=0)

    results = {}
    for (lamps, surfaces, exposure), method in product(spec.conditions, methods):
        kind, chosen = choose_lamps(corpus, lamps)
        case = Case(lamps, surfaces, exposure, method, camera.name)
        results[case] = Errors(*errors(method, kind, surfaces, exposure)[:, chosen])
    return results


def _checks(target: SimulatedTarget, results: Mapping[Case, Errors]) -> list[Check]:
    def check(case: Case) -> Check:
        where = f"{case.camera}, {case.lamps} lamps, {case.surfaces}"
        return target.check(
            where if case.exposure == 1 else f"{where}, exposure {case.exposure:g}",
            lambda name: float(getattr(results[case._replace(method=name)], target.metric).mean()),
        )

    return [check(case) for case in results if target.covers(case)]
