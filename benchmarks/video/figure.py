"""docs/denoise.png: a crop of the simulated still life at gain 16, before and after."""

from pathlib import Path

import cv2
import numpy as np

from benchmarks.video.sensor import develop, shoot
from c2lut.demo import clip
from c2lut.i420 import to_bgr

_GAIN, _CROP, _ZOOM = 16, np.s_[400:550, 690:910], 2
_WAYS = {"bilinear": {}, "quad, denoised": {"demosaic": "quad", "denoise": 1}}


def draw(path: Path) -> None:
    light = clip.lights()[0]
    frame, panels = shoot(clip.camera_rgb(light), _GAIN), []
    for label, options in _WAYS.items():
        crop = to_bgr(develop(frame, clip.true_white(light), **options))[_CROP]
        panel = cv2.resize(crop, None, fx=_ZOOM, fy=_ZOOM, interpolation=cv2.INTER_NEAREST)
        panel = cv2.copyMakeBorder(panel, 28, 0, 2, 2, cv2.BORDER_CONSTANT, value=(255, 255, 255))
        cv2.putText(
            panel, label, (4, 19), cv2.FONT_HERSHEY_SIMPLEX, 0.55, (0, 0, 0), 1, cv2.LINE_AA
        )
        panels.append(panel)
    cv2.imwrite(str(path), np.hstack(panels), [cv2.IMWRITE_PNG_COMPRESSION, 9])
