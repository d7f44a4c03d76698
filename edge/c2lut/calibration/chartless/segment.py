"""From two aligned shots to areas: one for each flat thing, read where both lights fall well."""

import cv2
import numpy as np

from c2lut.calibration.chartless.areas import MAX_AREAS, Areas, shares
from c2lut.calibration.chartless.survey import Survey

_MIN_REGION_SHARE, _MIN_REGION_PX = 1 / 3000, (3, 12)
_MAX_REGIONS = 400
_MAX_SAMPLES = 3000
_SHADOW_STOPS = 1.3
_GLARE_GAIN = 1.1
_SAME_COLOUR = 0.02  # in shares


def segment(
    lamp: Survey, reference: Survey, with_shadows: bool = False
) -> tuple[Areas, np.ndarray]:
    """The areas, largest first, and an (H, W) map of their numbers, with -1 elsewhere.

    Their reference white is only a stand-in: the colour of that shot's bright parts.
    """
    both = (lamp, reference)
    colours = np.concatenate([shares(each.balanced_rgb) for each in both], axis=2).reshape(-1, 6)
    levels = np.stack([each.balanced_rgb.sum(axis=2).ravel() for each in both], axis=1)
    cores = [_core(pixels, colours, levels) for pixels in _regions(lamp.flat & reference.flat)]
    if not with_shadows:
        cores = _unshadowed(cores, levels, lamp.flat.shape)
        cores = _without_glare(cores, both, colours, levels)
    groups = _merged(cores, colours)[:MAX_AREAS]
    numbers = np.full(lamp.flat.shape, -1)
    for number, pixels in enumerate(groups):
        numbers.flat[pixels] = number
    return Areas(*_means(lamp, groups), *_means(reference, groups), reference.bright_rgb), numbers


def _regions(flat: np.ndarray) -> list[np.ndarray]:
    """The indices of the pixels of each connected part, largest first."""
    _, labels = cv2.connectedComponents(flat.astype(np.uint8), connectivity=4)
    sizes = np.bincount(labels.ravel())
    parts = np.split(np.argsort(labels, axis=None, kind="stable"), np.cumsum(sizes)[:-1])[1:]
    least = np.clip(_MIN_REGION_SHARE * flat.size, *_MIN_REGION_PX)
    large = [pixels for pixels in parts if len(pixels) >= least]
    return sorted(large, key=len, reverse=True)[:_MAX_REGIONS]


def _core(pixels: np.ndarray, colours: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The part of a region that shows its own colour in both shots.

    A shadow is lit by its surroundings, and glare adds the light's own colour.
    """
    lit = (levels[pixels] / np.percentile(levels[pixels], 75, axis=0)).min(axis=1)
    pixels = pixels[lit >= min(0.7, np.median(lit))]
    usual = np.median(colours[pixels[:: len(pixels) // _MAX_SAMPLES + 1]], axis=0)
    distances = np.linalg.norm(colours[pixels] - usual, axis=1)
    return pixels[distances <= np.percentile(distances, 60)]


def _unshadowed(
    regions: list[np.ndarray], levels: np.ndarray, shape: tuple[int, ...]
) -> list[np.ndarray]:
    """Without the regions that lie in one light's shadow. Light that falls off evenly is fine."""
    if not regions:
        return regions
    stops = np.array([np.log2(np.divide(*levels[each].mean(axis=0))) for each in regions])
    places = [np.mean(np.unravel_index(each, shape), axis=1) / max(shape) for each in regions]
    design = np.column_stack([places, np.ones(len(regions))])
    misses = stops - np.median(stops)
    for _ in range(5):
        weights = 1 / np.hypot(misses, 0.5)
        plane = np.linalg.lstsq(design * weights[:, None], stops * weights, rcond=None)[0]
        misses = stops - design @ plane
    return [each for each, miss in zip(regions, misses, strict=True) if abs(miss) < _SHADOW_STOPS]


def _without_glare(
    regions: list[np.ndarray], both: tuple[Survey, Survey], colours: np.ndarray, levels: np.ndarray
) -> list[np.ndarray]:
    """Without the patches that one shot shows as part of a larger thing, and the other brighter."""
    if not regions:
        return regions
    centres = np.array([colours[each].mean(axis=0).reshape(2, 3) for each in regions])
    logs = np.log([levels[each].mean(axis=0) for each in regions])
    alike = np.linalg.norm(centres[:, None] - centres, axis=3) < _SAME_COLOUR
    glare = np.zeros(len(regions), bool)
    for plain, other in ((0, 1), (1, 0)):
        labels = cv2.connectedComponents(both[plain].flat.astype(np.uint8), connectivity=4)[1]
        things = labels.flat[[each[0] for each in regions]]
        gains = logs[:, other] - logs[:, plain]
        pairs = (things[:, None] == things) & alike[..., plain] & ~alike[..., other]
        pairs &= gains[:, None] - gains > np.log(_GLARE_GAIN)
        glare |= np.tril(pairs, -1).any(axis=1)  # the larger of two regions comes first
    return [each for each, spoilt in zip(regions, glare, strict=True) if not spoilt]


def _merged(regions: list[np.ndarray], colours: np.ndarray) -> list[np.ndarray]:
    """Regions of one colour as one, so that a thing which a shadow cuts up counts once."""
    groups: list[list[np.ndarray]] = []
    centres = np.empty((0, 6))
    for pixels in regions:
        centre = colours[pixels].mean(axis=0)
        distances = np.linalg.norm(centres - centre, axis=1)
        if distances.min(initial=np.inf) < _SAME_COLOUR:
            groups[distances.argmin()].append(pixels)
        else:
            groups.append([pixels])
            centres = np.vstack([centres, centre])
    return [np.concatenate(group) for group in groups]


def _means(survey: Survey, groups: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each group's colour, and its standard error."""
    rgb, noise = survey.rgb.reshape(-1, 3), survey.noise_rgb.reshape(-1, 3)
    means = np.reshape([rgb[each].mean(axis=0, dtype=np.float64) for each in groups], (-1, 3))
    errors = np.reshape([noise[each].mean(axis=0) / np.sqrt(len(each)) for each in groups], (-1, 3))
    return np.maximum(means, 1e-3 * means.max(axis=1, keepdims=True).clip(1e-6)), errors
