"""The model file: an .npz of numeric arrays and one JSON header (see docs/file-formats.md)."""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike, read_bytes, replacing
from c2lut.model.archive import read_arrays
from c2lut.model.generator import Generator, TuckerGenerator
from c2lut.model.locus import Locus
from c2lut.model.model import Model

FORMAT_VERSION = 1
MAX_MODEL_BYTES = 64 * 2**20
# JSON can take 25 times its size in memory, so a longer header must start as c2lut writes it.
MAX_HEADER_BYTES = 2**20
_OUR_HEADER_START = b'{"format": "c2lut-model", "version": '

_HEADER_TYPES: dict[str, type | tuple[type, ...]] = {
    "camera": str,
    "gamma": (int, float),
    "max_gain": (int, float),
    "sensitivities": str,
    "sources": list,
    "notes": dict,
}
_GENERATOR_ARRAYS = ("cores", "colour_factor", "axis_factors", "matrices", "lamp_rg", "lamp_radius")
_LOCUS_ARRAYS = ("kelvin", "whites", "matrices")
_OWN_PREFIXES = ("header", "light_rg", "generator/", "locus/")


def save_model(model: Model, path: PathLike) -> None:
    """Write a model as an .npz."""
    with replacing(path) as temporary:
        temporary.write_bytes(to_bytes(model))


def read_model(path: PathLike) -> Model:
    """Read an .npz model."""
    data = read_bytes(path, MAX_MODEL_BYTES, "model file")
    try:
        return from_bytes(data)
    except Error as error:
        raise Error(f"{path}: {error}") from error


def to_bytes(model: Model, with_generator: bool = True) -> bytes:
    """The file's content. An export carries it without the generator, which is its graph."""
    header = {"format": "c2lut-model", "version": FORMAT_VERSION}
    header |= {key: getattr(model, key) for key in _HEADER_TYPES} | {"notes": dict(model.notes)}
    arrays = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), **model.extras}
    if model.light_rg is not None:
        arrays["light_rg"] = model.light_rg
    if model.locus is not None:
        arrays |= {f"locus/{name}": getattr(model.locus, name) for name in _LOCUS_ARRAYS}
    if with_generator:
        generator = tucker_of(model)
        own = {name: getattr(generator, name) for name in _GENERATOR_ARRAYS}
        own |= {f"weight{index}": array for index, array in enumerate(generator.weights)}
        own |= {f"bias{index}": array for index, array in enumerate(generator.biases)}
        arrays |= {f"generator/{name}": array.astype(np.float32) for name, array in own.items()}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def from_bytes(data: bytes, generator: Generator | None = None) -> Model:
    """The inverse of `to_bytes`. An export supplies the generator that runs its graph."""
    arrays = read_arrays(data, MAX_MODEL_BYTES)
    header = _read_header(arrays)
    try:
        has_locus = "locus/kelvin" in arrays
        return Model(
            generator=generator or _read_generator(arrays),
            light_rg=arrays.get("light_rg"),
            locus=Locus(*(arrays[f"locus/{n}"] for n in _LOCUS_ARRAYS)) if has_locus else None,
            extras={k: v for k, v in arrays.items() if not k.startswith(_OWN_PREFIXES)},
            **header,
        )
    except KeyError as error:
        raise Error(f"the model lacks its {error.args[0]} array; copy or train it again") from None


def tucker_of(model: Model) -> TuckerGenerator:
    """A model's weights, for saving, exporting or calibrating it."""
    if not isinstance(model.generator, TuckerGenerator):
        raise Error(f"this {model.camera} model does not hold its weights; use its source .npz")
    return model.generator


def _read_header(arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    text = arrays["header"].tobytes() if "header" in arrays else b""
    if len(text) > MAX_HEADER_BYTES and not text.startswith(_OUR_HEADER_START):
        raise Error("the model's header is over the 1 MiB limit; copy or train it again")
    try:
        header = json.loads(text)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != "c2lut-model":
        raise Error("not a c2lut model; `c2lut train` and `c2lut calibrate` make one")
    if header.get("version") != FORMAT_VERSION:
        raise Error(
            f"model format version {header.get('version')!r:.40} is newer than this c2lut reads "
            f"({FORMAT_VERSION}); upgrade c2lut"
        )
    for key, kind in _HEADER_TYPES.items():
        if not isinstance(header.get(key), kind):
            raise Error(f"the model's header has no valid {key!r}; copy or train it again")
    fields = {key: header[key] for key in _HEADER_TYPES}
    return fields | {"sources": tuple(map(str, header["sources"]))}


def _read_generator(arrays: Mapping[str, np.ndarray]) -> TuckerGenerator:
    layers = range(sum(name.startswith("generator/weight") for name in arrays))
    return TuckerGenerator(
        weights=tuple(arrays[f"generator/weight{index}"] for index in layers),
        biases=tuple(arrays[f"generator/bias{index}"] for index in layers),
        **{name: arrays[f"generator/{name}"] for name in _GENERATOR_ARRAYS},
    )
