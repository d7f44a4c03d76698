"""What a calibrated model keeps of its shots and spectra, so that a later run can add to them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from c2lut.calibration.embed import without_lamps
from c2lut.calibration.layout import GREYS, PATCHES
from c2lut.calibration.priors import EDITIONS
from c2lut.calibration.shot import MIN_GREYS, Shot
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.model.store import tucker_of
from c2lut.spectra.grid import WAVELENGTHS_NM

RECORD_VERSION = 1

_PREFIX = "calibration/"
_REMEDY = "calibrate again from the general model"


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a calibration is fitted from."""

    camera: str
    base: Model | None  # the general model, or None for a camera known only from its shots
    shots: tuple[Shot, ...] = ()
    spectra: tuple[np.ndarray, ...] = ()

    def adding(self, shots: list[Shot], spectra: list[np.ndarray]) -> "Record":
        return replace(self, shots=(*self.shots, *shots), spectra=(*self.spectra, *spectra))


def attach(model: Model, record: Record) -> Model:
    """The model, carrying the record that it was fitted from."""
    base, shots = record.base, record.shots
    outline = None if base is None else base.light_rg
    arrays = {
        "version": np.array([RECORD_VERSION]),
        "base_rank": np.array([0 if base is None else tucker_of(base).axis_factors.shape[2]]),
        "base_light_rg": np.zeros((0, 2)) if outline is None else outline,
        "patches_rgb": np.reshape([shot.patches_rgb for shot in shots], (-1, PATCHES, 3)),
        "noise_rgb": np.reshape([shot.noise_rgb for shot in shots], (-1, PATCHES, 3)),
        "usable": np.reshape([shot.usable for shot in shots], (-1, PATCHES)).astype(np.uint8),
        "editions": np.array([EDITIONS.index(shot.edition) for shot in shots], np.uint8),
        "spectra": np.reshape(record.spectra, (-1, len(WAVELENGTHS_NM))),
    }
    return replace(model, extras={**model.extras, **{_PREFIX + k: v for k, v in arrays.items()}})


def record_of(model: Model) -> Record:
    """The record that a model carries, or an empty one that starts from it."""
    generator = tucker_of(model)
    stored = {k.removeprefix(_PREFIX): v for k, v in model.extras.items() if k.startswith(_PREFIX)}
    if not stored and not generator.lamp_radius.size:
        return Record(model.camera, model)
    _check(stored, generator.axis_factors.shape[2])
    shots = tuple(
        Shot(patches, noise, usable > 0, EDITIONS[int(edition)])
        for patches, noise, usable, edition in zip(
            *(stored[name] for name in ("patches_rgb", "noise_rgb", "usable", "editions")),
            strict=True,
        )
    )
    if any(s.usable[GREYS].sum() < MIN_GREYS or s.rough_white().max() <= 0 for s in shots):
        raise Error(f"a shot that the model keeps has no white point; {_REMEDY}")
    base, rank, outline = None, int(stored["base_rank"][0]), stored["base_light_rg"]
    if rank:
        base = replace(
            model,
            generator=without_lamps(generator, rank),
            light_rg=outline if len(outline) else None,
            extras={k: v for k, v in model.extras.items() if not k.startswith(_PREFIX)},
        )
    return Record(model.camera, base, shots, tuple(stored["spectra"]))


def _check(stored: Mapping[str, np.ndarray], rank: int) -> None:
    version = stored.get("version", np.zeros(0))
    if version.shape == (1,) and version[0] > RECORD_VERSION:
        raise Error("the model was calibrated by a newer c2lut; upgrade to add to it")
    count = stored["editions"].size if "editions" in stored else 0
    rules = {  # the shape, where -1 is any length, and the range of values
        "version": ((1,), RECORD_VERSION, RECORD_VERSION),
        "base_rank": ((1,), 0, rank),
        "base_light_rg": ((-1, 2), -1, 2),
        "editions": ((count,), 0, len(EDITIONS) - 1),
        "patches_rgb": ((count, PATCHES, 3), -1e9, 1e9),
        "noise_rgb": ((count, PATCHES, 3), 0, 1e9),
        "usable": ((count, PATCHES), 0, 1),
        "spectra": ((-1, len(WAVELENGTHS_NM)), 0, 1e9),
    }
    for name, (shape, low, high) in rules.items():
        array = stored.get(name)
        if (
            array is None
            or array.ndim != len(shape)
            or any(
                wanted not in (-1, found) for wanted, found in zip(shape, array.shape, strict=True)
            )
            or not np.all((array >= low) & (array <= high))
            or (name == "spectra" and not array.any(axis=1).all())
        ):
            raise Error(f"the model's {_PREFIX}{name} is missing or damaged; {_REMEDY}")
