"""The estimators that need no training, as van de Weijer, Gevers and Gijsenij (2007) unify them."""

from collections.abc import Callable

import numpy as np

from c2lut.difference import angle_degrees
from c2lut.white.zones import Zones

_NORM = 6  # Finlayson and Trezzi (2004) found the sixth power best
# Below this contrast an edge is more noise than surface.
_FAINT_EDGE = 0.05
_ERROR_WHEN_AGREED_DEGREES = 2.0


def grey_world(zones: Zones) -> np.ndarray:
    """The mean colour."""
    return zones.mean(zones.rgb).ravel()


def shades_of_grey(zones: Zones) -> np.ndarray:
    """A power mean, which leans towards bright surfaces."""
    return _power_mean(zones, zones.rgb)


def grey_edge(zones: Zones) -> np.ndarray:
    """A power mean of local differences. A frame without edges gives its mean colour."""
    edges = np.abs(zones.rgb - zones.around(zones.rgb))
    return _power_mean(zones, np.maximum(edges, _FAINT_EDGE * zones.mean(zones.rgb)))


ESTIMATORS: dict[str, Callable[[Zones], np.ndarray]] = {
    "grey-world": grey_world,
    "shades-of-grey": shades_of_grey,
    "grey-edge": grey_edge,
}


def estimate(zones: Zones, method: str) -> tuple[np.ndarray, float]:
    """One estimator's white, and its expected error in degrees, judged by the other two."""
    whites = {name: estimator(zones) for name, estimator in ESTIMATORS.items()}
    disagreement = float(angle_degrees(whites[method], list(whites.values())).max())
    return whites[method], _ERROR_WHEN_AGREED_DEGREES + disagreement / 2


def _power_mean(zones: Zones, planes: np.ndarray) -> np.ndarray:
    return zones.mean(planes.astype(np.float64) ** _NORM).ravel() ** (1 / _NORM)
