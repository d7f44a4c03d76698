"""How a picture holds a table. No file says so, and two layouts share each square size.

| Layout | Size for N points | Red | Green | Blue |
| HaldCLUT | a square of N^1.5 | fastest, in reading order | next | slowest |
| Tiles, as in OBS | the same | across a tile | down a tile | from tile to tile |
| Strip, as in game engines | N^2 by N, or N by N^2 | the same | the same, or up | the same |

The right layout is the one in which neighbouring nodes are most alike.
"""

import math
from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error
from c2lut.lut.table import MAX_POINTS

HALD, TILES, STRIP = "HaldCLUT", "grid of tiles", "strip of tiles"

_LEVELS = {level**3: level for level in range(2, math.isqrt(MAX_POINTS) + 1)}  # by side
_MAX_PIXELS = 2 * MAX_POINTS**3
_PROBES = 8192
_CLEARLY = 1.2  # times rougher
_SAME = 2 / 255
_LEAST_SLOPE = 0.03
# A table that follows one channel alone crosses its range of colours about three times.
_MOST_CROSSINGS = 4.5
_UNRELATED = 0.35  # the difference between touching pixels, as a share of that between any two


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take a picture for a table."""

    layout: str
    points: int
    samples: np.ndarray  # the picture, turned as this reading has it
    is_flipped: bool = False
    is_turned: bool = False

    def nodes(self) -> np.ndarray:
        """(N, N, N, channels), indexed [b, g, r]."""
        n, channels = self.points, self.samples.shape[2]
        if self.layout == HALD:
            return self.samples.reshape(n, n, n, channels)
        tiles = self.samples.reshape(len(self.samples) // n, n, -1, n, channels)
        return tiles.transpose(0, 2, 1, 3, 4).reshape(n, n, n, channels)

    def at(self, places: np.ndarray) -> np.ndarray:
        """The nodes at (3, n) indices of red, green and blue, with no copy of the picture."""
        (red, green, blue), n, width = places, self.points, self.samples.shape[1]
        if self.layout == HALD:
            y, x = np.divmod((blue * n + green) * n + red, width)
        else:
            row, column = np.divmod(blue, width // n)
            y, x = row * n + green, column * n + red
        return self.samples[y, x].astype(np.float64)


def points_for(width: int, height: int) -> int:
    """The points a side of the table that a picture of this size may hold."""
    short, long = sorted((width, height))
    if long == short**2 and 4 <= short <= MAX_POINTS:
        return short
    tile = math.isqrt(width)
    if width == tile**2 and width != height and tile in (16, 32, 64) and height % tile == 0:
        raise Error(
            f"a picture of {width}x{height} is no HaldCLUT; if it is a stack of {height // tile} "
            f"looks, as in ReShade, crop one strip of {width}x{tile} from it"
        )
    # FFmpeg lets a HaldCLUT have a preview beside it.
    if short in _LEVELS and long * short <= _MAX_PIXELS:
        return _LEVELS[short] ** 2
    raise Error(
        f"a picture of {width}x{height} holds no table; a HaldCLUT is a square of level 2 to 16, "
        "such as 512 or 1728 pixels a side, and must not be resized"
    )


def find_layout(samples: np.ndarray, full_scale: float) -> Reading:
    """The reading that makes a table of these samples, or a refusal."""
    readings = _readings(samples)
    if samples.shape[:2] == (8, 8):
        return readings[0]  # too few nodes to judge by, and no program makes tiles so small
    places = np.random.default_rng(0).integers(readings[0].points - 1, size=(3, _PROBES))
    roughness = [float(np.square(_steps(reading, places)).mean()) for reading in readings]
    close = [r for r, x in zip(readings, roughness, strict=True) if x <= _CLEARLY * min(roughness)]
    if not any(_is_table(reading, places) for reading in close if _same_way_up(reading, close[0])):
        if close[0] is readings[0] and close[0].layout == HALD and _is_unordered(close[0], places):
            return close[0]
        raise Error(
            "this picture is a photograph or a pattern, not a table of colours; to make a "
            "HaldCLUT, edit the colours of an identity one, such as ImageMagick's hald:8"
        )
    if close[0].layout == STRIP or close[0].is_flipped:
        close = [reading for reading in close if _runs_forward(reading, places, full_scale)]
    close = [reading for reading in close if _same_way_up(reading, close[0])]
    if not close or close[0].is_turned or _differ(close, places, full_scale):
        raise Error(
            "this picture may hold a table, but the order of its colours cannot be told; "
            "export the look as a .cube, or as a HaldCLUT that is not turned or mirrored"
        )
    return close[0]


def _same_way_up(one: Reading, other: Reading) -> bool:
    return (one.is_flipped, one.is_turned) == (other.is_flipped, other.is_turned)


def _readings(samples: np.ndarray) -> list[Reading]:
    """All that the picture's size allows, the most usual first."""
    height, width = samples.shape[:2]
    points = points_for(width, height)
    if points == min(width, height):
        return [Reading(STRIP, points, samples), Reading(STRIP, points, samples[::-1], True)]
    square = samples[:width, :height]
    turned = square.transpose(1, 0, 2)
    views = [(square, False, False), (square[::-1], True, False)]
    views += [(turned, False, True), (turned[::-1], True, True)]
    return [Reading(layout, points, *view) for view in views for layout in (HALD, TILES)]


def _steps(reading: Reading, places: np.ndarray) -> np.ndarray:
    """(axis, place, channel): the change from a node to the next."""
    here = reading.at(places)
    return np.stack([reading.at(places + axis[:, None]) - here for axis in np.eye(3, dtype=int)])


def _is_table(reading: Reading, places: np.ndarray) -> bool:
    """In a photograph, touching pixels are alike. In a table they jump where a channel restarts."""
    steps = np.abs(_steps(reading, places)).mean(axis=(1, 2))
    points, rows, columns = reading.points, reading.samples, reading.samples.transpose(1, 0, 2)
    band = math.isqrt(points) if reading.layout == HALD else points
    jump = max(_jump(rows, band, band), _jump(columns, points, points))
    if jump > max(2, math.sqrt(points) / 2) * steps.max():
        return True
    # A look that follows blue alone has no such jumps. It is flat bands, in a smooth order.
    spread = np.abs(np.diff(reading.at(places), axis=0)).mean()
    within = max(_jump(rows, 2, band), _jump(columns, 2, points))
    return bool(jump > 3 * within and steps.sum() * (points - 1) < _MOST_CROSSINGS * spread)


def _is_unordered(reading: Reading, places: np.ndarray) -> bool:
    """A constant or random table shows no layout. Unlike a photograph's, its rows are unrelated."""
    between_any = np.abs(np.diff(reading.at(places), axis=0)).mean()
    return bool(_jump(reading.samples, 1, 1) >= _UNRELATED * between_any)


def _jump(samples: np.ndarray, first: int, period: int) -> float:
    """The mean change into row `first`, and into each `period`th row after it."""
    thin = samples[:, :: 1 + samples.shape[1] // 256]
    before, after = thin[first - 1 : -1 : period], thin[first::period]
    return float(np.abs(after.astype(np.float64) - before).mean()) if after.size else 0


def _runs_forward(reading: Reading, places: np.ndarray, full_scale: float) -> bool:
    """Whether each channel rises along its own axis. In a negative, flips cannot be told."""
    slopes = _steps(reading, places).mean(axis=1) * (reading.points - 1) / full_scale
    (red, _, blue_by_red), (_, green, _), (red_by_blue, green_by_blue, blue) = np.broadcast_to(
        slopes, (3, 3)
    )
    is_swapped = green_by_blue > green or red_by_blue + blue_by_red > red + blue + _LEAST_SLOPE * 4
    return min(red, blue) > -_LEAST_SLOPE and green > _LEAST_SLOPE and not is_swapped


def _differ(readings: list[Reading], places: np.ndarray, full_scale: float) -> bool:
    """Whether the choice matters. It does not for a look that follows red alone."""
    first, *others = (reading.at(places) / full_scale for reading in readings)
    return any(np.abs(other - first).mean() > _SAME for other in others)
