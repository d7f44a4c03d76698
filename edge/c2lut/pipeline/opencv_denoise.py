"""denoise.py on 15-bit integers, in OpenCV calls.

Each plane is taken as one long line, so that a neighbour is a fixed step away and every call works
on contiguous memory. What wraps round from row to row falls in the margin.
"""

import cv2
import numpy as np

from c2lut.pipeline import denoise
from c2lut.raw.formats import colours_of_sites
from c2lut.raw.noise import Noise

_CROSS = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.uint8)
_FULL_SHARE = 1024


def filter_noise(
    sites: np.ndarray, order: str, noise: Noise, black: float, clip_level: float
) -> None:
    """Filter contiguous (4, H, W) int16 in place. `denoise.REACH` blocks all round are spoilt.

    The noise and the levels are in the samples' own steps.
    """
    width, lines = sites.shape[2], sites.reshape(4, -1)
    tolerance = _tolerance(sites, noise, black, clip_level)
    _mend(sites, tolerance)
    tolerance = tolerance.reshape(1, -1)
    flows, sizes = np.empty_like(lines), np.empty_like(lines)
    green_weight = noise.quietness_rgb[1]
    red_weight, _, blue_weight = (weight / green_weight for weight in noise.quietness_rgb)
    for axis, distance, share in denoise.PASSES:
        step = distance * (width if axis == 1 else 1)
        own, other, flow = lines[:, :-step], lines[:, step:], flows[:, step:]
        size = cv2.absdiff(other, own, sizes[:, step:])
        red, green_r, green_b, blue = (size[site : site + 1] for site in colours_of_sites(order))
        colours = cv2.addWeighted(red, red_weight, blue, blue_weight, 0, red)
        total = cv2.add(cv2.add(green_r, green_b, green_r), colours, green_r)
        allowed = tolerance[:, step:] if axis == 1 else tolerance[:, :-step]
        unlike = cv2.divide(total, allowed, scale=green_weight * _FULL_SHARE / share)
        likeness = 2 * _FULL_SHARE - _clipped(unlike, _FULL_SHARE, 2 * _FULL_SHARE)
        cv2.subtract(other, own, flow)
        for site in range(4):
            line = flow[site : site + 1]
            cv2.multiply(line, likeness, line, denoise.EXCHANGE / _FULL_SHARE)
        cv2.add(own, flow, own)
        cv2.subtract(other, flow, other)


def _tolerance(sites: np.ndarray, noise: Noise, black: float, clip_level: float) -> np.ndarray:
    upper, lower = (
        cv2.add(*pair) for pair in sites.view(np.uint16).reshape(2, 2, -1, sites.shape[2])
    )
    shot, floor, _ = noise.times(denoise.TOLERANCE_DEVIATIONS)
    squared = cv2.addWeighted(
        upper, shot / 4, lower, shot / 4, floor - shot * black, dtype=cv2.CV_32F
    )
    least, most = ((share * clip_level) ** 2 for share in denoise.TOLERANCE_RANGE)
    squared = _clipped(squared, min(max(floor, least), most), most)
    return cv2.sqrt(squared, squared).astype(np.int16)


def _mend(sites: np.ndarray, tolerance: np.ndarray) -> None:
    """Few blocks hold a suspect, so the rule itself is applied to those alone."""
    width, suspicion = sites.shape[2], np.zeros_like(tolerance)
    for site in sites:
        low, high = cv2.erode(site, _CROSS), cv2.dilate(site, _CROSS)
        outlying = cv2.max(cv2.subtract(site, high), cv2.subtract(low, site))
        cv2.subtract(outlying, cv2.subtract(high, low, high), outlying)
        cv2.max(suspicion, outlying, suspicion)
    is_suspect = suspicion[1:-1] > tolerance[1:-1] // 2
    suspects = np.flatnonzero(is_suspect) + width
    if len(suspects):
        lines = sites.reshape(4, -1)
        own, *neighbours = (
            lines.take(suspects + step, axis=1).astype(np.float32)
            for step in (0, -1, 1, -width, width)
        )
        lines[:, suspects] = np.rint(denoise.mended(own, neighbours, tolerance.ravel()[suspects]))


def _clipped(values: np.ndarray, least: float, most: float) -> np.ndarray:
    cv2.threshold(values, most, 0, cv2.THRESH_TRUNC, values)
    return cv2.max(values, least, values)
