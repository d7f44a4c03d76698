"""Functions of 0.1.0 that c2lut no longer calls. `moved` gives them their old import paths."""

from dataclasses import dataclass, replace

import numpy as np

from c2lut.demo import clip
from c2lut.demo.contact_sheet import contact_sheet
from c2lut.demo.measure import PICTURE_SIZE, Developed, develop
from c2lut.model.model import Model
from c2lut.raw.flat import FlatField
from c2lut.sensors.catalog import load_tuning
from c2lut.sensors.tuning import Tuning
from c2lut.sources.camera_tuning import installed_tuning


def with_flat(model: Model, gains_rgb: np.ndarray, size: tuple[int, int]) -> Model:
    return replace(model, extras=FlatField(gains_rgb, size).store_in(model.extras))


def flat_of(model: Model | None) -> tuple[np.ndarray, tuple[int, int]] | None:
    """The gains that a model carries, and the size of the frame that they were measured on."""
    flat = None if model is None else FlatField.stored_in(model.extras, model.camera)
    if flat is None:
        return None
    return flat.gains_rgb, flat.size or (flat.gains_rgb.shape[1], len(flat.gains_rgb))


def shading_tuning(sensor: str, given: str | None) -> Tuning | None:
    """The tuning that the user named, or else the sensor's installed one."""
    return installed_tuning(sensor, True) if given is None else load_tuning(given)


@dataclass(frozen=True)
class Comparison:
    """One lamp through both pipelines. Errors are mean CIEDE2000 over the patches and balls."""

    light: str
    usual_rgb: np.ndarray
    usual_error: float
    c2lut_rgb: np.ndarray
    c2lut_error: float


def compare(model: Model) -> list[Comparison]:
    """Develop the clip with the usual matrices and with the table, both given the true white."""
    return [
        Comparison(
            light, *develop(frame, model.usual(), "as-shot"), *develop(frame, model, "as-shot")
        )
        for light, frame in zip(clip.lights(), clip.frames(PICTURE_SIZE), strict=True)
    ]


def side_by_side(results: list[Comparison], truth_rgb: np.ndarray) -> np.ndarray:
    """The sheet for `compare`'s results."""
    by_light = {
        r.light: {
            "usual matrices": Developed(r.usual_rgb, r.usual_error),
            "c2lut": Developed(r.c2lut_rgb, r.c2lut_error),
        }
        for r in results
    }
    return contact_sheet(by_light, truth_rgb, "Both pipelines are given the true white point.")
