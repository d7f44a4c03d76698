"""The camera tone: a curve like the Pi's own, which keeps hue and brings every colour into sRGB.

A curve on each channel turns hues, and so does clipping. Here a colour is taken apart into its
peak channel, its saturation (1 - least / peak) and its hue, and only the first two are changed.
Each step is smooth, since the result is baked into a table and interpolated.
"""

import numpy as np

# The curve multiplies the odds x / (1 - x) of a grey by (a + b x) / (1 + c x). These put it
# between the gamma_curve of a Pi 4 and that of a Pi 5.
_BLACK_GAIN, _GAIN_RISE, _GAIN_EASE = 0.32, 9.5, 4.3
_GAMUT_KNEE = 0.03  # the least channel is eased below this share of the grey that is mixed in
_SHOULDER = 0.3  # how widely a pure colour's peak is rounded on its way to 1
_GLARE = 0.2  # how fast a pure colour pales once its peak has passed 1
_HUE_BEND = 3.5  # 2 follows square roots; this comes nearer to Oklab's cube roots

# Where a colour lies on the curve. Luminance would sink deep blues into the toe, and it weighs a
# camera's own channels so unevenly that shadows would be tinted between the table's nodes.
_LEVEL_RGB = np.array([0.3, 0.45, 0.25])
# The cone responses of Oklab: B. Ottosson, "A perceptual color space for image processing" (2020).
_SRGB_TO_LMS = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_LMS_TO_SRGB = np.linalg.inv(_SRGB_TO_LMS)

_BATCH = 8192  # colours at a time: they stay in the cache, and the BLAS stays on one thread
_TINY, _HUGE = 1e-12, 1e4  # far beyond black and white, and safe to square in float32


def camera_tone(linear_rgb: np.ndarray) -> np.ndarray:
    """(..., 3) linear sRGB of any range to linear sRGB in 0..1, in the same float type."""
    colours = linear_rgb.reshape(-1, 3)
    toned = np.empty(colours.shape, colours.dtype if colours.dtype.kind == "f" else np.float64)
    for start in range(0, len(colours), _BATCH):
        batch = slice(start, start + _BATCH)
        planes = colours[batch].T.astype(np.promote_types(toned.dtype, np.float32), order="C")
        for channel, plane in enumerate(_toned(planes.clip(-_HUGE, _HUGE, out=planes))):
            toned[batch, channel] = plane
    return toned.reshape(linear_rgb.shape)


def _toned(planes_rgb: np.ndarray) -> np.ndarray:
    level = np.maximum(_LEVEL_RGB.astype(planes_rgb.dtype) @ planes_rgb, 0)
    least, peak = planes_rgb.min(axis=0), planes_rgb.max(axis=0)
    hue_rgb = _below_peak(planes_rgb, least, peak)

    least, peak, kept_in_gamut = _into_gamut(least, peak, level)
    saturation = (peak - least) / np.maximum(peak, _TINY)
    toned_peak, kept_in_highlight = _curve(least, peak, level, saturation)
    hue_rgb = _steadied(hue_rgb, saturation, kept_in_gamut * kept_in_highlight)
    return (toned_peak - toned_peak * saturation * kept_in_highlight * hue_rgb).clip(0, 1)


def _below_peak(planes_rgb: np.ndarray, least: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """Hue alone: 0 for the peak channel, 1 for the least, and the third one's place between."""
    return (peak - planes_rgb) / np.maximum(peak - least, _TINY)


def _into_gamut(
    least: np.ndarray, peak: np.ndarray, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mix in grey: the new least and peak, and the share of colour kept.

    Below the knee the least channel follows a hyperbola that never reaches 0, so colours that
    lie outside sRGB by different amounts stay different.
    """
    # A grey at the peak would make vivid colours glow, and one at the level would dull them.
    grey = np.maximum(level + peak, 0) / 2
    knee = _GAMUT_KNEE * grey
    eased = np.maximum(least, knee**2 / np.maximum(2 * knee - least, knee + _TINY))
    kept = 1 - (eased - least) / np.maximum(grey - least, _TINY)
    return eased, grey + kept * (peak - grey), kept


def _curve(
    least: np.ndarray, peak: np.ndarray, level: np.ndarray, saturation: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The peak after the curve, and the share of saturation that is left in a highlight."""
    lifted = peak * (_BLACK_GAIN + _GAIN_RISE * level) / (1 + _GAIN_EASE * level)
    # For a grey these are 1 - peak and peak - 1, cut at 0, so white is reached exactly. For a
    # colour the corner is rounded, which leaves room for its shades above 1.
    rounded = np.sqrt((1 - peak) ** 2 + (_SHOULDER * saturation) ** 2)
    headroom, overshoot = (rounded + (1 - peak)) / 2, (rounded - (1 - peak)) / 2
    # Light that the peak cannot show goes to the other channels: soon for a pale colour, such as
    # a shine on skin, and late for a vivid one.
    glare = least * peak + _GLARE * overshoot
    return lifted / (lifted + headroom), 1 / (1 + glare**2)


def _steadied(hue_rgb: np.ndarray, saturation: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The hue that looks unchanged when only `kept` of a colour's saturation is left.

    Adding white light turns blue to purple and orange to salmon (the Abney effect); mixing the
    roots of the cone responses hardly does. The square of k sqrt(lms) + (1 - k) is a grey plus a
    multiple of k lms + 2 (1 - k) sqrt(lms), so that sum has the hue.
    """
    rgb = 1 - saturation * hue_rgb
    roots = _LMS_TO_SRGB.astype(rgb.dtype) @ np.sqrt(_SRGB_TO_LMS.astype(rgb.dtype) @ rgb)
    mixed = kept * rgb + _HUE_BEND * (1 - kept) * roots
    return _below_peak(mixed, mixed.min(axis=0), mixed.max(axis=0))
