"""Training scenes: captures that are cropped, spliced and relit, and simulated charts."""

import cv2
import numpy as np

from c2lut.white.zones import CLIPPED, SIDE, Zones, gather
from c2lut_trainer.estimator.reference import Captures, Palette
from c2lut_trainer.estimator.relight import balanced_response, coloured_lamp, lifts

_CHART_SHARE = 0.14
_AS_SHOT_SHARE = 0.35
_COLOURED_LAMP_SHARE = 0.5
_PI_CAMERA_SHARE = 0.5
_CROP_SHARE = 0.6
_SPLICE_SHARE = 0.3
_OBJECT_SHARE = 0.4

_Y, _X = (np.mgrid[:SIDE, :SIDE].astype(np.float32) + 0.5) / SIDE - 0.5


class Studio:
    """An endless, seeded supply of scenes with known whites."""

    def __init__(self, captures: Captures, palette: Palette, seed: int) -> None:
        self._rng, self._palette = np.random.default_rng(seed), palette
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
        response = balanced_response(lamp, curves)

        if rng.random() < _CHART_SHARE:
            rgb, valid = self._chart(response), np.ones((SIDE, SIDE), bool)
        else:
            rgb, valid = self._view(None if as_shot else response)
            if rng.random() < _SPLICE_SHARE:
                other_rgb, other_valid = self._view(None if as_shot else response)
                side = self._slope() > rng.uniform(-0.25, 0.25)
                rgb[side] = other_rgb[side] * np.exp(rng.normal(0, 0.4))
                valid[side] = other_valid[side]
        while rng.random() < _OBJECT_SHARE:
            inside = self._blob(rng.uniform(0.02, 0.3))
            rgb[inside] = (self._surfaces(1, response) * self._shading() * rng.uniform(1, 7))[
                inside
            ]
            valid |= inside
        white = lamp @ curves
        return self._expose(rgb * (white / white.max()), valid), white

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
        view = np.rot90(view, rng.integers(4))
        rgb = view[..., :3] / np.maximum(view[..., 3:], 1e-3)
        if response is not None:
            rgb = rgb @ (self._lifts[index] @ response).astype(np.float32)
        # Scenes and cameras are more or less colourful than the few that were captured.
        grey = rgb.sum(axis=-1, keepdims=True) / 3
        return grey + (rgb - grey) * np.exp(rng.normal(0.05, 0.15)), view[..., 3] > 0.5

    def _chart(self, response: np.ndarray) -> np.ndarray:
        """Patches of colour, some of them grey, on a ground that is usually grey."""
        rng, fine = self._rng, 2 * SIDE
        rows, columns = rng.integers(2, 10, 2)
        colours = self._surfaces(rows * columns + 1, response)
        grey = rng.random(len(colours)) < rng.uniform(-0.1, 0.4)
        grey[0] = rng.random() < 0.75
        levels = rng.uniform(0.15, 0.95, (grey.sum(), 1)) ** 2
        colours[grey] = levels * np.exp(rng.normal(0, 0.008, (grey.sum(), 3)))

        size, fill = rng.uniform(0.35, 1.1), min(rng.uniform(0.65, 1.1), 1)
        places = []
        for count in (rows, columns):
            place = ((np.arange(fine) + 0.5) / fine - rng.random() * (1 - size)) / size * count
            on_patch = (place >= 0) & (place < count) & (place % 1 < fill)
            places.append(np.where(on_patch, place.astype(int), -1))
        row, column = places[0][:, None], places[1]
        image = colours[np.where((row < 0) | (column < 0), 0, 1 + row * columns + column)]
        image = cv2.resize(image, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
        return image * self._shading() / image.mean()

    def _surfaces(self, count: int, response: np.ndarray) -> np.ndarray:
        """(count, 3) balanced colours. A power deepens a reflectance, as more dye would."""
        spectra = self._rng.choice(self._palette.reflectances, count).clip(1e-3, 1)
        peaks = spectra.max(axis=1, keepdims=True)
        return peaks * (spectra / peaks) ** self._rng.uniform(1, 2.5, (count, 1)) @ response

    def _shading(self) -> np.ndarray:
        """(SIDE, SIDE, 1) light and shade: even, sloping, or the brightness of a capture."""
        rng = self._rng
        if rng.random() < 0.35:
            capture = self._captures[rng.integers(len(self._captures))]
            return np.where(capture[..., 3:] > 0, capture[..., 1:2], 1) ** rng.uniform(0.2, 0.7)
        return np.exp(self._slope() * max(rng.uniform(-1, 1.5), 0))[..., None]

    def _slope(self) -> np.ndarray:
        angle = self._rng.uniform(0, 2 * np.pi)
        return _X * np.cos(angle) + _Y * np.sin(angle)

    def _blob(self, area: float) -> np.ndarray:
        """An ellipse or a rectangle of about this share of the frame."""
        rng = self._rng
        stretch, (x, y) = np.exp(rng.normal(0, 0.3)), rng.uniform(-0.4, 0.4, 2)
        across, down = np.abs(_X - x) * stretch, np.abs(_Y - y) / stretch
        if rng.random() < 0.5:
            return np.pi * (across**2 + down**2) < area
        return 4 * np.maximum(across, down) ** 2 < area

    def _expose(self, rgb: np.ndarray, valid: np.ndarray) -> Zones:
        """Add noise and clipping."""
        rng = self._rng
        planes = np.moveaxis(rgb, 2, 0).astype(np.float32, order="C").clip(0)
        levels = np.sort(planes.max(axis=0)[valid])
        planes *= np.exp(rng.uniform(-2.5, -0.05)) / max(levels[len(levels) * 19 // 20], 1e-6)
        noise = np.exp(rng.uniform(-8.5, -5.3)) * np.sqrt(planes + 0.01)
        planes += noise * rng.standard_normal(planes.shape, np.float32)
        return gather(planes, valid & (planes.max(axis=0) < CLIPPED))
