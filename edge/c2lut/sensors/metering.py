"""What a Pi's automatic exposure aims at, as its tuning file says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

MODES = ("normal", "highlight", "shadows", "custom")  # by AeConstraintMode's value
_USUAL_LUX = 400  # the targets hardly move with the lux


class Constraint(NamedTuple):
    """A bound on the mean of the histogram between two quantiles."""

    is_lower: bool
    low: float
    high: float
    level: float


@dataclass(frozen=True)
class Metering:
    """The defaults are those of most tuning files."""

    mean_level: float = 0.16
    constraints: tuple[tuple[Constraint, ...], ...] = ((Constraint(True, 0.98, 1.0, 0.5),),) * 4
    base_factor: float = 1.0  # multiplies every level, as ExposureValue does


def read_metering(agc: Mapping[str, Any]) -> Metering:
    """From an rpi.agc block. It is only a guide, so one that makes no sense gives the defaults."""
    try:
        block = agc.get("channels", [agc])[0]
        modes = block["constraint_modes"]
        rules = [modes.get(name, modes["normal"]) for name in MODES]
        factor = float(block.get("base_ev", 1))
        if not 1e-3 < factor < 1e3:
            raise ValueError("base_ev is no factor")
        constraints = tuple(tuple(map(_constraint, each)) for each in rules)
        return Metering(_level(block), constraints, factor)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return Metering()


def _constraint(rule: Mapping[str, Any]) -> Constraint:
    low, high = float(rule["q_lo"]), float(rule["q_hi"])
    if not 0 <= low < high <= 1:
        raise ValueError("the quantiles are out of order")
    return Constraint(rule["bound"].upper() == "LOWER", low, high, _level(rule))


def _level(block: Mapping[str, Any]) -> float:
    lux, levels = np.array(block["y_target"], float).reshape(-1, 2).T
    level = float(np.interp(_USUAL_LUX, lux, levels))
    if not 0 < level <= 1:
        raise ValueError("the target is no level")
    return level
