"""Starting whichever engine is installed, or saying how to get one that works."""

import os
import platform
import re
from collections.abc import Callable
from importlib import import_module, metadata
from types import ModuleType

import numpy as np

from c2lut.errors import Error, MissingExtra
from c2lut.memory import raise_if_out_of_memory

Run = Callable[..., np.ndarray]  # the graph's float32 inputs, in order, to its one output

_NUMPY_VERSION = np.__version__
# Each engine's package, its module, and its first version that was built for NumPy 2.
_ENGINES = {
    "onnxruntime": ("onnxruntime", (1, 19)),
    "ai-edge-litert": ("ai_edge_litert.interpreter", (0,)),
    "tflite-runtime": ("tflite_runtime.interpreter", (2, 17)),
}


def start_onnx(data: bytes) -> Run:
    """Run a trusted or checked ONNX graph on one thread."""
    # Recent builds report to Microsoft unless told before the import. A camera should not.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    ort = _first_working(("onnxruntime",), "onnx")
    options = ort.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # errors are raised, and need not be printed as well
    # Neither the format nor the session's settings, which can name files, come from the file.
    options.add_session_config_entry("session.load_model_format", "ONNX")
    session = ort.InferenceSession(
        data, options, ["CPUExecutionProvider"], read_config_from_model=0, enable_fallback=0
    )
    names = [port.name for port in session.get_inputs()]
    return lambda *inputs: session.run(None, dict(zip(names, inputs, strict=True)))[0]


def start_tflite(data: bytes) -> Run:
    """Run a checked TFLite graph on one thread. The result is not safe to call concurrently."""
    lite = _first_working(("ai-edge-litert", "tflite-runtime"), "tflite")
    # The default delegate announces itself on standard error, and a table is too small to need it.
    interpreter = lite.Interpreter(
        model_content=data,
        num_threads=1,
        experimental_op_resolver_type=lite.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES,
    )
    try:
        interpreter.allocate_tensors()
    except RuntimeError as error:
        if not str(error):  # a fault of the graph would have been named
            raise MemoryError from error
        raise
    (source,), (result,) = interpreter.get_input_details(), interpreter.get_output_details()

    def run(white: np.ndarray) -> np.ndarray:
        interpreter.set_tensor(source["index"], white)
        interpreter.invoke()
        return interpreter.get_tensor(result["index"])

    return run


def _first_working(packages: tuple[str, ...], extra: str) -> ModuleType:
    faults = []
    for package in packages:
        module = _ENGINES[package][0]
        fault = _known_fault(package)
        try:
            if fault is None:
                return import_module(module)
        except Exception as error:  # a binary that does not fit the system can raise anything
            raise_if_out_of_memory(error)
            if isinstance(error, ModuleNotFoundError) and error.name == module.split(".")[0]:
                continue
            fault = (
                f"{package} is installed but does not load ({first_line(error)}); "
                f"run: pip install --force-reinstall --no-deps {package}"
            )
        faults.append(fault)
    if faults:
        raise Error(f"{faults[0]}, or use the .npz model, which needs no engine")
    raise MissingExtra(f"running a .{extra} model", " or ".join(packages), extra)


def _known_fault(package: str) -> str | None:
    """What cannot be found out by trying, because trying ends the process."""
    try:
        version = metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
    if _numbers(_NUMPY_VERSION) >= (2,) and _numbers(version) < _ENGINES[package][1]:
        successor = "ai-edge-litert" if package == "tflite-runtime" else package
        return (
            f"{package} {version} needs NumPy 1, and this is NumPy {_NUMPY_VERSION}; "
            f"run: pip install --upgrade {successor}"
        )
    # https://github.com/microsoft/onnxruntime/issues/23957
    if (package, version, platform.machine()) == ("onnxruntime", "1.21.0", "aarch64"):
        return (
            "onnxruntime 1.21.0 dies of an illegal instruction on boards before the Pi 5; "
            "run: pip install --upgrade onnxruntime"
        )
    return None


def first_line(error: Exception) -> str:
    """An engine's own account of a failure, cut to fit a one-line message."""
    return (str(error).strip() or type(error).__name__).splitlines()[0][:160]


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))
