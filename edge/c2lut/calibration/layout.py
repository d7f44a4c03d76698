"""Where the 24 patches lie in a picture, and how well an image there matches the chart."""

import cv2
import numpy as np

from c2lut.calibration.priors import EDITIONS, SPYDER, chart_reflectances

COLUMNS, ROWS = 6, 4
PATCHES = COLUMNS * ROWS
GREYS = np.arange(18, 23)  # white to dark grey; black is too dim to tell the light's colour
PATCH_NAMES = (
    "dark skin", "light skin", "blue sky", "foliage", "blue flower", "bluish green",
    "orange", "purplish blue", "moderate red", "purple", "yellow green", "orange yellow",
    "blue", "green", "red", "yellow", "magenta", "cyan",
    "white", "neutral 8", "neutral 6.5", "neutral 5", "neutral 3.5", "black",
)  # fmt: skip
# A SpyderCheckr 24 has about the same colours, but its first and third rows run the other way.
SPYDER_ORDER = np.r_[5:-1:-1, 6:12, 17:11:-1, 18:24]

# Chart coordinates count patches, from the centre of the first.
CENTRES_XY = np.stack(np.divmod(np.arange(PATCHES), COLUMNS)[::-1], axis=1).astype(np.float64)
CORNERS_XY = CENTRES_XY[[0, 5, 23, 18]]  # clockwise, ending with black and white
SAMPLED_SIDE = 0.5  # of the patch pitch; a patch itself fills 0.8 to 0.87 of it

# A wrong place or order leaves much of the variation unexplained; very uneven light, about 3%.
MAX_MISMATCH = 0.06


def patch_names(edition: str) -> tuple[str, ...]:
    return tuple(PATCH_NAMES[i] for i in SPYDER_ORDER) if edition == SPYDER else PATCH_NAMES


def homography(corners_xy: np.ndarray, chart_xy: np.ndarray = CORNERS_XY) -> np.ndarray:
    """The map from chart coordinates to pixels that takes four chart points to these."""
    return cv2.getPerspectiveTransform(chart_xy.astype("f4"), corners_xy.astype("f4"))


def project(chart_to_image: np.ndarray, chart_xy: np.ndarray) -> np.ndarray:
    points = chart_xy.reshape(1, -1, 2).astype(np.float64)
    return cv2.perspectiveTransform(points, chart_to_image).reshape(chart_xy.shape)


def pitch_px(corners_xy: np.ndarray) -> float:
    """The distance between neighbouring patches, where it is least."""
    sides = np.linalg.norm(np.roll(corners_xy, -1, axis=0) - corners_xy, axis=1)
    return float((sides / [COLUMNS - 1, ROWS - 1, COLUMNS - 1, ROWS - 1]).min())


def fits_inside(corners_xy: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Whether these corners go round a convex shape whose patches can all be sampled."""
    if not np.isfinite(corners_xy).all() or np.abs(corners_xy).max() > 2 * max(shape):
        return False
    if not cv2.isContourConvex(corners_xy.astype(np.float32)) or pitch_px(corners_xy) < 1:
        return False
    outer = CORNERS_XY + np.sign(CORNERS_XY - CORNERS_XY.mean(axis=0)) * SAMPLED_SIDE / 2
    reach = project(homography(corners_xy), outer)
    return bool(np.all((reach >= -0.5) & (reach <= np.array(shape[1::-1]) - 0.5)))


def sample(image: np.ndarray, corners_xy: np.ndarray, across: int) -> np.ndarray:
    """(24, across ** 2, channels) pixels from the middle of each patch, never interpolated."""
    steps = ((np.arange(across) + 0.5) / across - 0.5) * SAMPLED_SIDE
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    xy = project(homography(corners_xy), CENTRES_XY[:, None] + offsets)
    x, y = np.moveaxis(xy.round().clip(0, np.array(image.shape[1::-1]) - 1).astype(int), -1, 0)
    return image[y, x]


def orderings(corners_xy: np.ndarray) -> list[np.ndarray]:
    """The eight ways to name four corners in turn: rotated, and seen in a mirror."""
    return [
        np.roll(way, turn, axis=0) for way in (corners_xy, corners_xy[::-1]) for turn in range(4)
    ]


def mismatch(rgb: np.ndarray, corners_xy: np.ndarray) -> float:
    """The share of the variation among these 24 places that no lamp and camera could explain."""
    return min(_mismatches(rgb, corners_xy).values())


def recognise(rgb: np.ndarray, corners_xy: np.ndarray, edition: str) -> str:
    """Which of CHARTS lies here. ColorCheckers look too alike to tell, so one is `edition`."""
    shares = _mismatches(rgb, corners_xy)
    return SPYDER if shares[SPYDER] < shares[EDITIONS[0]] else edition


def _mismatches(rgb: np.ndarray, corners_xy: np.ndarray) -> dict[str, float]:
    values = sample(rgb, corners_xy, 5).mean(axis=1, dtype=np.float64)
    values /= max(np.abs(values).max(), 1e-12)
    return {chart: _unexplained(values, chart) for chart in (EDITIONS[0], SPYDER)}


def _unexplained(values: np.ndarray, chart: str) -> float:
    bands = np.array_split(chart_reflectances(chart)[:, 2:-3], 6, axis=1)
    design = np.column_stack([band.mean(axis=1) for band in bands] + [np.ones(PATCHES)])

    def misses(kept: np.ndarray) -> np.ndarray:
        fitted = design[kept] @ np.linalg.lstsq(design[kept], values[kept], rcond=None)[0]
        return ((values[kept] - fitted) ** 2).sum(axis=1)

    kept = np.arange(PATCHES)
    for _ in range(3):  # a glint, a finger or clipping may spoil a few patches of a true chart
        kept = np.delete(kept, misses(kept).argmax())
    spread = len(kept) * values[kept].var(axis=0).sum()
    return float(misses(kept).sum() / spread) if spread > 1e-4 else 1.0
