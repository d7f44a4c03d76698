"""What a user gets: scenes rendered to noisy raw frames, and corrected with no options given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from c2lut import config, srgb
from c2lut.corrector import Corrector
from c2lut.demo.sensor import capture
from c2lut.difference import angle_degrees, delta_e
from c2lut.errors import Error
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.white_point import White
from c2lut_trainer.estimator.pi_balance import as_a_pi_sees
from c2lut_trainer.evaluation import plots
from c2lut_trainer.evaluation.outcome import Bench, Check, Outcome, Table
from c2lut_trainer.evaluation.scoring import render
from c2lut_trainer.evaluation.shipped import ShippedTest, cameras_of, lamps_of
from c2lut_trainer.training.flaws import wrong_curves

_METHODS = ("Simulated Pi", "c2lut", "Matrices, true white", "c2lut, true white")
_STRIDE = 5  # between scored pixels; odd, so that they fall on every colour of the mosaic
_BRIGHTEST = 0.8  # the level of a scene's 99th percentile


@dataclass(frozen=True, kw_only=True)
class EndToEnd(ShippedTest):
    curve_error: float = 1.0  # each shot is by another camera, this far off its published curves
    at_most: dict[str, float]  # of the simulated Pi's error

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.curve_error <= 5:
            raise Error("curve_error is from 0 to 5")
        object.__setattr__(self, "at_most", {k.lower(): v for k, v in self.at_most.items()})
        for kind in self.at_most:
            if kind not in self.lamps:
                raise Error(f"at_most names the lamps {kind!r}, which are not run; add them")


class Shot(NamedTuple):
    frame: RawFrame  # its as-shot white is the simulated Pi's
    true_white: White
    truth_rgb: np.ndarray  # linear sRGB, within its gamut


class Result(NamedTuple):
    """For each method in turn."""

    delta_e: list[float]
    degrees: list[float]
    pictures_xyz: list[np.ndarray]


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(EndToEnd, table, source)
    rng = np.random.default_rng(0)
    scenes = bench.data.scenes.astype(np.float32)
    rows: list[list[Any]] = []
    checks, shown = [], {}
    for camera in cameras_of(spec, source, bench.data):
        model = load_model(camera.name)
        for kind, lamps in lamps_of(spec, bench.data).items():
            results = []
            for lamp, scene in product(lamps, scenes):
                curves = wrong_curves(camera.curves[None], spec.curve_error, rng)[0]
                results.append(_develop(_shoot(scene, lamp, curves, model, rng), model))
            errors = np.array([result.delta_e for result in results])
            means = errors.mean(axis=0).tolist()
            degrees = np.mean([result.degrees[:2] for result in results], axis=0).tolist()
            rows.append([camera.name, kind, *means, *degrees])
            if (limit := spec.at_most.get(kind)) is not None:
                name = f"{camera.name}, {kind} lamps: CIEDE2000 over the simulated Pi's"
                checks.append(Check(name, means[1] / means[0], limit))
            median = results[np.argsort(errors[:, 1])[len(errors) // 2]]
            titles = [f"{n}: {e:.1f}" for n, e in zip(_METHODS, median.delta_e, strict=True)]
            pictures = zip([*titles, "truth"], median.pictures_xyz, strict=True)
            shown[f"{camera.name}\n{kind}"] = dict(pictures)
    columns = ("Model", "Lamps", *_METHODS, "Pi's white, degrees", "c2lut's white, degrees")
    errors_table = Table("Mean CIEDE2000", columns, rows)
    return Outcome(spec.title, spec.about, [errors_table], checks, {"scenes": plots.scenes(shown)})


def _shoot(
    scene: np.ndarray, lamp: np.ndarray, curves: np.ndarray, model: Model, rng: np.random.Generator
) -> Shot:
    assert model.locus is not None
    exposed = scene * np.float32(_BRIGHTEST / np.percentile(scene[::8, ::8].max(axis=2), 99))
    rgb, white = render(curves.astype(np.float32), lamp.astype(np.float32), exposed)
    frame = replace(capture(rgb, rng), as_shot_white=as_a_pi_sees(rgb, model.locus))
    truth_rgb = exposed[::_STRIDE, ::_STRIDE] @ XYZ_D65_WEIGHTS @ srgb.XYZ_TO_SRGB.T
    return Shot(frame, white / white.max(), truth_rgb.clip(0, 1))


def _develop(shot: Shot, model: Model) -> Result:
    correctors = (
        Corrector(model.usual(), "as-shot"),
        Corrector(model),
        Corrector(model.usual(), shot.true_white),
        Corrector(model, shot.true_white),
    )
    truth_xyz = shot.truth_rgb @ srgb.SRGB_TO_XYZ.T
    result = Result([], [], [])
    for corrector in correctors:
        with corrector:
            encoded = corrector.process(shot.frame)[::_STRIDE, ::_STRIDE]
        xyz = srgb.decode(encoded / 255) @ srgb.SRGB_TO_XYZ.T
        # A wrong white also changes the brightness, which a camera's exposure would take back.
        xyz *= truth_xyz[..., 1].mean() / xyz[..., 1].mean()
        assert corrector.white is not None
        result.delta_e.append(float(delta_e(xyz, truth_xyz).mean()))
        result.degrees.append(float(angle_degrees(corrector.white, shot.true_white)))
        result.pictures_xyz.append(xyz)
    result.pictures_xyz.append(truth_xyz)
    return result
