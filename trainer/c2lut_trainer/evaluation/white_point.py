"""The automatic white: on unseen contributors, under coloured light, and on other cameras."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from c2lut import config
from c2lut.difference import angle_degrees
from c2lut.extras import LAMP_WHITES
from c2lut.model.model import Model
from c2lut.white import classic
from c2lut.white.automatic import Decision, automatic_white
from c2lut.white.camera import CameraWhite
from c2lut.white.estimate import estimate
from c2lut.white.learned import Learned
from c2lut.white_point import White
from c2lut_trainer.estimator import fitting, trials
from c2lut_trainer.estimator.trials import AS_SHOT, COLOURED, RECORDED, Trial
from c2lut_trainer.evaluation.outcome import Bench, Check, Outcome, Table
from c2lut_trainer.evaluation.scoring import STATISTICS, statistics

_LEARNED, _PLAIN_MEAN = "learned", "mean of the pixels"
_DEFAULT = "default, given "
_OTHER_LAMP_DEGREES = (5, 10, 15)


@dataclass(frozen=True)
class WhitePoint:
    title: str
    folds: tuple[tuple[int, ...], ...]  # contributors who are left out together
    at_most_as_shot: float  # each is the estimator's share of grey world's mean error
    at_most_coloured: float
    at_most_other_cameras: float
    about: str = ""
    other_cameras: dict[str, tuple[str, str]] = field(default_factory=dict)  # scenes and curves
    recipe: fitting.Recipe = fitting.Recipe()
    default_as_shot_degrees: float | None = None  # limits on the mean error, where given
    learned_coloured_degrees: float | None = None
    default_over_learned_coloured_degrees: float | None = None
    quarter_over_the_one_below: float | None = None  # of mean errors, ranked by confidence


class Scene(NamedTuple):
    """Kept for programs that import it. The experiment itself runs on `Trial`."""

    rgb: np.ndarray
    valid: np.ndarray | None
    white: np.ndarray
    models: Mapping[str, Model]  # by the name of the method
    given: Mapping[str, np.ndarray]  # whites that others found


@dataclass(frozen=True, eq=False)
class _Results:
    """Of one set of scenes."""

    trials: list[Trial]
    errors: dict[str, np.ndarray]  # by method
    defaults: list[Decision]  # what a user gets with no options


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(WhitePoint, table, source)
    sets: dict[str, list[Trial]] = defaultdict(list)
    for name, trial in trials.pi_trials(
        bench.data.root, spec.folds, spec.recipe, bench.checkpoints
    ):
        sets[name].append(trial)
    for name, files in spec.other_cameras.items():
        paths = (bench.data.locate(path, source.parent) for path in files)
        sets[name] = trials.other_camera_trials(*paths)
    results = {name: _judge(scenes) for name, scenes in sets.items()}
    rows: list[list[Any]] = [
        [name, len(errors), method, *statistics(errors).values()]
        for name, result in results.items()
        for method, errors in result.errors.items()
    ]
    tables = [
        Table("Angular error in degrees", ["Scenes", "Count", "Method", *STATISTICS], rows),
        _by_fold(spec, results[AS_SHOT]),
        _by_confidence(results),
        _recognition(results),
    ]
    return Outcome(spec.title, spec.about, tables, _checks(spec, results))


def _judge(scenes: list[Trial]) -> _Results:
    errors, defaults = defaultdict(list), []
    for trial in scenes:
        default, whites = _whites(trial)
        defaults.append(default)
        for method, white in whites.items():
            errors[method].append(angle_degrees(white, trial.white))
    return _Results(scenes, {name: np.array(each) for name, each in errors.items()}, defaults)


def _whites(trial: Trial) -> tuple[Decision, dict[str, Any]]:
    """The default's decision for a scene, and every method's white."""
    rgb, valid, model, lux = trial.rgb, trial.valid, trial.model, trial.lux

    def decide(model: Model, camera: CameraWhite | None) -> Decision:
        return automatic_white(rgb, model, None, valid, camera, trial.trust)

    found = {
        _DEFAULT + name: decide(model, CameraWhite(w, lux)) for name, w in trial.as_shot.items()
    }
    if trial.as_shot:
        camera = CameraWhite(_usual_as_shot(trial))
        found["default, without lux"] = decide(model, camera)
        found["default, knowing nothing of the camera"] = decide(_without_camera(model), camera)
    found[_LEARNED] = decide(model, None)
    found["learned, knowing nothing of the camera"] = decide(_without_camera(model), None)
    whites: dict[str, Any] = {name: decision.white for name, decision in found.items()}
    whites |= {name: estimate(rgb, None, name, valid).white for name in classic.ESTIMATORS}
    whites[_PLAIN_MEAN] = (rgb.reshape(-1, 3) if valid is None else rgb[valid]).mean(axis=0)
    return next(iter(found.values())), whites | dict(trial.as_shot)


def _usual_as_shot(trial: Trial) -> White:
    return next(iter(trial.as_shot.values()))


@cache
def _without_camera(model: Model) -> Model:
    """What a file from an unknown camera gets: one matrix, and the network without a prior."""
    return replace(Model.from_matrix(np.eye(3)), extras=Learned.of(model).for_any_camera().extras())


def _checks(spec: WhitePoint, results: Mapping[str, _Results]) -> list[Check]:
    means = {
        name: {method: float(errors.mean()) for method, errors in result.errors.items()}
        for name, result in results.items()
    }
    coloured = means[COLOURED]
    worst = max(mean for method, mean in coloured.items() if method.startswith(_DEFAULT))
    figures = [
        (
            f"{AS_SHOT}: the default's error in degrees",
            means[AS_SHOT][_DEFAULT + RECORDED],
            spec.default_as_shot_degrees,
        ),
        (
            f"{COLOURED}: the default's degrees above the estimator's, at the worse as-shot white",
            worst - coloured[_LEARNED],
            spec.default_over_learned_coloured_degrees,
        ),
        (
            f"{COLOURED}: the estimator's error in degrees",
            coloured[_LEARNED],
            spec.learned_coloured_degrees,
        ),
    ]
    by_quarter = np.array([errors.mean() for _, errors in _quarters(results.values())])
    step = float((by_quarter[1:] / by_quarter[:-1]).max())
    name = "All scenes: a quarter of confidence's error over that of the one below, at worst"
    figures.append((name, step, spec.quarter_over_the_one_below))
    shares = {AS_SHOT: spec.at_most_as_shot, COLOURED: spec.at_most_coloured}
    shares |= dict.fromkeys(spec.other_cameras, spec.at_most_other_cameras)
    for name, limit in shares.items():
        ratio = means[name][_LEARNED] / min(means[name][_PLAIN_MEAN], means[name]["grey-world"])
        figures.append((f"{name}: the estimator's error over grey world's", ratio, limit))
    return [Check(name, value, limit) for name, value, limit in figures if limit is not None]


def _by_fold(spec: WhitePoint, result: _Results) -> Table:
    folds = np.array([trial.fold for trial in result.trials])
    methods = (_DEFAULT + RECORDED, _LEARNED, RECORDED)
    rows: list[list[Any]] = [
        [", ".join(map(str, fold)), int((folds == number).sum())]
        + [result.errors[method][folds == number].mean() for method in methods]
        for number, fold in enumerate(spec.folds)
    ]
    columns = ["Contributors", "Scenes", "Default", "Learned", "The Pi's own"]
    return Table(f"{AS_SHOT}: mean degrees by fold", columns, rows)


def _by_confidence(results: Mapping[str, _Results]) -> Table:
    rows: list[list[Any]] = []
    sets = {"All": list(results.values())} | {name: [result] for name, result in results.items()}
    for name, chosen in sets.items():
        for number, (confidences, errors) in enumerate(_quarters(chosen), 1):
            span = f"{confidences[0]:.2f} to {confidences[-1]:.2f}"
            rows.append([name, number, span, errors.mean(), np.percentile(errors, 95)])
    columns = ["Scenes", "Quarter", "Confidence", "Mean degrees", "95th percentile"]
    return Table("The default's error, for each quarter of confidence", columns, rows)


def _quarters(results: Iterable[_Results]) -> list[np.ndarray]:
    """The default's confidences and errors, as (2, n) for each quarter from the least confident."""
    ranked = sorted(
        (decision.confidence, error)
        for result in results
        for decision, error in zip(result.defaults, next(iter(result.errors.values())), strict=True)
    )
    return [quarter.T for quarter in np.array_split(np.array(ranked), min(4, len(ranked)))]


def _recognition(results: Mapping[str, _Results]) -> Table:
    """How often a model with one calibrated lamp takes a scene's light for that lamp."""
    rng = np.random.default_rng(0)
    rows: list[list[Any]] = []
    for name, result in results.items():
        taken = [
            [_is_taken(trial, degrees, rng) for degrees in (0, *_OTHER_LAMP_DEGREES)]
            for trial in result.trials
        ]
        rows.append([name, *(100 * np.mean(taken, axis=0))])
    columns = ["Scenes", "The same lamp", *(f"One {d} degrees away" for d in _OTHER_LAMP_DEGREES)]
    return Table("Scenes taken for a calibrated lamp, per cent", columns, rows)


def _is_taken(trial: Trial, degrees: float, rng: np.random.Generator) -> bool:
    white = trial.white / np.linalg.norm(trial.white)
    lamp = np.zeros(3)
    while lamp.min() <= 0:
        aside = np.cross(white, rng.normal(size=3))
        lamp = white + np.tan(np.radians(degrees)) * aside / np.linalg.norm(aside)
    calibrated = replace(trial.model, extras={**trial.model.extras, LAMP_WHITES: lamp[None]})
    camera = CameraWhite(_usual_as_shot(trial), trial.lux) if trial.as_shot else None
    return automatic_white(trial.rgb, calibrated, None, trial.valid, camera, trial.trust).is_lamp
