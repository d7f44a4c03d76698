"""Scenes to test the automatic white on, with only what a real camera would say of them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from c2lut import __version__
from c2lut.difference import angle_degrees
from c2lut.errors import Error
from c2lut.extras import CAMERA_CURVES
from c2lut.model.catalog import load_model
from c2lut.model.locus import Locus
from c2lut.model.model import Model
from c2lut.sensors.tuning import read_tuning
from c2lut.white.camera import Trust
from c2lut.white_point import White, normalise
from c2lut_trainer.camera import camera_from_curves
from c2lut_trainer.camera.factory import unit_loci
from c2lut_trainer.data.layout import sensor_tunings
from c2lut_trainer.data.library import builtin_corpus
from c2lut_trainer.estimator import adapt, datasets, fitting, pi_balance, relight
from c2lut_trainer.estimator.scenes import expose
from c2lut_trainer.estimator.trust import fit_trust, shipped_loci

AS_SHOT = "Pi scenes as shot"
COLOURED = "Pi scenes relit with coloured LEDs (simulated)"
TINTED = "Pi scenes relit with mildly tinted lamps (simulated)"

RECORDED = "the Pi's own, projected on its curve"
SIDEWAYS = "the Pi's own, with a simulated search across its curve"
SIMULATED = "a simulated Pi's"
UNRELATED = "the Pi's for the scene before relighting"

_TEST_LEDS = ("aphalo_leds", "stlab_led_channels")  # training relights with others
_STRONGLY_COLOURED_DEGREES = 15  # from every point of the temperature curve
_TINTED_DEGREES = (3, 10)

_builtin_corpus = cache(builtin_corpus)


class Trial(NamedTuple):
    rgb: np.ndarray
    valid: np.ndarray | None
    white: np.ndarray
    model: Model
    as_shot: Mapping[str, White] = {}  # the camera's white, in several versions; the first is usual
    lux: float | None = None
    trust: Trust | None = None
    fold: int | None = None


def pi_trials(
    root: Path, folds: Sequence[Sequence[int]], recipe: fitting.Recipe, checkpoints: Path | None
) -> Iterator[tuple[str, Trial]]:
    """Each scene as shot and relit, with a network and a trust that never saw its contributor."""
    captures = datasets.read_captures(root)
    palette = datasets.read_palette(root)
    leds = np.vstack([datasets.read_lamps(root, name) for name in _TEST_LEDS])
    coloured_rng, tinted_rng = np.random.default_rng(0), np.random.default_rng(1)
    for number, fold in enumerate(folds):
        rest, left_out = captures.split(fold)
        if not len(rest) or not len(left_out):
            raise Error(f"the fold {list(fold)} leaves no scenes to train on, or none to test")
        weights = _trained(rest, palette, recipe, checkpoints)
        trust = fit_trust(rest, shipped_loci(rest))
        models = {name: _pi_model(str(name), weights, root) for name in set(left_out.sensor)}
        for index, lift in enumerate(relight.lifts(left_out, palette)):
            rgb, valid, white = left_out.images[index], left_out.valid[index], left_out.white[index]
            model = models[left_out.sensor[index]]
            # The recorded white lies on the very curve that the label does, as no real one would.
            recorded = normalise(left_out.camera_awb_white[index])
            sideways = pi_balance.searched_sideways(rgb, valid, _locus(model), recorded)
            as_shot = {RECORDED: recorded, SIDEWAYS: sideways}
            shot = Trial(rgb, valid, white, model, as_shot, left_out.lux[index], trust, number)
            yield AS_SHOT, shot
            lamp = _coloured_lamp(leds, model, coloured_rng)
            yield COLOURED, _relit(shot, lift, lamp, coloured_rng)
            lamp = _tinted_lamp(leds, palette.ordinary_lamps, model, tinted_rng)
            yield TINTED, _relit(shot, lift, lamp, tinted_rng)


def other_camera_trials(scenes_path: Path, curves_path: Path) -> list[Trial]:
    """The shipped network, with a prior from the camera's published curves."""
    camera = camera_from_curves(curves_path)
    bare = replace(Model.from_matrix(np.eye(3)), locus=camera.locus, extras=camera.extras)
    model = _with_estimator(adapt.Weights.read(), bare)
    arrays = datasets.read_arrays(scenes_path.parent, scenes_path.name)
    pairs = zip(arrays["images"], arrays["white"], strict=True)
    return [Trial(rgb, None, white, model) for rgb, white in pairs]


def _relit(shot: Trial, lift: np.ndarray, lamp: np.ndarray, rng: np.random.Generator) -> Trial:
    """Neither the camera's white nor the lux comes from the new lamp's true white."""
    assert shot.valid is not None
    response = lamp[:, None] * shot.model.extras[CAMERA_CURVES]
    rgb, valid = expose(shot.rgb / shot.white @ lift @ response, shot.valid, rng)
    simulated = pi_balance.pi_white(rgb, valid, _locus(shot.model))
    as_shot = {SIMULATED: simulated, UNRELATED: shot.as_shot[RECORDED]}
    return shot._replace(rgb=rgb, valid=valid, white=response.sum(axis=0), as_shot=as_shot)


def _coloured_lamp(leds: np.ndarray, model: Model, rng: np.random.Generator) -> np.ndarray:
    """An RGB bulb that is far from every temperature, but that the model can still balance."""
    while True:
        lamp = relight.rgb_bulb(leds, rng)
        white = lamp @ model.extras[CAMERA_CURVES]
        far = angle_degrees(_locus(model).whites, white).min() > _STRONGLY_COLOURED_DEGREES
        if far and white.min() * model.max_gain > white.max():
            return lamp


def _tinted_lamp(
    leds: np.ndarray, ordinary: np.ndarray, model: Model, rng: np.random.Generator
) -> np.ndarray:
    """An ordinary lamp with enough of an RGB bulb to take it a few degrees off the curve."""
    locus = _locus(model)
    while True:
        share = rng.uniform(0, 0.5)
        lamp = share * relight.rgb_bulb(leds, rng) + (1 - share) * rng.choice(ordinary)
        white = normalise(lamp @ model.extras[CAMERA_CURVES])
        off_curve = angle_degrees(locus.white_at(locus.kelvin_of(white)), white)
        if _TINTED_DEGREES[0] < off_curve < _TINTED_DEGREES[1]:
            return lamp


def _locus(model: Model) -> Locus:
    assert model.locus is not None
    return model.locus


def _pi_model(sensor: str, weights: adapt.Weights, root: Path) -> Model:
    model = load_model(sensor)
    tunings = [read_tuning(path) for path in sensor_tunings(root, sensor)]
    return _with_estimator(weights, model, unit_loci(tunings, model.extras[CAMERA_CURVES]))


def _with_estimator(weights: adapt.Weights, model: Model, loci: Sequence[Locus] = ()) -> Model:
    """The prior comes from the built-in lamps, which hold none of the test LEDs."""
    whites, ordinary = adapt.lamp_whites(model.extras[CAMERA_CURVES], _builtin_corpus())
    return adapt.attach(model, whites, ordinary, weights, loci)


def _trained(
    captures: datasets.Captures,
    palette: datasets.Palette,
    recipe: fitting.Recipe,
    folder: Path | None,
) -> adapt.Weights:
    if folder is None:
        return fitting.train(captures, palette, recipe)
    digest = hashlib.sha256(f"{__version__}{recipe}".encode() + captures.images.tobytes())
    path = folder / f"estimator-{digest.hexdigest()[:16]}.npz"
    if not path.exists():
        fitting.train(captures, palette, recipe).write(path)
    return adapt.Weights.read(path)
