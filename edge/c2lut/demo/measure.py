"""The demo's measurements: colour error against the truth, and frame rate."""

import time
from typing import NamedTuple

import numpy as np

from c2lut import srgb
from c2lut.corrector import Corrector
from c2lut.demo import clip
from c2lut.difference import delta_e
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.white_point import White

PICTURE_SIZE = (640, 360)
SPEED_SIZE = (1920, 1080)


class Developed(NamedTuple):
    """A frame through one pipeline. The error is mean CIEDE2000 over the patches and balls."""

    rgb: np.ndarray
    error: float


def as_users_get_it(model: Model) -> dict[str, dict[str, Developed]]:
    """For each lamp, the pipelines by name. Only the middle one is told the lamp's white."""
    return {
        light: {
            "Pi as it comes": develop(frame, model.usual(), "as-shot"),
            "matrices, true white": develop(frame, model.usual(), clip.true_white(light)),
            "c2lut, automatic": develop(frame, model, "auto"),
        }
        for light, frame in zip(clip.lights(), clip.pi_frames(PICTURE_SIZE), strict=True)
    }


def develop(frame: RawFrame, model: Model, white: str | White) -> Developed:
    truth, masks = clip.truth_xyz(PICTURE_SIZE), clip.samples(PICTURE_SIZE)

    def means(xyz: np.ndarray) -> np.ndarray:
        return np.array([xyz[mask].mean(axis=0, dtype=np.float64) for mask in masks])

    xyz = Corrector(model, white, "xyz").process(frame)
    error = float(delta_e(means(xyz), means(truth)).mean())
    return Developed(Corrector(model, white).process(frame), error)


def truth_rgb() -> np.ndarray:
    """The truth as 8-bit sRGB."""
    encoded = srgb.encode(clip.truth_xyz(PICTURE_SIZE) @ srgb.XYZ_TO_SRGB.T)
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
