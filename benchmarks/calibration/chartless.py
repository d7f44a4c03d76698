"""Two rendered raw shots through the whole job, scored on colours that are not in the scene."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from c2lut.calibration.calibrator import Calibrator
from c2lut.corrector import Corrector
from c2lut.difference import angle_degrees, delta_e
from c2lut.errors import Error, without_notices
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.spectra.files import read_spectra
from c2lut.white_point import White
from c2lut_trainer.builtin.lamps import reference as black_body_or_daylight
from c2lut_trainer.data.lamps import rgb_bulbs

from . import still_life
from .simulated import SPLITS, colours, published_curves, ripple

# Calibration's priors hold no measured LED. The general models were trained on all of these.
_LED_FILES = {"validation": ("brendel_led", "stlab_led_channels"), "test": ("aphalo_leds",)}
_CAMERAS = ("imx477", "imx219")
_IN_SCENES = 1000  # of the paints; the rest are for scoring
# Along the curve. Its mean size is the 1.79 degrees of a Pi's own balance on real scenes.
_AS_SHOT_SPREAD_DEGREES = 1.79 * np.sqrt(np.pi / 2)


@dataclass(frozen=True)
class Setting:
    """What is shot, and what the user says of the reference's white."""

    things: int | None = 30  # a number of paints, or None for a spectral photograph
    uneven: bool = True
    white: str = "camera"  # or "none" for no as-shot white, or "rect" on a grey card
    usual_reference: bool = True  # 2800 to 3200 K or 5000 to 7000 K; if not, 2400 to 10000 K


MAIN = {"Even light": Setting(uneven=False), "Uneven light": Setting()}
VARIATIONS = {
    "`--reference-white` on a grey card": Setting(white="rect"),
    "No as-shot white": Setting(white="none"),
    "A reference of 2400 to 10000 K": Setting(usual_reference=False),
    "12 things": Setting(things=12),
    "CAVE's spectral photographs": Setting(things=None),
}
VARIED_SHARE = 0.35  # of the bulbs


@dataclass(frozen=True)
class Trial:
    response: np.ndarray  # (31, 3) under the bulb, scaled so that white's largest channel is 1
    lamp_frame: RawFrame
    reference_frame: RawFrame
    later_frame: RawFrame  # other things, under the same bulb

    @property
    def white(self) -> np.ndarray:
        return self.response.sum(axis=0)

    def error(self, model: Model, white: np.ndarray | White, paints: np.ndarray) -> float:
        xyz = model.to_xyz(paints @ self.response, white)
        return float(delta_e(xyz, paints @ XYZ_D65_WEIGHTS).mean())


def trials(data: Path, general: Model, split: str, setting: Setting) -> Iterator[Trial]:
    """Without end. Every setting gets the same units, bulbs and references, in the same order."""
    rng = np.random.default_rng([SPLITS.index(split), *general.camera.encode()])
    published = published_curves(data, general.camera, general)
    while True:
        curves = published * (1 + ripple(rng))
        bulb = rgb_bulbs(_sources(data, split), 1, rng)[0]
        kelvin = rng.uniform(5000, 7000) if rng.random() < 2 / 3 else rng.uniform(2800, 3200)
        any_kelvin = 1e6 / rng.uniform(100, 417)
        kelvin = kelvin if setting.usual_reference else any_kelvin
        responses = [each[:, None] * curves for each in (bulb, black_body_or_daylight(kelvin))]
        lamp, reference = (each / each.sum(axis=0).max() for each in responses)
        if lamp.sum(axis=0).min() < 1 / 16:
            continue  # colour cannot be recovered from such light
        own = np.random.default_rng(rng.integers(2**32))
        lights = lamp, reference, lamp
        as_shot = [_as_shot(general, each.sum(axis=0), own) for each in lights]
        first, later = (_scene(data, split, each, own) for each in (setting, Setting()))
        frames = [
            still_life.shoot(
                scene,
                response,
                setting.uneven,
                general.camera,
                None if setting.white == "none" else white,
                own,
            )
            for scene, response, white in zip((first, first, later), lights, as_shot, strict=True)
        ]
        yield Trial(lamp, *frames)


def calibrated(general: Model, trial: Trial, setting: Setting) -> Model | None:
    """What `c2lut calibrate --reference` would write, or None if it refuses."""
    white = "rect:{},{},{},{}".format(*still_life.PAPER_RECT) if setting.white == "rect" else "auto"
    job = Calibrator(general.camera)
    try:
        with without_notices():
            job.add_scene("lamp", trial.lamp_frame, trial.reference_frame, white)
            return job.finish()[0]
    except Error:
        return None


def rows(data: Path, split: str, count: int) -> Iterator[tuple[str, dict[str, str]]]:
    """The table: MAIN with `count` bulbs for each camera, then VARIATIONS on the first of them."""
    few = max(round(VARIED_SHARE * count), 1)
    for name, setting in MAIN.items():
        found = _scored(data, split, setting, count)
        yield name, _cells(found)
    yield "The first of those, varied below", _cells(found[:, :few])
    for name, setting in VARIATIONS.items():
        if setting.things is not None or split == "test":  # the photographs are never tuned on
            yield name, _cells(_scored(data, split, setting, few))


def _scored(data: Path, split: str, setting: Setting, count: int) -> np.ndarray:
    """Indexed by camera, bulb and score."""
    paints, found = colours(data, split)["paints"][_IN_SCENES:], []
    for general in map(load_model, _CAMERAS):
        for trial in islice(trials(data, general, split, setting), count):
            found.append(_scores(general, calibrated(general, trial, setting), trial, paints))
    return np.reshape(found, (len(_CAMERAS), count, -1))


def _cells(found: np.ndarray) -> dict[str, str]:
    before, after, like, before_auto, after_auto, recognised, refused = np.concatenate(found).T
    return {
        "Bulbs": f"{len(before)}",
        "General": f"{before.mean():.2f}",
        "Calibrated": f"{after.mean():.2f}",
        "Ratio": f"{after.mean() / before.mean():.2f}",
        "Ratio, true white": f"{like.mean() / before.mean():.2f}",
        "Worse": f"{np.sum(after > before)}",
        "Refused": f"{refused.sum():.0f}",
        "General, automatic": f"{before_auto.mean():.2f}",
        "Calibrated, automatic": f"{after_auto.mean():.2f}",
        "Recognised": f"{recognised.mean():.0%}",
    }


def _scores(general: Model, model: Model | None, trial: Trial, paints: np.ndarray) -> list[float]:
    """A refusal counts as the general model."""
    guess = _automatic_white(general, trial.later_frame)
    before, before_auto = (trial.error(general, white, paints) for white in (trial.white, guess))
    if model is None:
        return [before, before, before, before_auto, before_auto, 0, 1]
    found, taken = model.extras["calibration/whites"][0], _automatic_white(model, trial.later_frame)
    after, like, after_auto = (trial.error(model, w, paints) for w in (found, trial.white, taken))
    return [before, after, like, before_auto, after_auto, np.allclose(found, taken, atol=1e-4), 0]


def _automatic_white(model: Model, frame: RawFrame) -> White:
    with without_notices(), Corrector(model, half=True, threads=1) as corrector:
        corrector.process(frame)
        assert corrector.white is not None
        return corrector.white


@cache
def _sources(data: Path, split: str) -> np.ndarray:
    folder = data / "spectra/illuminants"
    whites = read_spectra(folder / "tm30_318.csv").values[SPLITS.index(split) :: 2]
    leds = [read_spectra(folder / f"{name}.csv").values for name in _LED_FILES[split]]
    return np.concatenate([*leds, whites[whites.sum(axis=1) > 8]])


def _scene(
    data: Path, split: str, setting: Setting, rng: np.random.Generator
) -> still_life.StillLife:
    if setting.things is None:
        paths = sorted(data.glob("spectra/scenes/cave_*.npz"))
        return still_life.photographed(np.load(paths[rng.integers(len(paths))])["reflectance"])
    paints = rng.choice(colours(data, split)["paints"][:_IN_SCENES], setting.things, replace=False)
    scene = still_life.things_on_a_table(paints, rng)
    if setting.white != "rect":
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
