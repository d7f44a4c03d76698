"""Which model develops a frame when the user has named none, and whether a named one fits."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from c2lut.errors import Error, notify
from c2lut.extras import all_but_flat_field
from c2lut.model.catalog import load_model, shipped_for_sensor, unsupported_reason
from c2lut.model.identity import model_label
from c2lut.model.model import Model
from c2lut.model.store import from_bytes
from c2lut.raw.frame import RawFrame
from c2lut.sensors.modules import SENSORS, find_sensor
from c2lut.srgb import SRGB_TO_XYZ
from c2lut.white.learned import general_estimator
from c2lut.wording import as_typed, option

# Round figures, a little weaker than the daylight matrices of Raspberry Pi's modules.
_TYPICAL_CCM = np.array([[1.7, -0.5, -0.2], [-0.3, 1.7, -0.4], [0.0, -0.6, 1.6]])

_shipped = lru_cache(maxsize=None)(load_model)


def model_for(frame: RawFrame, warned: set[str] | None = None) -> Model:
    """The shipped model of the frame's sensor; else one matrix, with a line that says so.

    A DNG of ours that was captured with another model holds that one.
    A batch passes the same `warned` each time, and gets that line once for each camera.
    """
    if frame.recipe and frame.recipe.model_npz:
        return _stored(frame.recipe.model_npz)
    if name := shipped_for_sensor(frame.sensor):
        return _shipped(name)
    own = frame.rgb_to_xyz
    used = "a typical matrix gives rough colours" if own is None else "its own matrix is used"
    if reason := unsupported_reason(frame.sensor or ""):
        line = f"{reason}; for now {used}"
    else:
        cause = f"no model for {frame.sensor}" if frame.sensor else "the file names no camera"
        line = f"{cause}, so {used}; {_model_hint(frame)}make a model with `c2lut calibrate`"
    warned = set() if warned is None else warned
    if line not in warned:
        warned.add(line)
        notify(line)
    matrix = SRGB_TO_XYZ @ _TYPICAL_CCM if own is None else own
    model = Model.from_matrix(matrix, frame.sensor or "unknown")
    return replace(model, extras=general_estimator().extras())


def model_for_sensor(sensor: str) -> Model:
    """The same for a live camera, before it has given a frame."""
    return model_for(RawFrame(np.zeros((2, 2), np.uint16), "SRGGB16", sensor=sensor))


def is_shipped_for(model: Model, sensor: str | None) -> bool:
    """Whether it is the one that this sensor gets anyway, but for any flat field."""
    name = shipped_for_sensor(sensor)
    return name is not None and model_label(_shipped(name)) == model_label(model)


def without_flat_field(model: Model) -> Model:
    """For frames whose own shading is to be used."""
    return replace(model, extras=all_but_flat_field(model.extras))


def misfit(model: Model, sensor: str | None) -> str | None:
    """What to warn of a source from one Pi module and a model for another, or else None."""
    wanted, own = find_sensor(model.camera), find_sensor(sensor)
    if wanted and own and wanted is not own:
        return f"is from an {own.name}, but the model is for an {wanted.name}"
    return None


@lru_cache(maxsize=1)
def _stored(model_npz: bytes) -> Model:
    try:
        return from_bytes(model_npz)
    except Error as error:
        raise Error(
            f"the model that it holds cannot be read ({error}); give {option('model')}"
        ) from error


def _model_hint(frame: RawFrame) -> str:
    """A frame's size points to a Pi module, but cannot prove it."""
    if frame.sensor:
        return ""
    names = [sensor.name for sensor in SENSORS if frame.size in sensor.sizes]
    first, *others = names or ["NAME"]
    choices = " or ".join([as_typed(model=first), *others])
    return f"for a Pi camera give {choices}, else "
