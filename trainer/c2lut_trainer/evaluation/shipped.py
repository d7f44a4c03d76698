"""What the simulated tests of the shipped models share: their cameras, and lamps they never saw."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from c2lut.errors import Error
from c2lut_trainer.camera import Camera
from c2lut_trainer.data.reference import ReferenceData
from c2lut_trainer.plan import Plan

LampKind = Literal["ordinary", "filtered", "bulb", "thinned", "grow"]


@dataclass(frozen=True, kw_only=True)
class ShippedTest:
    title: str
    about: str = ""
    models: tuple[str, ...]  # the configs that the models were trained from
    lamps: tuple[LampKind, ...] = get_args(LampKind)
    lamps_per_kind: int = 100  # or as many as there are

    def __post_init__(self) -> None:
        if not self.models or not self.lamps or self.lamps_per_kind < 1:
            raise Error("list one or more models and lamps, and set lamps_per_kind to 1 or more")


def cameras_of(spec: ShippedTest, source: Path, data: ReferenceData) -> list[Camera]:
    return [Plan.read(data.locate(path, source.parent)).load_camera(data) for path in spec.models]


def lamps_of(spec: ShippedTest, data: ReferenceData) -> dict[str, np.ndarray]:
    """Evenly spaced, since measured lamps of one make lie side by side."""
    chosen = {}
    for kind in spec.lamps:
        lamps = data.unseen_by_shipped[kind]
        count = min(spec.lamps_per_kind, len(lamps))
        chosen[str(kind)] = lamps[np.arange(count) * len(lamps) // count]
    return chosen
