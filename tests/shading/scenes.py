"""Simulated scenes behind a lens with a known tint."""

from dataclasses import replace

import cv2
import numpy as np

from benchmarks.shading import FRAME_NS, SIDES, bowl, casts_rb, gains_of
from c2lut.demo import sensor
from c2lut.shading.adaptive import AdaptiveShading

SIZE = (640, 360)
GREY = np.full((360, 640, 3), (0.21, 0.3, 0.18), np.float32)
TINT = bowl(SIZE)
DOWN, ACROSS = np.mgrid[-1:1:360j, -1:1:640j]


def shoot(rgb, seed=0, **facts):
    return replace(sensor.capture(rgb, np.random.default_rng(seed)), **facts)


def painted(mask, colour):
    """The grey wall with a part of it in another colour, through a slightly soft lens."""
    share = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 2)[..., None]
    return GREY * (1 + share * (np.array(colour) - 1))


def patches(rows, columns):
    colours = np.random.default_rng(1).uniform(0.08, 0.5, (rows, columns, 3)).astype(np.float32)
    return cv2.resize(colours, SIZE, interpolation=cv2.INTER_NEAREST)


def still(frame):
    return AdaptiveShading().shaded(frame)


def cast(frame, tint=TINT):
    """What the frame's grid leaves of a tint, at the worst side."""
    gains = gains_of(frame) * cv2.resize(tint, (128, 72), interpolation=cv2.INTER_AREA)
    return np.abs(casts_rb(gains, SIDES)).max()


def change(frame):
    return np.abs(gains_of(frame) - 1).max()


class Camera:
    def __init__(self, background=False):
        self.shading, self.stamp_ns, self.frame_ns = AdaptiveShading(background), 0, FRAME_NS

    def show(self, rgb, frames=1, **facts):
        """The shaded frames, with noise that differs from look to look."""
        shots = [shoot(rgb, seed, **facts) for seed in range(min(frames, 7))]
        return [self.send(shots[index % len(shots)]) for index in range(frames)]

    def send(self, frame):
        self.stamp_ns += self.frame_ns
        return self.shading.shaded(replace(frame, timestamp_ns=self.stamp_ns))
