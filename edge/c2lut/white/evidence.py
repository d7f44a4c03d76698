"""How much a frame can say about its light, whichever estimator reads it."""

import numpy as np

from c2lut.white.zones import Zones

# Each pair is the measure at which evidence starts, and at which it is complete.
_LEVEL = (0.004, 0.016)  # of full scale: 4 to 16 codes of a 10-bit sensor
_COVER = (0.01, 0.10)
_SPECKLE = (0.30, 0.15)
_COLOUR_SPREAD = (0.012, 0.035)
_PLAIN_SPREAD = (0.012, 0.005)

_HALF_CONFIDENCE_DEGREES = 5.0
# One colour may be a grey card or a painted wall, whatever an estimator expects.
_ONE_COLOUR_CONFIDENCE = 0.15


def confidence(zones: Zones, error_degrees: float) -> float:
    """How far to trust an estimate: 0 for no evidence, and 0.5 for an expected 5 degrees."""
    return _confidence(error_degrees, variety(zones)) * signal(zones)


def network_confidence(zones: Zones, error_degrees: float) -> float:
    """The same for the network, whose expected error holds down to a fainter variety."""
    return _confidence(error_degrees, 1 - plainness(zones)) * signal(zones)


def error_of(confidence: float) -> float:
    """The expected error in degrees that a confidence above 0 stands for."""
    return _HALF_CONFIDENCE_DEGREES * max(1 / confidence - 1, 0) ** 0.5


def signal(zones: Zones) -> float:
    """0 for a frame that is black, clipped or only noise; 1 for a usable exposure."""
    level = zones.rgb.max(axis=0, keepdims=True)
    # Weighting the level by itself lets a lit subject on a black ground count as lit.
    lit_level = zones.mean(level * level).item() / zones.mean(level).item()
    # Surfaces keep their colour from one zone to the next; noise does not.
    nearby = zones.around(zones.rgb)
    shares, nearby_shares = zones.rgb / zones.rgb.sum(axis=0), _shares(nearby)
    change = np.abs(shares - nearby_shares).sum(axis=0, keepdims=True)
    speckle = zones.mean(change * level).item() / zones.mean(level).item()
    return _ramp(lit_level, _LEVEL) * _ramp(zones.cover.mean(), _COVER) * _ramp(speckle, _SPECKLE)


def variety(zones: Zones) -> float:
    """0 for a frame of one colour, however it is shaded; 1 for a frame of several."""
    return _ramp(colour_spread(zones), _COLOUR_SPREAD)


def plainness(zones: Zones) -> float:
    """1 for a frame in which a network has nothing to read; 0 from a faint variety on."""
    return _ramp(colour_spread(zones), _PLAIN_SPREAD)


def colour_spread(zones: Zones) -> float:
    """The RMS departure from the frame's mean colour, as a share of each channel."""
    mean = zones.mean(zones.rgb)
    # A channel that the lamp hardly reaches is mostly noise, so it counts for less.
    trust = np.minimum(4 * mean / mean.max(), 1)
    relative = zones.around(zones.rgb) / mean
    level = np.maximum((relative * trust).sum(axis=0, keepdims=True) / trust.sum(), 1e-6)
    return float(np.sqrt(zones.mean((trust * (relative - level)) ** 2 / level).mean()))


def _confidence(error_degrees: float, varied: float) -> float:
    expected = 1 / (1 + (error_degrees / _HALF_CONFIDENCE_DEGREES) ** 2)
    return varied * expected + (1 - varied) * _ONE_COLOUR_CONFIDENCE


def _shares(planes: np.ndarray) -> np.ndarray:
    return planes / np.maximum(planes.sum(axis=0), 1e-12)


def _ramp(measure: float, span: tuple[float, float]) -> float:
    return min(max((float(measure) - span[0]) / (span[1] - span[0]), 0.0), 1.0)
