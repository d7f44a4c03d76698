"""Training scenes: captures that are cropped, spliced and relit, and simulated ones."""

import cv2
import numpy as np

from c2lut.raw.frame import CLIP_SHARE
from c2lut.white.zones import SIDE, Zones, gather
from c2lut_trainer.estimator.datasets import Captures, Palette
from c2lut_trainer.estimator.painter import Painter
from c2lut_trainer.estimator.relight import balanced_response, coloured_lamp, lifts

KINDS = {
    "capture": 0.72,
    "Mondrian": 0.11,
    "chart": 0.06,
    "bright field": 0.045,
    "leaves": 0.035,
    "film": 0.03,
}

_AS_SHOT_SHARE = 0.4
_COLOURED_LAMP_SHARE = 0.5
_PI_CAMERA_SHARE = 0.5
_CROP_SHARE = 0.6
_SPLICE_SHARE = 0.3
_OBJECT_SHARE = 0.35


class Studio:
    """An endless, seeded supply of scenes with known whites."""

    def __init__(self, captures: Captures, palette: Palette, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._palette = palette
        self._painter = Painter(palette.reflectances, self._rng)
        self._lifts = lifts(captures, palette)
        valid = captures.valid[..., None]
        balanced = captures.images / captures.white[:, None, None] * valid
        balanced *= valid.mean((1, 2, 3), keepdims=True) / balanced.mean((1, 2, 3), keepdims=True)
        self._captures = np.concatenate([balanced, valid], axis=-1).astype(np.float32)

    def scene(self) -> tuple[Zones, np.ndarray]:
        """One scene's zones, and its white."""
        rng, palette = self._rng, self._palette
        as_shot = rng.random() < _AS_SHOT_SHARE
        coloured = not as_shot and rng.random() < _COLOURED_LAMP_SHARE
        lamp = coloured_lamp(palette, rng) if coloured else rng.choice(palette.ordinary_lamps)
        on_pi = as_shot or rng.random() < _PI_CAMERA_SHARE
        cameras = list(palette.pi_cameras.values()) if on_pi else palette.other_cameras
        curves = cameras[rng.integers(len(cameras))]
        kind = list(KINDS)[rng.multinomial(1, list(KINDS.values())).argmax()]
        rgb, valid = self.draw(kind, balanced_response(lamp, curves), as_shot)
        white = lamp @ curves
        rgb, valid = expose(rgb * (white / white.max()), valid, rng)
        return gather(rgb.transpose(2, 0, 1), valid), white

    def draw(
        self, kind: str, response: np.ndarray, as_shot: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Balanced RGB of one of KINDS, and its valid zones. `as_shot` leaves captures unrelit."""
        if kind == "capture":
            return self._collage(response, as_shot)
        painter = self._painter
        paint = {
            "Mondrian": painter.mondrian,
            "chart": painter.chart,
            "bright field": painter.bright_field,
            "leaves": painter.leaves,
            "film": lambda response: painter.film(self._view(response)[0], response),
        }
        return paint[kind](response), np.ones((SIDE, SIDE), bool)

    def _collage(self, response: np.ndarray, as_shot: bool) -> tuple[np.ndarray, np.ndarray]:
        """One or two captures, with coloured objects in front."""
        rng, painter = self._rng, self._painter
        rgb, valid = self._view(None if as_shot else response)
        if rng.random() < _SPLICE_SHARE:
            other_rgb, other_valid = self._view(None if as_shot else response)
            side = painter.slope() > rng.uniform(-0.25, 0.25)
            rgb[side] = other_rgb[side] * np.exp(rng.normal(0, 0.4))
            valid[side] = other_valid[side]
        while rng.random() < _OBJECT_SHARE:
            inside = painter.blob(rng.uniform(0.02, 0.3))
            other = self._captures[rng.integers(len(self._captures))]
            shade = np.where(other[..., 3:] > 0, other[..., 1:2], 1) ** rng.uniform(0, 0.7)
            rgb[inside] = painter.surfaces(1, response) * shade[inside] * rng.uniform(1, 7)
            valid |= inside
        return rgb, valid

    def _view(self, response: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Part of a capture, as balanced RGB with a mean near 1, and its valid zones."""
        rng = self._rng
        index = rng.integers(len(self._captures))
        view = self._captures[index]
        if rng.random() < _CROP_SHARE:
            height, width = rng.integers(SIDE * 3 // 8, SIDE, 2)
            top, left = rng.integers(SIDE - height + 1), rng.integers(SIDE - width + 1)
            crop = view[top : top + height, left : left + width]
            if crop[..., 3].mean() > 0.2:
                view = cv2.resize(crop, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
        view = np.rot90(view, int(rng.integers(4)))
        # Scenes and cameras are more or less colourful than the few that were captured.
        mix = 1 / 3 + (np.eye(3) - 1 / 3) * np.exp(rng.normal(0.05, 0.15))
        if response is not None:
            mix = self._lifts[index] @ response @ mix
        rgb = view[..., :3] / np.maximum(view[..., 3:], 1e-3)
        return rgb @ mix.astype(np.float32), view[..., 3] > 0.5


def expose(
    rgb: np.ndarray, valid: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Camera RGB at a random exposure with noise, and the valid zones that did not clip."""
    planes = rgb.transpose(2, 0, 1).astype(np.float32, order="C").clip(0)
    levels = np.sort(planes.max(axis=0)[valid])
    planes *= np.exp(rng.uniform(-2.5, -0.05)) / max(levels[len(levels) * 19 // 20], 1e-6)
    noise = np.float32(np.exp(rng.uniform(-9, -5))) * np.sqrt(planes + 0.01)
    planes += noise * rng.standard_normal(planes.shape, np.float32)
    return planes.transpose(1, 2, 0), valid & (planes.max(axis=0) < CLIP_SHARE)
