"""One simulated shot under a lamp that nothing was trained on, scored on colours off the chart."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from c2lut.calibration.fit import calibrate
from c2lut.calibration.layout import CORNERS_XY
from c2lut.calibration.record import Record
from c2lut.calibration.shot import Shot, measure
from c2lut.difference import delta_e
from c2lut.model.model import Model
from c2lut.spectra.colorimetry import D65, XYZ_D65_WEIGHTS
from c2lut.spectra.files import WAVELENGTHS_NM, read_camera, read_spectra
from c2lut_trainer.calibration_priors import HELD_OUT_STEP

from .matrix import fit_matrix

SPLITS = ("validation", "test")
CURVE_ERROR = 0.05
PITCH_PX = 24


@dataclass(frozen=True)
class Trial:
    """A camera that differs from its published curves, under one lamp."""

    lamp: np.ndarray
    response: np.ndarray  # (31, 3), scaled so that white's largest channel is 1
    shot: Shot
    wrong_white: np.ndarray  # 2 degrees from the true one

    @property
    def white(self) -> np.ndarray:
        return self.response.sum(axis=0)

    def error(self, model: Model, colours: np.ndarray, exposure: float = 1) -> float:
        xyz = model.to_xyz(exposure * colours @ self.response, self.white) / exposure
        return float(delta_e(xyz, colours @ XYZ_D65_WEIGHTS).mean())


@cache
def colours(data: Path, split: str) -> dict[str, np.ndarray]:
    """Reflectances that the priors were not fitted to, and that are not on the chart."""
    half, rng = SPLITS.index(split), np.random.default_rng(0)
    paints = read_spectra(data / "spectra/reflectances/capbone_114120.csv", "reflectance").values
    found = {"paints": rng.permutation(paints[::HELD_OUT_STEP][half::2])[:2000]}
    if split == "test":
        scenes = [np.load(p)["reflectance"] for p in sorted(data.glob("spectra/scenes/cave_*.npz"))]
        pixels = np.concatenate([scene.reshape(-1, 31) for scene in scenes]).astype(np.float64)
        found["scenes"] = rng.permutation(pixels[pixels.mean(axis=1) > 0.03])[:2000]
    return found


def lamps(data: Path, split: str, kind: str, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Measured lamps, half for each split. Coloured ones are mixes of two to four LEDs."""
    half, folder = SPLITS.index(split), data / "spectra/illuminants"
    if kind == "ordinary":
        names, values = read_spectra(folder / "tm30_318.csv")
        pool = values[["model" not in name for name in names]][half::2]
        while True:
            yield rng.choice(pool)
    leds = read_spectra(folder / "aphalo_leds.csv").values
    leds = leds[(leds[:, 0] < 0.5) & (leds[:, -1] < 0.5)][half::2]  # not ultraviolet or far red
    while True:
        parts = rng.choice(leds, rng.integers(2, 5), replace=False)
        yield rng.dirichlet(np.full(len(parts), 2)) @ (parts / parts.sum(axis=1, keepdims=True))


def published_curves(data: Path, camera: str, general: Model | None) -> np.ndarray:
    curves = read_camera(data / f"spectra/cameras/{camera}.csv")
    if general is not None:
        # Published channel gains are often wrong. The model's are anchored, and are the truth here.
        curves *= (D65 @ general.extras["camera/curves"]) / (D65 @ curves)
    return curves


def trials(
    data: Path, camera: str, general: Model | None, split: str, kind: str, count: int
) -> list[Trial]:
    rng = np.random.default_rng([SPLITS.index(split), *camera.encode(), *kind.encode()])
    published = published_curves(data, camera, general)
    chart = read_spectra(data / "spectra/reflectances/colorchecker24_post2014.csv", "reflectance")
    found: list[Trial] = []
    for lamp in lamps(data, split, kind, rng):
        response = lamp[:, None] * published * (1 + ripple(rng))
        response /= response.sum(axis=0).max()
        white = response.sum(axis=0)
        if white.min() < 1 / 16:
            continue  # the models refuse such light: colour cannot be recovered from it
        away = np.cross(white, rng.standard_normal(3))
        away *= np.tan(np.radians(2)) * np.linalg.norm(white) / np.linalg.norm(away)
        shot = shoot(chart.values, response, rng)
        found.append(Trial(lamp, response, shot, white + away))
        if len(found) == count:
            break
    return found


def shoot(chart: np.ndarray, response: np.ndarray, rng: np.random.Generator) -> Shot:
    """With up to 2% flare, light that varies by up to 20%, sensor noise and, at times, clipping."""
    rgb = np.kron((chart @ response).reshape(4, 6, 3), np.ones((PITCH_PX, PITCH_PX, 1)))
    y, x = np.mgrid[-1 : 1 : len(rgb) * 1j, -1 : 1 : rgb.shape[1] * 1j][..., None]
    slope_x, slope_y, bow = rng.uniform(-1, 1, 3) * (0.1, 0.07, 0.03)
    rgb *= 1 + slope_x * x + slope_y * y + bow * (x**2 + y**2)
    rgb = (rgb + rng.uniform(0, 0.02) * response.sum(axis=0)) * rng.uniform(0.3, 1.2)
    rgb = with_noise(rgb, rng)
    corners_xy = (CORNERS_XY + 0.5) * PITCH_PX - 0.5
    return measure(rgb.clip(None, 1), rgb.max(axis=2) > 0.98, corners_xy, "post-2014")


def with_noise(rgb: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A well of 8,000 electrons with 4 of read noise, about what a Pi's sensors have."""
    return rgb + rng.standard_normal(rgb.shape) * np.sqrt(8000 * rgb.clip(0) + 4**2) / 8000


def ripple(rng: np.random.Generator) -> np.ndarray:
    """A different smooth error in each channel, with a root mean square of CURVE_ERROR."""
    waves = np.cos(np.outer((WAVELENGTHS_NM - 400) / 300, np.pi * np.arange(7)))
    error = waves @ rng.standard_normal((7, 3))
    return CURVE_ERROR * error / np.sqrt((error**2).mean(axis=0))


def scores(general: Model | None, trial: Trial, sets: dict[str, np.ndarray]) -> dict[str, dict]:
    """Mean CIEDE2000 for each way of making a model, under each condition."""
    models = {} if general is None else {"general": general}
    models["matrix"] = Model.from_matrix(fit_matrix([trial.shot]))
    models["calibrated"] = calibrate(Record("simulated", general, (trial.shot,))).model
    if general is not None:
        models["spectrum"] = calibrate(Record("simulated", general, (), (trial.lamp,))).model
    paints, result = sets["paints"], {}
    noisy_rgb = with_noise(paints @ trial.response, np.random.default_rng(0))
    for name, model in models.items():
        noisy_xyz = model.to_xyz(noisy_rgb, trial.white)
        wrong_xyz = model.to_xyz(paints @ trial.response, trial.wrong_white)
        result[name] = {kind: trial.error(model, values) for kind, values in sets.items()} | {
            "one noisy pixel": float(delta_e(noisy_xyz, paints @ XYZ_D65_WEIGHTS).mean()),
            "3 stops under": trial.error(model, paints, 1 / 8),
            "white 2° out": float(delta_e(wrong_xyz, paints @ XYZ_D65_WEIGHTS).mean()),
        }
    return result
