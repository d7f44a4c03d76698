"""How fast colour drifts across each part of a frame, leaving out the edges of things."""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from c2lut.shading.surface import TERMS, terms
from c2lut.shading.zones import COLUMNS, ROWS, Zones

_STEPS = (1, 3)  # in zones: near pairs fit between edges, and far ones rise above the noise
_TILE_ZONES = 8
_SURFACE_SPREAD = 0.012  # between two zones of one surface, apart from noise
_ALIKE_SIGMAS = 5.5  # a pair that differs by this much has a sixteenth of the weight
_ALIKE_LOG_GREEN = 0.1  # shadows have a colour of their own

_ABREAST = 3
_WIDE_SPREAD = 0.003
_OUTLINE_SIGMAS = 3.5
_MIN_MOTTLE = 0.7  # half of what noise alone gives


class Slopes(NamedTuple):
    """One for each tile and direction, as a change over the way from centre to corner."""

    log_rb: np.ndarray  # (2, N)
    terms: np.ndarray  # (N, TERMS): the same slope of each term of a residual
    variance: np.ndarray  # (N,): large where few zones were alike


class _Layout(NamedTuple):
    first: np.ndarray  # the flat zone indices of each pair, sorted by tile and direction
    second: np.ndarray
    horizontal: np.ndarray
    starts: np.ndarray  # where each tile and direction begins
    length: np.ndarray  # as a share of the way from centre to corner
    terms: np.ndarray  # (TERMS, pairs), second minus first


class Pairs:
    """The differences between neighbouring zones of one frame."""

    def __init__(self, zones: Zones, aspect: float) -> None:
        self._layout = layout = _layout(aspect)
        first, second = (
            Zones(*(planes.reshape(*planes.shape[:-2], -1).take(ends, -1) for planes in zones))
            for ends in (layout.first, layout.second)
        )
        self._step_rb = second.log_rb - first.log_rb
        noise_rb = first.variance_rb + second.variance_rb
        self._variance_rb = noise_rb + _SURFACE_SPREAD**2
        lit_alike = 1 / (1 + ((second.log_green - first.log_green) / _ALIKE_LOG_GREEN) ** 2)
        self._precision = first.trust * second.trust * lit_alike / self._variance_rb.mean(axis=0)
        self._usable = np.flatnonzero(self._precision)

        # An outline runs on and noise does not, so pairs side by side show a faint one.
        kernels = (_ABREAST, 1), (1, _ABREAST)
        blurred = [[cv2.blur(plane, kernel) for kernel in kernels] for plane in zones.log_rb]
        wide_rb, offset = np.reshape(blurred, (2, -1)), layout.horizontal * (ROWS * COLUMNS)
        ends_rb = [wide_rb.take(ends + offset, -1) for ends in (layout.first, layout.second)]
        self._wide_step_rb = ends_rb[1] - ends_rb[0]
        self._wide_variance_rb = noise_rb / _ABREAST + _WIDE_SPREAD**2

    def slopes(self, residual_rb: np.ndarray, doubt: float) -> Slopes:
        """From the pairs that a residual would make alike, give or take a slope of `doubt`."""
        layout = self._layout
        mend_rb, slack = residual_rb.astype(np.float32) @ layout.terms, (doubt * layout.length) ** 2
        # Red and blue are judged together, as an edge in either is the edge of a thing.
        unlike = ((self._step_rb + mend_rb) ** 2 / (self._variance_rb + slack)).sum(axis=0)
        outline = ((self._wide_step_rb + mend_rb) ** 2 / (self._wide_variance_rb + slack)).sum(0)
        # In a mottled scene, an outline has to stand out from the mottle.
        if len(self._usable):
            outline /= max(np.median(outline[self._usable]), _MIN_MOTTLE)
        edge = (1 + unlike / _ALIKE_SIGMAS**2) * (1 + outline / _OUTLINE_SIGMAS**2)
        weight = self._precision * layout.length * np.square(np.square(1 / edge))

        def totals(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(weight * values, layout.starts, axis=-1).astype(np.float64)

        precision = totals(layout.length) + 1e-6
        return Slopes(
            totals(self._step_rb) / precision, (totals(layout.terms) / precision).T, 1 / precision
        )


@lru_cache(maxsize=4)
def _layout(aspect: float) -> _Layout:
    index = np.arange(ROWS * COLUMNS).reshape(ROWS, COLUMNS)
    ends = [(index[:-step], index[step:]) for step in _STEPS]
    ends += [(index[:, :-step], index[:, step:]) for step in _STEPS]
    first, second = (np.concatenate([pair[end].ravel() for pair in ends]) for end in (0, 1))
    (top, left), (bottom, right) = np.divmod(first, COLUMNS), np.divmod(second, COLUMNS)
    tile_row, tile_column = np.array([top + bottom + 1, left + right + 1]) // (2 * _TILE_ZONES)
    group = 2 * (tile_row * COLUMNS + tile_column) + (top == bottom)
    length = np.hypot((bottom - top) / ROWS, (right - left) * aspect / COLUMNS)
    length *= 2 / np.hypot(1, aspect)
    order = np.argsort(group, kind="stable")
    first, second = first[order], second[order]
    at_zones = terms(ROWS, COLUMNS, aspect).reshape(-1, TERMS)
    return _Layout(
        first,
        second,
        (top == bottom)[order],
        np.flatnonzero(np.diff(group[order], prepend=-1)),
        length[order].astype(np.float32),
        np.ascontiguousarray((at_zones[second] - at_zones[first]).T, np.float32),
    )
