"""Finding the chart: OpenCV's detector proposes, and each proposal is aligned and checked.

The detector alone is often half a patch out, takes windows and paving for charts, and does not
know a mirrored chart.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import cv2
import numpy as np

from c2lut.calibration import layout
from c2lut.calibration.layout import COLUMNS, CORNERS_XY, ROWS
from c2lut.errors import Error
from c2lut.memory import raise_if_out_of_memory

MIN_PITCH_PX = 5.0

_SEARCH_SIDE_PX = 1400  # the longer side of the picture that the detector sees
_BOX_XY = CORNERS_XY + np.sign(CORNERS_XY - CORNERS_XY.mean(axis=0)) * 0.5
_TEMPLATE_PITCH_PX = 12
_MIN_CORRELATION = 0.8


def find_chart(rgb: np.ndarray) -> np.ndarray | None:
    """The (4, 2) centres of the corner patches in linear camera RGB, black and white last."""
    if not hasattr(cv2, "mcc"):
        raise Error(
            f"this OpenCV {cv2.__version__} has no chart detector; install OpenCV 5, "
            "opencv-contrib-python-headless or Debian's python3-opencv, or give --corners"
        )
    for window in _windows(rgb.shape):
        view = rgb[window]
        shrink = min(1.0, _SEARCH_SIDE_PX / max(view.shape))
        small = cv2.resize(view, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        origin_xy = np.array([window[1].start, window[0].start])
        for box_xy in _proposals(_for_detector(small)):
            corners_xy = _confirm(rgb, (box_xy + 0.5) / shrink - 0.5 + origin_xy)
            if corners_xy is not None:
                return corners_xy
    return None


def _windows(shape: tuple[int, ...]) -> Iterator[tuple[slice, slice]]:
    """The whole picture, then overlapping parts, in which a small or dim chart stands out."""
    for zoom in (1, 2, 4):
        height, width = shape[0] // zoom, shape[1] // zoom
        if min(height, width) < (ROWS * MIN_PITCH_PX if zoom == 1 else 120):
            return
        for row, column in product(range(2 * zoom - 1), repeat=2):
            top, left = row * height // 2, column * width // 2
            yield slice(top, top + height), slice(left, left + width)


def _for_detector(rgb: np.ndarray) -> np.ndarray:
    """Roughly balanced 8-bit BGR, which is what the detector was made for."""
    smooth = cv2.blur(rgb, (3, 3))
    bright = np.percentile(smooth[::3, ::3], 98, axis=(0, 1))
    # A channel that the lamp hardly excites holds only noise, which must not be raised.
    balanced = smooth / np.maximum(bright, max(bright.max() / 12, 1e-6)).astype(np.float32)
    return np.ascontiguousarray((np.sqrt(balanced.clip(0, 1)) * 255).astype(np.uint8)[..., ::-1])


def _proposals(bgr: np.ndarray) -> list[np.ndarray]:
    mcc: Any = cv2.mcc
    detector = mcc.CCheckerDetector_create()
    modern = hasattr(detector, "setDetectionParams")  # OpenCV 5
    parameters = mcc.DetectorParametersMCC() if modern else mcc.DetectorParameters_create()
    parameters.maxError = 1.0  # its own colour check turns down charts under coloured lamps
    try:
        if modern:
            detector.setDetectionParams(parameters)
            detector.process(bgr, 4)
        else:
            detector.process(bgr, mcc.MCC24, 4, False, parameters)
    except cv2.error as error:
        raise_if_out_of_memory(error)
        return []  # it asserts on some degenerate groups of squares
    return [np.reshape(checker.getBox(), (4, 2)) for checker in detector.getListColorChecker()]


def _confirm(rgb: np.ndarray, box_xy: np.ndarray) -> np.ndarray | None:
    """The chart at or beside a proposed outline, which may be turned or a patch out."""
    guesses = [
        layout.project(layout.homography(box, _BOX_XY), CORNERS_XY + shift)
        for box in layout.orderings(box_xy)
        for shift in product((0, -1, 1), repeat=2)
    ]
    guesses = [guess for guess in guesses if layout.fits_inside(guess, rgb.shape)]
    for guess in sorted(guesses, key=lambda corners_xy: layout.mismatch(rgb, corners_xy))[:2]:
        corners_xy = _align(rgb, guess)
        if corners_xy is not None and layout.mismatch(rgb, corners_xy) < layout.MAX_MISMATCH:
            return corners_xy
    return None


def _align(rgb: np.ndarray, corners_xy: np.ndarray) -> np.ndarray | None:
    """Slide a drawing of the chart over the picture until its edges meet the real ones."""
    pitch, margin = _TEMPLATE_PITCH_PX, 2 * _TEMPLATE_PITCH_PX
    chart_to_template = np.array(
        [[pitch, 0, pitch / 2 - 0.5], [0, pitch, pitch / 2 - 0.5], [0, 0, 1]]
    )
    centring = np.array([[1, 0, margin], [0, 1, margin], [0, 0, 1]], np.float64)
    size = np.array([COLUMNS, ROWS]) * pitch + 2 * margin
    inside = np.pad(np.ones((pitch - 2, pitch - 2), bool), 1)
    correlation = 0.0
    for blur_px in (9, 5, 3):
        view_to_image = layout.homography(corners_xy) @ np.linalg.inv(centring @ chart_to_template)
        # Rectified at three times the size and then averaged, since a warp does not filter.
        fine_to_view = np.array([[1 / 3, 0, -1 / 3], [0, 1 / 3, -1 / 3], [0, 0, 1]])
        fine = cv2.warpPerspective(
            rgb,
            view_to_image @ fine_to_view,
            (3 * size).tolist(),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        view = cv2.resize(fine, size.tolist(), interpolation=cv2.INTER_AREA).sum(axis=2)
        levels = np.median(layout.sample(rgb, corners_xy, 5).sum(axis=2), axis=1)
        template = np.where(
            np.tile(inside, (ROWS, COLUMNS)),
            np.kron(levels.reshape(ROWS, COLUMNS), np.ones((pitch, pitch))),
            levels.min(),
        )
        drawn, seen = (
            np.sqrt(np.clip(image / max(levels.max(), 1e-9), 0, 1.2)).astype(np.float32)
            for image in (template, view)
        )
        criteria = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-4)
        everywhere = np.ones(seen.shape, np.uint8)
        try:
            correlation, warp = cv2.findTransformECC(
                drawn,
                seen,
                centring.astype("f4"),
                cv2.MOTION_HOMOGRAPHY,
                criteria,
                everywhere,
                blur_px,
            )
        except cv2.error as error:
            raise_if_out_of_memory(error)
            return None  # it did not converge, so nothing like a chart is here
        corners_xy = layout.project(view_to_image @ warp @ chart_to_template, CORNERS_XY)
        if not layout.fits_inside(corners_xy, rgb.shape):
            return None
    found = correlation > _MIN_CORRELATION and layout.pitch_px(corners_xy) >= MIN_PITCH_PX
    return corners_xy if found else None
