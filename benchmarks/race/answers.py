"""What each runner should give, in float64, on a few bands of rows."""

from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from benchmarks.race.course import BLACK, SATURATION, Course, matrix_to_srgb, model
from c2lut import srgb
from c2lut.model.lookup import lookup
from c2lut.pipeline import reference
from c2lut.pipeline.demosaic import demosaic
from c2lut.pipeline.scene import Scene

_BANDS, _ROWS, _MARGIN = 3, 16, 2
_INNER = np.s_[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]  # each demosaic has its own rule at an edge


def error_codes(course: Course, answer: str, image: np.ndarray) -> float:
    """The largest difference from the answer, in 8-bit codes. NaN if the image has one."""
    scale = 255 if image.dtype.kind == "f" else 255 / np.iinfo(image.dtype).max
    found = np.stack([image[band][_INNER] for band in _bands(course)]) * np.float64(scale)
    wanted = _answer(course, answer)
    return float(np.abs(found - wanted)[~np.isnan(wanted)].max())


def forget() -> None:
    _answer.cache_clear()


def _bands(course: Course) -> list[slice]:
    tops = np.linspace(0, course.size[1] - _ROWS, _BANDS).astype(int) & ~1
    return [slice(top, top + _ROWS) for top in tops]


@lru_cache
def _answer(course: Course, answer: str) -> np.ndarray:
    def codes(band: slice) -> np.ndarray:
        if answer == "matrix":
            return _by_matrix(course, band)
        if answer.startswith("model"):
            return _by_model(course, frame, band)
        top = 1 if course.job == "float32" else np.iinfo(course.rgb.dtype).max
        return 255 * lookup(course.table, 1, course.rgb[band] / top, answer)

    frame = course.frame(answer.endswith("shaded")) if answer.startswith("model") else None
    return np.stack([codes(band)[_INNER] for band in _bands(course)])


def _by_model(course: Course, frame: object, band: slice) -> np.ndarray:
    shading = frame.shading
    if shading is not None:  # one row of cells for each row of the band
        shading = cv2.resize(shading, (shading.shape[1], course.size[1]))[band]
    part = replace(frame, data=frame.data[band], size=(course.size[0], _ROWS), shading=shading)
    scene = Scene(model().table(course.white), model().gamma, course.white)
    return reference.process(scene, part)


def _by_matrix(course: Course, band: slice) -> np.ndarray:
    """NaN near anything above white, where each peer has its own rule."""
    level = (course.mosaic[band].astype(float) - BLACK) / (SATURATION - BLACK)
    red, green, blue = course.white
    balanced = level / np.tile([[red, green], [green, blue]], np.array(level.shape) // 2)
    rgb = np.moveaxis(demosaic(np.pad(balanced, 1, "reflect"), "RGGB", "bilinear"), 0, 2)
    codes = 255 * srgb.encode((rgb @ matrix_to_srgb().T).clip(0, 1))
    codes[cv2.dilate(balanced, np.ones((3, 3))) > 1] = np.nan
    return codes
