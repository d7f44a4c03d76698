"""Simulated noise on real scenes: the error of quad with denoising, over bilinear's."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from benchmarks.race.course import model
from benchmarks.video.sensor import colour_error, develop, luma_psnr_db, shoot, truth_codes
from c2lut.white_point import White, normalise

HEADER = [
    "Scene",
    "Gain 8: bilinear, denoised",
    "Ratio (0.55)",
    "Without the gain",
    "Gain 1: bilinear, denoised",
    "Ratio (0.85)",
    "No noise: bilinear, quad",
    "Luma PSNR: bilinear, quad (0.5 dB lower)",
]

# The filter's constants were chosen on other scenes than these.
_CAPTURES = {
    "Indoor capture": "infiniteisp_indoor1_2592x1536_8bit_GRBG.raw",
    "Outdoor capture": "infiniteisp_outdoor3_2592x1536_8bit_GRBG.raw",
}
_LAMPS_KELVIN = (5600, 3000)
_DENOISED = {"demosaic": "quad", "denoise": 1}


def measure(data: Path) -> Iterator[list[str]]:
    for name, rgb, white in (*_cave_scenes(data), *_captures(data)):
        truth, row = truth_codes(rgb, white), [name]
        for gain in (8, 1):
            frame = shoot(rgb, gain)
            plain, clean = (
                colour_error(develop(frame, white, **o), truth) for o in ({}, _DENOISED)
            )
            row += [f"{plain:.2f}, {clean:.2f}", f"{clean / plain:.2f}"]
            if gain == 8:
                unknown = develop(replace(frame, analogue_gain=None), white, **_DENOISED)
                row.append(f"{colour_error(unknown, truth) / plain:.2f}")
        pair = [develop(shoot(rgb, 0), white, demosaic=name) for name in ("bilinear", "quad")]
        row.append(", ".join(f"{colour_error(picture, truth):.2f}" for picture in pair))
        yield [*row, ", ".join(f"{luma_psnr_db(picture, truth):.1f}" for picture in pair)]


def _cave_scenes(data: Path) -> Iterator[tuple[str, np.ndarray, White]]:
    metres = np.linspace(400e-9, 700e-9, 31)
    curves = model().extras["camera/curves"]
    for path in sorted(data.glob("spectra/scenes/cave_*.npz")):
        reflectance = np.load(path)["reflectance"].astype(np.float32)
        for kelvin in _LAMPS_KELVIN:
            response = (metres**-5 / np.expm1(1.4388e-2 / (metres * kelvin)))[:, None] * curves
            rgb = reflectance @ (response / response.max())
            name = f"CAVE {path.stem.removeprefix('cave_').replace('_', ' ')}, {kelvin} K"
            yield name, _exposed(rgb), normalise(response.sum(axis=0))


def _captures(data: Path) -> Iterator[tuple[str, np.ndarray, White]]:
    """Reduced to a third, which leaves little of their own noise, and very fine detail."""
    folder = data / "raw/charts"
    for name, file in _CAPTURES.items():
        facts = json.loads((folder / "charts.json").read_text())[file]
        mosaic = np.fromfile(folder / file, np.uint8).reshape(facts["height"], -1)
        rgb = cv2.cvtColor(mosaic * np.uint16(256), cv2.COLOR_BayerGB2RGB).astype(np.float32)
        rgb = cv2.resize(rgb, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
        rgb = np.maximum(rgb / 256 - facts["black"], 0)
        yield name, _exposed(rgb), normalise(facts["neutral_from_greys"])


def _exposed(rgb: np.ndarray) -> np.ndarray:
    return np.minimum(rgb * (0.8 / np.percentile(rgb.max(axis=2), 99)), 0.9)
