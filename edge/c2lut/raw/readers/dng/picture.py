"""A DNG's samples while its tags and opcodes are applied to them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from c2lut.raw.readers.dng.steps import Area, Shape

BAND_ROWS = 64  # worked on at a time, to keep the floats small


class Part(NamedTuple):
    """Evenly spaced samples of one plane."""

    rows: range
    columns: range
    channel: int  # in the array
    plane: int  # as an opcode counts them


@dataclass
class Picture:
    samples: np.ndarray  # (height, width, channels) uint16, changed in place
    order: str  # of the sites in reading order, or "RGB"
    plane_colours: str  # the order of the planes once demosaiced
    black: float = 0
    white: float = 65535
    corner: tuple[int, int] = (0, 0)  # the rows and columns that `cut` has taken off

    @property
    def shape(self) -> Shape:
        return self.samples.shape[0], self.samples.shape[1]

    @property
    def is_mosaic(self) -> bool:
        return self.order != "RGB"

    def cut(self, top: int, left: int, bottom: int, right: int) -> None:
        """Keep a rectangle, in which every sample keeps its colour."""
        self.samples = self.samples[top:bottom, left:right]
        self.corner = (self.corner[0] + top, self.corner[1] + left)
        if self.is_mosaic:
            first_site = top % 2 * 2 + left % 2
            self.order = "".join(self.order[site ^ first_site] for site in range(4))

    def parts(self, area: Area, list_number: int) -> Iterator[Part]:
        """The samples in an area. The third list sees a mosaic's colours as planes."""
        rows = _inside(area.top, area.bottom, area.row_pitch, self.shape[0])
        columns = _inside(area.left, area.right, area.column_pitch, self.shape[1])
        if self.is_mosaic and list_number == 3:
            blocks = [(rows[y::2], columns[x::2]) for y in (0, 1) for x in (0, 1)]
            parts = [Part(ys, xs, 0, self._plane_at(ys.start, xs.start)) for ys, xs in blocks]
        else:
            parts = [Part(rows, columns, plane, plane) for plane in range(self.samples.shape[2])]
        for part in parts:
            if part.rows and part.columns and 0 <= part.plane - area.plane < area.planes:
                yield part

    def bands(self, part: Part) -> Iterator[tuple[range, np.ndarray]]:
        """A few of a part's rows at a time, and a view of their samples."""
        for start in range(0, len(part.rows), BAND_ROWS):
            rows = part.rows[start : start + BAND_ROWS]
            yield rows, self.samples[_slice(rows), _slice(part.columns), part.channel]

    def adjust(self, part: Part, change: Callable[[np.ndarray, range], np.ndarray]) -> None:
        """Change levels above black, by bands. Clipped samples stay so, and come out white."""
        for rows, band in self.bands(part):
            changed = change(band - np.float32(self.black), rows) + self.black
            np.copyto(band, np.rint(changed.clip(0, 65535)), "unsafe", where=band < self.white)

    def _plane_at(self, row: int, column: int) -> int:
        return self.plane_colours.index(self.order[row % 2 * 2 + column % 2])


def _inside(start: int, stop: int, pitch: int, length: int) -> range:
    return range(start if start >= 0 else start % pitch, min(stop, length), pitch)


def _slice(places: range) -> slice:
    return slice(places[0], places[-1] + 1, places.step if len(places) > 1 else 1)
