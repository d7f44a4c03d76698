"""The white estimator: on unseen contributors, under coloured light, and on other cameras."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from c2lut import __version__, config
from c2lut.difference import angle_degrees
from c2lut.errors import Error
from c2lut.model.catalog import load_model
from c2lut.model.locus import Locus
from c2lut.model.model import Model
from c2lut.raw.tuning import read_tuning
from c2lut.white import classic
from c2lut.white.estimate import estimate
from c2lut_trainer.camera import camera_from_curves
from c2lut_trainer.camera.factory import unit_loci
from c2lut_trainer.data.library import builtin_corpus
from c2lut_trainer.estimator import adapt, reference, relight, training
from c2lut_trainer.estimator.scenes import expose
from c2lut_trainer.evaluation.outcome import Bench, Check, Outcome, Table
from c2lut_trainer.evaluation.scoring import STATISTICS, statistics

AS_SHOT, COLOURED = "Pi scenes as shot", "Pi scenes relit with coloured LEDs (simulated)"

_LEARNED, _PLAIN_MEAN = "learned", "mean of the pixels"
_TEST_LEDS = ("aphalo_leds", "stlab_led_channels")  # training relights with others
_STRONGLY_COLOURED_DEGREES = 15  # from every point of the temperature curve
_CONFIDENCE_EDGES = (0, 0.5, 0.7, 0.85, 1.0)

_builtin_corpus = cache(builtin_corpus)


@dataclass(frozen=True)
class WhitePoint:
    title: str
    folds: tuple[tuple[int, ...], ...]  # contributors who are left out together
    at_most_as_shot: float  # each is a share of grey world's mean error
    at_most_coloured: float
    at_most_other_cameras: float
    about: str = ""
    other_cameras: dict[str, tuple[str, str]] = field(default_factory=dict)  # scenes and curves
    recipe: training.Recipe = training.Recipe()


class Scene(NamedTuple):
    rgb: np.ndarray
    valid: np.ndarray | None
    white: np.ndarray
    models: Mapping[str, Model]  # by the name of the method
    given: Mapping[str, np.ndarray]  # whites that others found


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(WhitePoint, table, source)
    sets: dict[str, list[Scene]] = defaultdict(list)
    for name, scene in _pi_scenes(spec, bench):
        sets[name].append(scene)
    limits = {AS_SHOT: spec.at_most_as_shot, COLOURED: spec.at_most_coloured}
    for name, files in spec.other_cameras.items():
        sets[name] = _other_camera(*(bench.data.locate(path, source.parent) for path in files))
        limits[name] = spec.at_most_other_cameras

    rows: list[list[Any]] = []
    checks = []
    judged: list[tuple[float, float]] = []
    for name, scenes in sets.items():
        errors, confidences = _errors(scenes)
        rows += [[name, len(scenes), key, *statistics(errors[key]).values()] for key in errors]
        grey_world = min(errors[_PLAIN_MEAN].mean(), errors["grey-world"].mean())
        ratio = float(errors[_LEARNED].mean() / grey_world)
        checks.append(Check(f"{name}: angular error over grey world's", ratio, limits[name]))
        judged += zip(confidences, errors[_LEARNED], strict=True)
    by_set = Table("Angular error in degrees", ["Scenes", "Count", "Method", *STATISTICS], rows)
    return Outcome(spec.title, spec.about, [by_set, _by_confidence(*np.transpose(judged))], checks)


def _pi_scenes(spec: WhitePoint, bench: Bench) -> Iterator[tuple[str, Scene]]:
    root, rng = bench.data.root, np.random.default_rng(0)
    captures, palette = reference.read_captures(root), reference.read_palette(root)
    leds = np.vstack([reference.read_lamps(root, name) for name in _TEST_LEDS])
    for fold in spec.folds:
        rest, left_out = captures.split(fold)
        if not len(rest) or not len(left_out):
            raise Error(f"the fold {list(fold)} leaves no scenes to train on, or none to test")
        weights = _trained(rest, palette, spec.recipe, bench.checkpoints)
        models = {name: _pi_model(str(name), weights, root) for name in set(left_out.sensor)}
        for index, lift in enumerate(relight.lifts(left_out, palette)):
            rgb, valid, white = left_out.images[index], left_out.valid[index], left_out.white[index]
            model = models[left_out.sensor[index]]
            pi = {"the Pi's own, projected on its curve": left_out.camera_awb_white[index]}
            yield AS_SHOT, Scene(rgb, valid, white, {_LEARNED: model}, pi)

            curves = model.extras["camera/curves"]
            lamp = _coloured_lamp(leds, model, rng)
            relit = rgb / white @ lift @ (lamp[:, None] * curves)
            yield COLOURED, Scene(*expose(relit, valid, rng), lamp @ curves, {_LEARNED: model}, {})


def _other_camera(scenes_path: Path, curves_path: Path) -> list[Scene]:
    """The shipped network, with a prior from the camera's published curves and with none."""
    camera, weights = camera_from_curves(curves_path), adapt.Weights.read()
    bare = Model.from_matrix(np.eye(3))
    models = {
        _LEARNED: _with(weights, replace(bare, locus=camera.locus, extras=camera.extras)),
        "learned, knowing nothing of the camera": adapt.attach(bare, np.zeros((0, 3)), [], weights),
    }
    arrays = reference.read_arrays(scenes_path.parent, scenes_path.name)
    pairs = zip(arrays["images"], arrays["white"], strict=True)
    return [Scene(rgb, None, white, models, {}) for rgb, white in pairs]


def _pi_model(sensor: str, weights: adapt.Weights, root: Path) -> Model:
    model = load_model(sensor)
    tunings = [read_tuning(root / f"tuning/{isp}/{sensor}.json") for isp in ("vc4", "pisp")]
    return _with(weights, model, unit_loci(tunings, model.extras["camera/curves"]))


def _with(weights: adapt.Weights, model: Model, loci: Sequence[Locus] = ()) -> Model:
    """The prior comes from the built-in lamps, which hold none of the test LEDs."""
    whites, ordinary = adapt.lamp_whites(model.extras["camera/curves"], _builtin_corpus())
    return adapt.attach(model, whites, ordinary, weights, loci)


def _trained(
    captures: reference.Captures,
    palette: reference.Palette,
    recipe: training.Recipe,
    folder: Path | None,
) -> adapt.Weights:
    if folder is None:
        return training.train(captures, palette, recipe)
    digest = hashlib.sha256(f"{__version__}{recipe}".encode() + captures.images.tobytes())
    path = folder / f"estimator-{digest.hexdigest()[:16]}.npz"
    if not path.exists():
        training.train(captures, palette, recipe).write(path)
    return adapt.Weights.read(path)


def _coloured_lamp(leds: np.ndarray, model: Model, rng: np.random.Generator) -> np.ndarray:
    """An RGB bulb that is far from every temperature, but that the model can still balance."""
    assert model.locus is not None
    while True:
        lamp = relight.rgb_bulb(leds, rng)
        white = lamp @ model.extras["camera/curves"]
        far = angle_degrees(model.locus.whites, white).min() > _STRONGLY_COLOURED_DEGREES
        if far and white.min() * model.max_gain > white.max():
            return lamp


def _errors(scenes: list[Scene]) -> tuple[dict[str, np.ndarray], list[float]]:
    """Each method's error in each scene, and the learned estimator's confidence."""
    errors, confidences = defaultdict(list), []
    for rgb, valid, white, models, given in scenes:
        found = {name: estimate(rgb, model, _LEARNED, valid) for name, model in models.items()}
        found |= {name: estimate(rgb, None, name, valid) for name in classic.ESTIMATORS}
        whites = {name: np.array(result.white) for name, result in found.items()}
        whites[_PLAIN_MEAN] = (rgb.reshape(-1, 3) if valid is None else rgb[valid]).mean(axis=0)
        for name, guess in {**whites, **given}.items():
            errors[name].append(angle_degrees(guess, white))
        confidences.append(found[_LEARNED].confidence)
    return {name: np.array(values) for name, values in errors.items()}, confidences


def _by_confidence(confidences: np.ndarray, errors: np.ndarray) -> Table:
    bins, edges = np.digitize(confidences, _CONFIDENCE_EDGES[1:-1]), _CONFIDENCE_EDGES
    rows: list[list[Any]] = [
        [f"{edges[b]:g} to {edges[b + 1]:g}", int((bins == b).sum()), errors[bins == b].mean()]
        for b in np.unique(bins)
    ]
    return Table("Error by confidence, all scenes", ["Confidence", "Scenes", "Mean degrees"], rows)
