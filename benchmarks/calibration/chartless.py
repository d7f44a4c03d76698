"""Two rendered raw shots through the whole job, scored on colours that are not in the scene."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from c2lut.calibration.job import Job
from c2lut.difference import angle_degrees, delta_e
from c2lut.errors import Error, without_notices
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.spectra.files import read_spectra
from c2lut.white.point import White
from c2lut_trainer.builtin.lamps import reference as black_body_or_daylight
from c2lut_trainer.data.lamps import rgb_bulbs

from . import still_life
from .simulated import SPLITS, colours, published_curves, ripple

# Calibration's priors hold no measured LED. The general models were trained on all of these.
_LED_FILES = {"validation": ("brendel_led", "stlab_led_channels"), "test": ("aphalo_leds",)}
_IN_SCENES = 1000  # of the paints; the rest are for scoring
# Along the curve. Its mean size is the 1.79 degrees of a Pi's own balance on real scenes.
_AS_SHOT_SPREAD_DEGREES = 1.79 * np.sqrt(np.pi / 2)


@dataclass(frozen=True)
class Setting:
    """What is shot, and what the user says of the reference's white."""

    things: int | str = 30  # a number of paints, or the name of a spectral image
    uneven: bool = True
    white: str = "camera"  # or "none" for no as-shot white, "rect" on the grey, or "true"
    grey: bool = False  # whether one of the things is a grey card


@dataclass(frozen=True)
class Trial:
    response: np.ndarray  # (31, 3) under the bulb, scaled so that white's largest channel is 1
    lamp_frame: RawFrame
    reference_frame: RawFrame
    reference_white: np.ndarray

    @property
    def white(self) -> np.ndarray:
        return self.response.sum(axis=0)

    def error(self, model: Model, white: np.ndarray | White, paints: np.ndarray) -> float:
        xyz = model.to_xyz(paints @ self.response, white)
        return float(delta_e(xyz, paints @ XYZ_D65_WEIGHTS).mean())


def scored_paints(data: Path, split: str) -> np.ndarray:
    return colours(data, split)["paints"][_IN_SCENES:]


def trials(data: Path, general: Model, split: str, setting: Setting) -> Iterator[Trial]:
    """Without end. Every setting gets the same units, bulbs and references, in the same order."""
    rng = np.random.default_rng([SPLITS.index(split), *general.camera.encode()])
    published = published_curves(data, general.camera, general)
    while True:
        curves = published * (1 + ripple(rng))
        bulb = rgb_bulbs(_sources(data, split), 1, rng)[0]
        kelvin = rng.uniform(5000, 7000) if rng.random() < 2 / 3 else rng.uniform(2800, 3200)
        responses = [each[:, None] * curves for each in (bulb, black_body_or_daylight(kelvin))]
        lamp, reference = (each / each.sum(axis=0).max() for each in responses)
        if lamp.sum(axis=0).min() < 1 / 16:
            continue  # the models refuse such light: colour cannot be recovered from it
        own = np.random.default_rng(rng.integers(2**32))
        as_shot = [_as_shot(general, each.sum(axis=0), own) for each in (lamp, reference)]
        scene = _scene(data, split, setting, own)
        frames = [
            still_life.shoot(
                scene,
                response,
                setting.uneven,
                general.camera,
                None if setting.white == "none" else white,
                own,
            )
            for response, white in zip((lamp, reference), as_shot, strict=True)
        ]
        yield Trial(lamp, *frames, reference.sum(axis=0))


def calibrated(general: Model, trial: Trial, setting: Setting) -> Model | None:
    """What `c2lut calibrate --reference` would write, or None if it refuses."""
    given = {
        "rect": "rect:{},{},{},{}".format(*still_life.PAPER_RECT),
        "true": trial.reference_white,
    }
    job = Job(general.camera)
    try:
        with without_notices():
            white = given.get(setting.white, "auto")
            job.add_scene("lamp", trial.lamp_frame, trial.reference_frame, white)
            return job.finish()[0]
    except Error:
        return None


@cache
def _sources(data: Path, split: str) -> np.ndarray:
    folder = data / "spectra/illuminants"
    whites = read_spectra(folder / "tm30_318.csv").values[SPLITS.index(split) :: 2]
    leds = [read_spectra(folder / f"{name}.csv").values for name in _LED_FILES[split]]
    return np.concatenate([*leds, whites[whites.sum(axis=1) > 8]])


def _scene(
    data: Path, split: str, setting: Setting, rng: np.random.Generator
) -> still_life.StillLife:
    if isinstance(setting.things, str):
        path = data / f"spectra/scenes/{setting.things}.npz"
        return still_life.photographed(np.load(path)["reflectance"])
    paints = rng.choice(colours(data, split)["paints"][:_IN_SCENES], setting.things, replace=False)
    scene = still_life.things_on_a_table(paints, rng)
    if not setting.grey:
        return scene
    chart = read_spectra(data / "spectra/reflectances/colorchecker24_post2014.csv", "reflectance")
    return still_life.with_paper(scene, chart.values[20])


def _as_shot(general: Model, white: np.ndarray, rng: np.random.Generator) -> White:
    """A Pi's white: on the curve of the model, not of this unit, and astray along it."""
    assert general.locus is not None
    on_curve = np.array([general.locus.white_at(k) for k in 1e6 / np.linspace(70, 480, 200)])
    along_degrees = np.r_[0, np.cumsum(angle_degrees(on_curve[1:], on_curve[:-1]))]
    nearest = along_degrees[angle_degrees(on_curve, white).argmin()]
    wanted = nearest + _AS_SHOT_SPREAD_DEGREES * rng.standard_normal()
    return tuple(on_curve[np.abs(along_degrees - wanted).argmin()])
