"""Renders the demo's still life from spectra.

python -m c2lut_trainer.demo_clip DIR/spectra/cameras/imx477.csv DIR/tuning/vc4/imx477.json
"""

from pathlib import Path

import click
import cv2
import numpy as np

from c2lut.demo.clip import CLIP_PATH, SENSOR
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.builtin.reflectances import colorchecker
from c2lut_trainer.builtin.science import colour, on_grid
from c2lut_trainer.camera import camera_from_curves
from c2lut_trainer.estimator.pi_balance import as_a_pi_sees
from c2lut_trainer.npz import write_npz
from c2lut_trainer.script import Script, output_option

_WIDTH, _HEIGHT = 1280, 720
_WALL, _TABLE, _CARD, _FIRST_PATCH, _FIRST_BALL = 0, 1, 2, 3, 27

# Centre x, centre y, radius, and a sample of NIST's Colour Quality Scale. Back to front.
_BALLS = (
    (1150, 400, 92, "VS3"),
    (835, 415, 80, "VS8"),
    (985, 455, 104, "VS14"),
    (1165, 585, 72, "VS11"),
    (830, 590, 66, "VS12"),
    (1000, 640, 52, "VS6"),
    (665, 645, 40, "VS1"),
)


def _bulb(red: float, green: float, blue: float) -> np.ndarray:
    """A modelled RGB bulb: three LEDs of typical peak and width, at these shares of power."""
    peaks_nm, widths_nm = np.array([[628], [522], [458]]), np.array([[20], [36], [24]])
    leds = np.exp(-4 * np.log(2) * ((WAVELENGTHS_NM - peaks_nm) / widths_nm) ** 2) / widths_nm
    return np.array([red, green, blue]) @ leds


def _lamps() -> dict[str, np.ndarray]:
    daylight, tungsten = on_grid(colour().SDS_ILLUMINANTS[name] for name in ("D55", "A"))
    return {
        "daylight": daylight,
        "tungsten": tungsten,
        "pink LEDs": _bulb(1.0, 0.25, 0.5),
        "green LEDs": _bulb(0.45, 1.0, 0.3),
    }


def _reflectances() -> np.ndarray:
    greys = np.outer([0.42, 0.24, 0.035], np.ones(len(WAVELENGTHS_NM)))
    samples = colour().quality.SDS_VS["NIST CQS 9.0"]
    return np.vstack([greys, colorchecker(), on_grid(samples[name] for *_, name in _BALLS)])


def _draw() -> dict[str, np.ndarray]:
    """Which material each pixel shows, how brightly it is lit, and its gloss."""
    y, x = np.mgrid[:_HEIGHT, :_WIDTH].astype(np.float32)
    material = np.where(y < 440, _WALL, _TABLE).astype(np.uint8)
    shade = 0.55 + 0.45 * np.exp(-(((x - 520) / 750) ** 2) - ((y - 330) / 520) ** 2)
    shadow = np.zeros_like(shade)
    cv2.rectangle(shadow, (70, 130), (726, 584), 1, -1)
    for cx, cy, radius, _ in _BALLS:
        centre = (cx + radius // 4, cy + radius * 7 // 8)
        cv2.ellipse(shadow, centre, (radius, radius // 3), 0, 0, 360, 1, -1)
    shade *= 1 - 0.65 * cv2.GaussianBlur(shadow, (0, 0), 11)

    material[110:566, 44:712], shade[110:566, 44:712] = _CARD, 1
    for patch in range(24):
        left, top = 66 + 106 * (patch % 6), 132 + 106 * (patch // 6)
        material[top : top + 94, left : left + 94] = _FIRST_PATCH + patch

    gloss = np.zeros_like(shade)
    for index, (cx, cy, radius, _) in enumerate(_BALLS):
        nx, ny = (x - cx) / radius, (y - cy) / radius
        inside = nx**2 + ny**2 < 1
        nz = np.sqrt(np.maximum(1 - nx**2 - ny**2, 0))
        facing = np.maximum(-0.36 * nx - 0.48 * ny + 0.8 * nz, 0)
        material[inside] = _FIRST_BALL + index
        shade[inside] = (0.16 + 0.84 * facing)[inside]
        gloss[inside] = 0.3 * facing[inside] ** 90
    layers = {"shade": shade, "gloss": gloss}
    return {"material": material} | {k: np.rint(255 * v).astype("u1") for k, v in layers.items()}


@click.command(cls=Script)
@click.argument("curves", type=Path)
@click.argument("tuning", type=Path)
@output_option(CLIP_PATH)
def main(curves: Path, tuning: Path, output: Path = CLIP_PATH) -> None:
    """Write the clip as the demo's sensor sees it, given its CURVES and TUNING file."""
    camera = camera_from_curves(curves, tuning, SENSOR)
    sensitivities = camera.curves
    lamps, reflectances = _lamps(), _reflectances()
    spectra = np.array(list(lamps.values()))
    whites = spectra @ sensitivities
    peaks = whites.max(axis=1, keepdims=True)
    arrays = _draw() | {
        "lights": np.array(list(lamps)),
        "whites": whites / peaks,
        "camera_rgb": (spectra[:, None] * reflectances) @ sensitivities / peaks[:, None],
        "truth_xyz": reflectances @ XYZ_D65_WEIGHTS,
        "coloured": np.arange(len(reflectances)) >= _FIRST_PATCH,
    }
    shade = arrays["shade"][..., None] / 255
    pictures = (colours[arrays["material"]] * shade for colours in arrays["camera_rgb"])
    arrays["pi_whites"] = np.array([as_a_pi_sees(rgb, camera.locus) for rgb in pictures])
    write_npz(output, arrays)


if __name__ == "__main__":
    main()
