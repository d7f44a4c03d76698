"""Estimating the white point of an image, with a confidence."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from c2lut.choices import ESTIMATORS, Estimator
from c2lut.errors import Error, notify
from c2lut.model.model import Model
from c2lut.raw.frame import CLIP_SHARE
from c2lut.white import classic, evidence
from c2lut.white.chroma import to_chroma, to_rgb
from c2lut.white.lamps import recognise
from c2lut.white.learned import Learned, has_estimator
from c2lut.white.zones import SIDE, Zones, gather, sample
from c2lut.white_point import White, as_measured, normalise

METHODS = ESTIMATORS  # its name in 0.1.0
# Lens shading and digital gain lift floats past 1, but not this far.
_MAX_FLOAT = 64.0


class Estimate(NamedTuple):
    """A white point, and how far to trust it: 0 for no evidence, 0.5 for about 5 degrees out."""

    white: White
    confidence: float


def estimate_white(
    rgb: ArrayLike, model: Model | None = None, method: Estimator | None = None
) -> White:
    """The white point of (H, W, 3) linear camera RGB, 32x32 or larger.

    Values are floats from 0 to 1, uint16 or uint8, with black subtracted. Clipped, dark and
    non-finite pixels are ignored. A frame that has no others gives a guess and a Notice.
    An estimate near one of a calibrated model's lamps gives that lamp's exact white.
    """
    image = _as_image(rgb)
    height, width = image.shape[:2]
    if min(height, width) < SIDE:
        raise Error(
            f"a {width}x{height} image is too small to estimate white from; "
            f"give {SIDE}x{SIDE} pixels or more"
        )
    white, confidence = estimate(image, model, method)
    if confidence == 0:
        notify(
            "the image is too dark, clipped or noisy to show its light, so the white point is a "
            "guess; check the exposure, and that floats run to 1 and uint16 to 65535"
        )
    lamp = None if model is None else recognise(model, white, confidence)
    return white if lamp is None else lamp.white


def estimate(
    rgb: ArrayLike,
    model: Model | None,
    method: str | None = None,
    valid: ArrayLike | None = None,
) -> Estimate:
    """Estimate by one of ESTIMATORS: by default the model's own, or else shades of grey.

    `valid` is an (H, W) mask of the pixels to use. It replaces the test for clipping, since
    a caller who has corrected lens shading knows better which pixels were clipped.
    """
    method = choose_method(model, method)
    zones = usable_zones(rgb, valid)
    if not zones.cover.any():
        return Estimate(_guess(gather(*_planes(sample(_as_image(rgb)))), model), 0.0)

    if model is not None and method == "learned":
        chroma, error_degrees = Learned.of(model).estimate(zones)
        variety = evidence.variety(zones)  # a picture of one colour is taken for grey
        white = to_rgb(variety * chroma + (1 - variety) * to_chroma(classic.grey_world(zones)))
        return Estimate(as_measured(white), evidence.network_confidence(zones, error_degrees))
    white, error_degrees = classic.estimate(zones, method)
    return Estimate(as_measured(white), evidence.confidence(zones, error_degrees))


def usable_zones(rgb: ArrayLike, valid: ArrayLike | None = None) -> Zones:
    """An image's zones, without its clipped, dark and non-finite pixels."""
    image = _as_image(rgb)
    planes, finite = _planes(sample(image))
    unclipped = planes.max(axis=0) < CLIP_SHARE if valid is None else sample(_as_mask(valid, image))
    return gather(planes, finite & unclipped)


def choose_method(model: Model | None, method: str | None) -> str:
    """The method that `estimate` will use, or an Error that says why it cannot."""
    if method is not None and method not in ESTIMATORS:
        raise Error(f"there is no {method!r} estimator; choose from {', '.join(ESTIMATORS)}")
    if method in classic.ESTIMATORS:
        return method
    if model is not None and has_estimator(model):
        Learned.of(model)
        return "learned"
    if method == "learned":
        raise Error("this model has no learned estimator; use shades-of-grey, or a trained model")
    return "shades-of-grey"


def _as_image(rgb: ArrayLike) -> np.ndarray:
    try:
        image = np.asarray(rgb)
    except (TypeError, ValueError):
        image = np.empty(0)
    if image.ndim != 3 or image.shape[2] != 3 or image.size == 0:
        raise Error(
            f"white is estimated from (H, W, 3) camera RGB, not shape {image.shape}; "
            "for a raw frame, use a Corrector"
        )
    if image.dtype.kind != "f" and image.dtype.str[1:] not in ("u1", "u2"):
        raise Error(f"cannot read {image.dtype} pixels; give floats from 0 to 1, uint16 or uint8")
    return image


def _as_mask(valid: ArrayLike, image: np.ndarray) -> np.ndarray:
    mask = np.asarray(valid, bool)
    if mask.shape != image.shape[:2]:
        raise Error(f"the mask has shape {mask.shape}; give the image's, {image.shape[:2]}")
    return mask


def _planes(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Finite (3, H, W) float32 with 1 at full scale, and the pixels that held real values."""
    with np.errstate(over="ignore"):
        planes = np.moveaxis(image, 2, 0).astype(np.float32, order="C")
    if image.dtype.kind == "u":
        planes /= np.iinfo(image.dtype).max
    finite = np.logical_and.reduce(np.isfinite(planes))
    planes[:, ~finite] = 0
    if np.count_nonzero(planes > _MAX_FLOAT) > planes.size / 10:
        raise Error(
            f"float pixels run from 0 to 1, but these reach {planes.max():g}; "
            "divide by the white level"
        )
    return planes.clip(-1, _MAX_FLOAT, out=planes), finite


def _guess(with_clipped: Zones, model: Model | None) -> White:
    """The white for a frame without a usable pixel: its clipped colour, or else daylight."""
    if with_clipped.cover.any():
        return normalise(classic.grey_world(with_clipped))
    return (1.0, 1.0, 1.0) if model is None else model.daylight()
