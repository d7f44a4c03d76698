"""The demo's measurements: colour error against the truth, and frame rate."""

import time
from dataclasses import dataclass

import numpy as np

from c2lut import srgb
from c2lut.corrector import Corrector
from c2lut.demo import clip
from c2lut.difference import delta_e
from c2lut.model.model import Model

_SIZE = (640, 360)
SPEED_SIZE = (1920, 1080)


@dataclass(frozen=True)
class Comparison:
    """One lamp through both pipelines. Errors are mean CIEDE2000 over the patches and balls."""

    light: str
    usual_rgb: np.ndarray
    usual_error: float
    c2lut_rgb: np.ndarray
    c2lut_error: float


def compare(model: Model) -> list[Comparison]:
    """Develop the clip with the usual matrices and with the table, both given the true white."""
    truth, masks = clip.truth_xyz(_SIZE), clip.samples(_SIZE)

    def means(xyz: np.ndarray) -> np.ndarray:
        return np.array([xyz[mask].mean(axis=0, dtype=np.float64) for mask in masks])

    results = []
    for light, frame in zip(clip.lights(), clip.frames(_SIZE), strict=True):
        pictures, errors = [], []
        for candidate in (model.usual(), model):
            pictures.append(Corrector(candidate, "as-shot").process(frame))
            xyz = Corrector(candidate, "as-shot", "xyz").process(frame)
            errors.append(float(delta_e(means(xyz), means(truth)).mean()))
        results.append(Comparison(light, pictures[0], errors[0], pictures[1], errors[1]))
    return results


def truth_rgb() -> np.ndarray:
    """The truth as 8-bit sRGB."""
    encoded = srgb.encode(clip.truth_xyz(_SIZE) @ srgb.XYZ_TO_SRGB.T)
    return np.rint(255 * encoded.clip(0, 1)).astype(np.uint8)


def frame_rate(corrector: Corrector, seconds_per_light: float = 0.25) -> float:
    """Frames a second from packed raw to sRGB over the clip, a new table for each lamp included."""
    frames = clip.frames(SPEED_SIZE)
    image, done, start = None, 0, time.perf_counter()
    for index, frame in enumerate(frames, 1):
        while True:
            image, done = corrector.process(frame, image), done + 1
            if time.perf_counter() - start > index * seconds_per_light:
                break
    return done / (time.perf_counter() - start)
