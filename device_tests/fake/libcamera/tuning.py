"""What the simulated algorithms take from a tuning file, or from a model where there is none."""

import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from c2lut import load_model, srgb
from c2lut.sensors.catalog import find_tuning

from .setup import rig

_LEVELS = np.linspace(0, 1, 257) ** 2


@dataclass(frozen=True, eq=False)
class Tuning:
    target: str
    awb: dict[str, Any]  # each block as a tuning file has it
    ccm: dict[str, Any]
    agc: dict[str, Any]
    gamma_curve: np.ndarray  # (n, 2), from 0 to 1


def load_tuning() -> Tuning:
    """The file that libcamera would use, with built-in blocks for those that it lacks."""
    named = os.environ.get("LIBCAMERA_RPI_TUNING_FILE")
    path = named or find_tuning(rig.sensor)
    root = json.loads(Path(path).read_text()) if path else {}
    blocks = dict(_built_in(rig.sensor.partition("_")[0]))
    for entry in root.get("algorithms", [root]):
        blocks |= entry
    agc, contrast = blocks["rpi.agc"], blocks["rpi.contrast"]
    return Tuning(
        root.get("target", "bcm2835") if named else board_target(),
        blocks["rpi.awb"],
        blocks["rpi.ccm"],
        agc.get("channels", [agc])[0],
        np.reshape(contrast["gamma_curve"], (-1, 2)) / 65535,
    )


def board_target() -> str:
    return "pisp" if rig.board == "pisp" else "bcm2835"


@cache
def _built_in(sensor: str) -> dict[str, Any]:
    """The model's temperature curve and matrices, usual exposure targets, and the sRGB curve."""
    locus = load_model(sensor).locus
    ratios = locus.whites[:, ::2] / locus.whites[:, 1:2]
    matrices = srgb.XYZ_TO_SRGB @ locus.matrices
    matrices /= matrices.sum(axis=2, keepdims=True)
    brightest = {"bound": "LOWER", "q_lo": 0.98, "q_hi": 1.0, "y_target": [0, 0.5, 1000, 0.5]}
    return {
        "rpi.awb": {
            "ct_curve": np.column_stack([locus.kelvin, ratios]).ravel(),
            "modes": {"auto": {"lo": 2500, "hi": 8000}},
            "transverse_pos": 0.03,
            "transverse_neg": 0.03,
        },
        "rpi.ccm": {
            "ccms": [{"ct": k, "ccm": m} for k, m in zip(locus.kelvin, matrices, strict=True)]
        },
        "rpi.agc": {"y_target": [0, 0.16, 1000, 0.16], "constraint_modes": {"normal": [brightest]}},
        "rpi.contrast": {"gamma_curve": 65535 * np.column_stack([_LEVELS, srgb.encode(_LEVELS)])},
    }
