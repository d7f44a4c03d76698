"""Laying the lamp's shot over the reference, by the edges that both show."""

import cv2
import numpy as np

from c2lut.calibration.chartless.survey import Survey
from c2lut.errors import Error
from c2lut.memory import raise_if_out_of_memory

MOVED = (
    "the scene or the camera moved between the two shots, or they show different things; "
    "fix the camera in place, and change nothing but the light"
)

_MIN_AGREEMENT = 0.2  # few unrelated scenes reach this, and their colours give them away
_MAX_CORNER_SHIFT = 0.2  # of the longer side
_DARK_LEVEL = 0.02  # of a balanced channel; the colour of darker parts is mostly noise
# Slopes that count for half: in each ratio of channels, and in brightness, which may be a shadow's.
_KNEES = np.array([0.3, 0.3, 0.3, 2.0])
_NOISE_KNEE = 8.0  # times a pixel's noise
_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-4)
_STAGES = ((4, cv2.MOTION_EUCLIDEAN), (2, cv2.MOTION_AFFINE), (1, cv2.MOTION_HOMOGRAPHY))


def align(lamp: Survey, reference: Survey) -> np.ndarray:
    """The homography from the reference's pixels to the lamp shot's."""
    fixed, moving = _edges(reference), _edges(lamp)
    size = fixed.shape[::-1]
    window = cv2.createHanningWindow(size, cv2.CV_32F)
    (x, y), _ = cv2.phaseCorrelate(fixed - fixed.mean(), moving - moving.mean(), window)
    shifted = np.array([[1, 0, x], [0, 1, y], [0, 0, 1]])
    candidates = [np.eye(3), _refined(fixed, moving, np.eye(3))]
    if np.hypot(x, y) > 2:
        candidates.append(_refined(fixed, moving, shifted))
    candidates = [warp for warp in candidates if _corner_shift(warp, size) < _MAX_CORNER_SHIFT]
    agreements = [_agreement(fixed, moving, warp) for warp in candidates]
    if max(agreements) < _MIN_AGREEMENT:
        raise Error(MOVED)
    return candidates[int(np.argmax(agreements))]


def _edges(survey: Survey) -> np.ndarray:
    """Edges in colour, which shadows do not cast. Strong and weak ones count about alike.

    Each pair of channels is held to its own noise, since a lamp may leave one of them dark.
    """
    levels = survey.balanced_rgb + _DARK_LEVEL
    logs, noise = np.log(levels), survey.noise_rgb / survey.bright_rgb / levels
    planes = np.dstack([logs - np.roll(logs, 1, axis=2), np.log(levels.sum(axis=2))])
    squares = sum(cv2.Sobel(planes, cv2.CV_32F, dx, 1 - dx) ** 2 for dx in (0, 1))
    knees = np.maximum(9 * np.median(squares, axis=(0, 1)), _KNEES**2) * np.ones_like(planes)
    knees[..., :3] += _NOISE_KNEE**2 * (noise**2 + np.roll(noise, 1, axis=2) ** 2)
    strength = (squares / knees).sum(axis=2)
    return (strength / (strength + 1)).astype(np.float32)


def _refined(fixed: np.ndarray, moving: np.ndarray, warp: np.ndarray) -> np.ndarray:
    """Coarse to fine, with more freedom at each size."""
    for shrink, motion in _STAGES:
        size = [max(side // shrink, 1) for side in fixed.shape[::-1]]
        small = [cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in (fixed, moving)]
        scaling = np.diag([1 / shrink, 1 / shrink, 1])
        guess = (scaling @ warp @ np.linalg.inv(scaling)).astype(np.float32)
        rows = 3 if motion == cv2.MOTION_HOMOGRAPHY else 2
        everywhere = np.ones(small[0].shape, np.uint8)
        try:
            _, guess[:rows] = cv2.findTransformECC(
                small[0], small[1], guess[:rows].copy(), motion, _CRITERIA, everywhere, 5
            )
        except cv2.error as error:
            raise_if_out_of_memory(error)
            break  # it did not converge, and the agreement will show that
        warp = np.linalg.inv(scaling) @ guess @ scaling
    return warp


def _corner_shift(warp: np.ndarray, size: tuple[int, ...]) -> float:
    corners = np.array([[[0.0, 0], [1, 0], [1, 1], [0, 1]]]) * size
    shifts = np.linalg.norm(cv2.perspectiveTransform(corners, warp) - corners, axis=2)
    return float(shifts.max() / max(size))


def _agreement(fixed: np.ndarray, moving: np.ndarray, warp: np.ndarray) -> float:
    """The correlation of the edges where the shots overlap, apart from how busy each part is."""
    first, second = (each - cv2.blur(each, (21, 21)) for each in (fixed, moving))
    size, flags = fixed.shape[::-1], cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    second = cv2.warpPerspective(second, warp, size, flags=flags)
    first = first * cv2.warpPerspective(np.ones_like(first), warp, size, flags=flags)
    norm = np.linalg.norm(first) * np.linalg.norm(second)
    return float((first * second).sum() / max(norm, 1e-9))
