"""What a calibrated model keeps of its shots and spectra, so that a later run can add to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from c2lut.calibration.chartless.areas import MAX_AREAS, MIN_AREAS, Areas
from c2lut.calibration.embed import without_lamps
from c2lut.calibration.layout import GREYS, PATCHES
from c2lut.calibration.priors import CHARTS
from c2lut.calibration.shot import MIN_GREYS, Shot
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.model.store import tucker_of
from c2lut.spectra.grid import WAVELENGTHS_NM

RECORD_VERSION = 2

_PREFIX = "calibration/"
_REMEDY = "calibrate again from the general model"
_AREA_COLOURS = ("lamp_rgb", "lamp_noise_rgb", "reference_rgb", "reference_noise_rgb")
_ABSENT_FROM_VERSION_1 = {
    "area_counts": np.zeros(0, int),
    "reference_whites": np.zeros((0, 3)),
    "white_only": np.zeros((0, 3)),
} | {f"area_{name}": np.zeros((0, 3)) for name in _AREA_COLOURS}


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a calibration is fitted from."""

    camera: str
    base: Model | None  # the general model, or None for a camera known only from its shots
    shots: tuple[Shot, ...] = ()
    spectra: tuple[np.ndarray, ...] = ()
    scenes: tuple[Areas, ...] = ()
    white_only: tuple[np.ndarray, ...] = ()  # the whites of lamps that keep the general colours

    @property
    def is_empty(self) -> bool:
        return not (self.shots or self.spectra or self.scenes)

    def adding(
        self, shots: Sequence[Shot], spectra: Sequence[np.ndarray], scenes: Sequence[Areas] = ()
    ) -> "Record":
        return replace(
            self,
            shots=(*self.shots, *shots),
            spectra=(*self.spectra, *spectra),
            scenes=(*self.scenes, *scenes),
        )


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
        "editions": np.array([CHARTS.index(shot.edition) for shot in shots], np.uint8),
        "spectra": np.reshape(record.spectra, (-1, len(WAVELENGTHS_NM))),
        "area_counts": np.array([len(areas) for areas in record.scenes], np.int32),
        "reference_whites": np.reshape([areas.reference_white for areas in record.scenes], (-1, 3)),
        "white_only": np.reshape(record.white_only, (-1, 3)),
    }
    for name in _AREA_COLOURS:
        parts = [getattr(areas, name) for areas in record.scenes]
        arrays[f"area_{name}"] = np.concatenate([np.zeros((0, 3)), *parts])
    return replace(model, extras={**model.extras, **{_PREFIX + k: v for k, v in arrays.items()}})


def record_of(model: Model) -> Record:
    """The record that a model carries, or an empty one that starts from it."""
    generator = tucker_of(model)
    stored = {k.removeprefix(_PREFIX): v for k, v in model.extras.items() if k.startswith(_PREFIX)}
    if not stored and not generator.lamp_radius.size:
        return Record(model.camera, model)
    if np.array_equal(stored.get("version", ()), [1]):
        stored = _ABSENT_FROM_VERSION_1 | stored
    _check(stored, generator.axis_factors.shape[2])
    shots = tuple(
        Shot(patches, noise, usable > 0, CHARTS[int(edition)])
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
    spectra, white_only = tuple(stored["spectra"]), tuple(stored["white_only"])
    return Record(model.camera, base, shots, spectra, _scenes(stored), white_only)


def _scenes(stored: Mapping[str, np.ndarray]) -> tuple[Areas, ...]:
    counts = stored["area_counts"].astype(int)
    if any(len(stored[f"area_{name}"]) != counts.sum() for name in _AREA_COLOURS):
        raise Error(f"the model's {_PREFIX}area_counts is damaged; {_REMEDY}")
    return tuple(
        Areas(
            **{name: stored[f"area_{name}"][stop - count : stop] for name in _AREA_COLOURS},
            reference_white=white,
        )
        for count, stop, white in zip(
            counts, counts.cumsum(), stored["reference_whites"], strict=True
        )
    )


def _check(stored: Mapping[str, np.ndarray], rank: int) -> None:
    version = stored.get("version", np.zeros(0))
    if version.shape == (1,) and version[0] > RECORD_VERSION:
        raise Error("the model was calibrated by a newer c2lut; upgrade to add to it")
    count = stored["editions"].size if "editions" in stored else 0
    scenes = stored["area_counts"].size if "area_counts" in stored else 0
    rules = {  # the shape, where -1 is any length, and the range of values
        "version": ((1,), 1, RECORD_VERSION),
        "base_rank": ((1,), 0, rank),
        "base_light_rg": ((-1, 2), -1, 2),
        "editions": ((count,), 0, len(CHARTS) - 1),
        "patches_rgb": ((count, PATCHES, 3), -1e9, 1e9),
        "noise_rgb": ((count, PATCHES, 3), 0, 1e9),
        "usable": ((count, PATCHES), 0, 1),
        "spectra": ((-1, len(WAVELENGTHS_NM)), 0, 1e9),
        "area_counts": ((scenes,), MIN_AREAS, MAX_AREAS),
        "reference_whites": ((scenes, 3), 1e-6, 1),
        "white_only": ((-1, 3), 1e-12, 1),
        "area_lamp_rgb": ((-1, 3), 1e-12, 1e9),
        "area_lamp_noise_rgb": ((-1, 3), 0, 1e9),
        "area_reference_rgb": ((-1, 3), 1e-12, 1e9),
        "area_reference_noise_rgb": ((-1, 3), 0, 1e9),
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
