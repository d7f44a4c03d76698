"""Sharpness and false colour on a slanted edge, a zone plate and fine coloured text."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from benchmarks.video.sensor import colour_error, develop, luma_psnr_db, shoot, truth_codes
from c2lut import srgb
from c2lut.i420 import yuv_planes

HEADER = [
    "Demosaic",
    "Edge: MTF50, cycles a pixel",
    "Edge: false colour",
    "Zone plate: luma PSNR",
    "Zone plate: false colour",
    "Text: luma PSNR",
    "Text: CIEDE2000",
]

WHITE = (0.45, 1.0, 0.6)
# A denoised picture is shot at gain 1, and the others without noise.
WAYS = {
    "bilinear": {},
    "quad": {"demosaic": "quad"},
    "quad, denoised": {"demosaic": "quad", "denoise": 1},
    "best": {"demosaic": "best"},
}
_SIDE, _FINER, _SLOPE, _LENS_SIGMA = 256, 4, 0.1, 0.5
_INKS = ((0.02, 0.02, 0.02), (0.5, 0.12, 0.06), (0.08, 0.15, 0.5), (0.15, 0.4, 0.1))


def measure(data: Path) -> Iterator[list[str]]:
    """False colour is the mean length of (Cb, Cr) on a grey subject, in codes."""
    subjects = slanted_edge(), zone_plate(), coloured_text()
    _, zone_truth, text_truth = (truth_codes(rgb, WHITE) for rgb in subjects)
    for name, options in WAYS.items():
        gain = 1 if "denoise" in options else 0
        edge, zones, text = (develop(shoot(rgb, gain), WHITE, **options) for rgb in subjects)
        near_edge = np.abs(_from_edge(_SIDE)[::2, ::2]) < 3
        yield [
            name,
            f"{_mtf50(yuv_planes(edge)[0]):.3f}",
            f"{_chroma(edge)[near_edge].mean():.1f}",
            f"{luma_psnr_db(zones, zone_truth):.1f}",
            f"{_chroma(zones).mean():.1f}",
            f"{luma_psnr_db(text, text_truth):.1f}",
            f"{colour_error(text, text_truth):.2f}",
        ]


def slanted_edge() -> np.ndarray:
    return _through_lens(np.where(_from_edge(_SIDE * _FINER) < 0, 0.15, 0.6)[..., None] * WHITE)


def zone_plate() -> np.ndarray:
    """Rings that reach a quarter of a cycle a pixel at the sides: the limit of red and blue."""
    y, x = (np.indices((_SIDE * _FINER,) * 2) + 0.5) / _FINER - _SIDE / 2
    light = 0.35 + 0.3 * np.cos(np.pi * (x * x + y * y) / (2 * _SIDE))
    return _through_lens(light[..., None] * WHITE)


def coloured_text() -> np.ndarray:
    """On white and on black, with strokes a pixel or two wide."""
    side = _SIDE * _FINER
    page = np.where(np.arange(side)[:, None, None] < side // 2, 0.7, 0.03) * np.ones((side, 3))
    for line, ink in enumerate((*_INKS, (0.7, 0.7, 0.7), *_INKS[1:])):
        mask, place = np.zeros((side, side), np.uint8), (30, side * (2 * line + 1) // 16 + 20)
        cv2.putText(mask, "Five quick zebras 0123", place, cv2.FONT_HERSHEY_SIMPLEX, 2.4, 255, 5)
        page[mask > 127] = ink
    return _through_lens(page * WHITE)


def _through_lens(fine_rgb: np.ndarray) -> np.ndarray:
    blurred = cv2.GaussianBlur(fine_rgb, (0, 0), _LENS_SIGMA * _FINER)
    return cv2.resize(blurred, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)


def _from_edge(side: int) -> np.ndarray:
    y, x = np.indices((side, side)) + 0.5 - side / 2
    return (x + _SLOPE * y) / np.hypot(1, _SLOPE)


def _mtf50(luma: np.ndarray) -> float:
    """By the edge's profile in quarters of a pixel, as in ISO 12233."""
    reach = 10 * _FINER
    bins = np.rint(_from_edge(_SIDE) * _FINER).astype(int) + reach
    near = (bins >= 0) & (bins <= 2 * reach)
    profile = np.bincount(bins[near], srgb.decode(luma[near] / 255)) / np.bincount(bins[near])
    response = np.abs(np.fft.rfft(np.diff(profile) * np.hamming(2 * reach), 4096))
    return float(np.fft.rfftfreq(4096, 1 / _FINER)[np.argmax(response < response[0] / 2)])


def _chroma(yuv420: np.ndarray) -> np.ndarray:
    _, blue, red = yuv_planes(yuv420)
    return np.hypot(blue - 128.0, red - 128.0)
