"""Loading an export: check the file, then let an engine be the model's generator."""

from pathlib import Path

import numpy as np

from c2lut.errors import Error, MissingExtra
from c2lut.files import PathLike, read_bytes
from c2lut.forks import ForkSafeLock
from c2lut.memory import raise_if_out_of_memory
from c2lut.model.engines import metadata as keys
from c2lut.model.engines import onnx_file, runtimes, tflite_file
from c2lut.model.engines.graph import checksum, damaged, table_graph_shapes
from c2lut.model.model import Model
from c2lut.model.store import MAX_MODEL_BYTES, from_bytes
from c2lut.white_point import White
from c2lut.wording import option

_FORMATS = {
    ".onnx": (onnx_file.read_metadata, onnx_file.read_graph, runtimes.start_onnx),
    ".tflite": (tflite_file.read_metadata, tflite_file.read_graph, runtimes.start_tflite),
}


class EngineGenerator:
    """A generator whose tables come from an exported graph. Any thread may call it."""

    def __init__(self, run: runtimes.Run, checked_file: tuple[bytes, str] | None = None) -> None:
        self._run, self._checked_file = run, checked_file
        self._lock = ForkSafeLock()

    def __reduce__(self) -> tuple[object, ...]:
        """An engine does not pickle, so the copy starts its own from the file's bytes."""
        if self._checked_file is None:
            return EngineGenerator, (self._run,)
        return _started, self._checked_file

    def table(self, white: White, gamma: float) -> np.ndarray:
        """The graph's table. The model's gamma is among its constants already."""
        with self._lock:
            table = self._run(np.asarray(white, np.float32))
        if not np.isfinite(table).all():
            raise Error("the graph gives a table that is not finite; export the model again")
        return table


def read_export(path: PathLike) -> Model:
    """Read an .onnx or .tflite file that `c2lut export` wrote."""
    data = read_bytes(path, MAX_MODEL_BYTES, "model file")
    try:
        return from_export_bytes(data, Path(path).suffix.lower())
    except MissingExtra:
        raise
    except Error as error:
        raise Error(f"{path}: {error}") from error


def from_export_bytes(data: bytes, suffix: str) -> Model:
    """The engine gets the very bytes that were checked, and no path to look beside."""
    if suffix not in _FORMATS:
        raise Error("an exported model is an .onnx or .tflite file")
    read_metadata, read_graph, _ = _FORMATS[suffix]
    try:
        metadata = read_metadata(data)
        _check_origin(metadata)
        graph = read_graph(data)
        table_graph_shapes(graph)
        if checksum(graph).encode() != metadata[keys.CHECKSUM_KEY]:
            raise Error("its weights do not match their checksum; copy or export it again")
        rest = metadata[keys.MODEL_KEY]
    except (ValueError, LookupError, OverflowError) as error:  # a count, index or size is wrong
        raise damaged() from error
    try:
        model = from_bytes(rest, _started(data, suffix))
        model.table((1, 1, 1))
    except Error:
        raise
    except Exception as error:  # the engines' exceptions share no base class
        raise_if_out_of_memory(error)
        raise Error(
            f"the engine cannot run it ({runtimes.first_line(error)}); "
            "export it again, upgrade the engine, or use the .npz model"
        ) from error
    return model


def _started(data: bytes, suffix: str) -> EngineGenerator:
    _, _, start = _FORMATS[suffix]
    return EngineGenerator(start(data), (data, suffix))


def _check_origin(metadata: dict[str, bytes]) -> None:
    if keys.VERSION_KEY not in metadata:
        raise Error("not a c2lut model, or truncated: it has no c2lut metadata; see `c2lut export`")
    version = int(metadata[keys.VERSION_KEY][:9])
    if version > keys.VERSION:
        raise Error(
            f"export format version {version} is newer than this c2lut reads ({keys.VERSION}); "
            "upgrade c2lut"
        )
    if metadata[keys.KIND_KEY] == b"image":
        raise Error(
            f"a whole-image graph is for other stacks; export again without {option('whole_image')}"
        )
