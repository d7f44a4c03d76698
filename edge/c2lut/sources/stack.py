"""The one place where picamera2 and libcamera are imported."""

import importlib
import inspect
import sys
from dataclasses import dataclass
from typing import Any

from c2lut.errors import Error
from c2lut.wording import as_typed

# What NumPy and the modules built against it say when their major versions differ.
_CLASH_SIGNS = ("numpy.dtype size changed", "multiarray failed to import", "_ARRAY_API")
OLDEST_PICAMERA2 = "0.3.18"


class NoCameraStack(Error):
    """picamera2 is not installed, as is normal on anything but a Pi."""


@dataclass(frozen=True)
class CameraStack:
    """The classes that c2lut uses, under their own names."""

    Picamera2: Any
    MappedArray: Any
    Transform: Any
    simulated: bool = False

    @property
    def libcamera(self) -> Any:
        return importlib.import_module("libcamera")


def load_stack() -> CameraStack:
    """Whichever picamera2 is on the path. The stand-in libcamera of device_tests says so."""
    try:
        import picamera2  # isort: skip
        import libcamera
    except Exception as error:  # importing picamera2 probes hardware and loads a dozen modules
        if isinstance(error, ModuleNotFoundError) and error.name in ("picamera2", "libcamera"):
            raise NoCameraStack(
                f"{error.name} is not installed; on a Pi, run `sudo apt install python3-picamera2` "
                "and make the environment with --system-site-packages; "
                f"elsewhere use {as_typed(source='demo')}"
            ) from error
        raise Error(explain_import_failure("picamera2", error)) from error
    if "timeout" not in inspect.signature(picamera2.Picamera2.wait).parameters:
        raise Error(
            f"this picamera2 is too old, as c2lut needs {OLDEST_PICAMERA2} or later; "
            "run `sudo apt update && sudo apt full-upgrade`"
        )
    simulated = getattr(libcamera, "SIMULATED", False)
    return CameraStack(picamera2.Picamera2, picamera2.MappedArray, libcamera.Transform, simulated)


def explain_import_failure(module: str, error: Exception) -> str:
    """Why an installed module would not load, and what to do."""
    if any(sign in str(error) for sign in _CLASH_SIGNS):
        version = getattr(sys.modules.get("numpy"), "__version__", "one")
        return (
            f"{module} was built for another NumPy than the {version} installed here; run "
            "`pip uninstall numpy opencv-python opencv-python-headless` so that apt's are used"
        )
    reason = " ".join(str(error).split())[:200]
    return f"{module} is installed but does not load ({reason}); install it again"
