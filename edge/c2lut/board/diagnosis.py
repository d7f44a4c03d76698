"""The checks of `c2lut doctor`. Each runs as `python -m c2lut.board.diagnosis NAME`.

A process apiece, because a broken library can crash or hang whoever loads it. For the same
reason nothing heavy is imported at the top.
"""

import importlib
import json
import platform
import sys
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from types import ModuleType

from c2lut import __version__
from c2lut.board import computer
from c2lut.errors import Error, Notice, notify
from c2lut.sources.stack import NoCameraStack, explain_import_failure, load_stack
from c2lut.wording import naming_flags

_REINSTALL = "in the c2lut checkout, run `make pi` on a Pi or `pip install .` elsewhere"
_HOT_C = 80
_NOIR_UNSEEN = ("ov5647", "imx219")


class Skipped(Exception):
    """The check does not apply here."""


def system() -> str:
    name = platform.system()
    with suppress(OSError):
        name = platform.freedesktop_os_release().get("PRETTY_NAME", name)
    return f"c2lut {__version__}, Python {platform.python_version()}, {name}, {computer.describe()}"


def libraries() -> str:
    numpy, cv2 = _load("numpy"), _load("cv2")
    if int(numpy.__version__.partition(".")[0]) >= 2 and _system_numpy_is_1():
        notify(
            f"NumPy {numpy.__version__} hides the system's NumPy 1, which apt's picamera2 is built "
            "for; run `pip uninstall numpy opencv-python opencv-python-headless`"
        )
    for name in ("tifffile", "rich", "prometheus_client"):
        _load(name)
    aiohttp = _load("aiohttp")
    return f"NumPy {numpy.__version__}, OpenCV {cv2.__version__}, aiohttp {aiohttp.__version__}"


def models() -> str:
    from c2lut.model.catalog import load_model, shipped_names

    if not shipped_names():
        raise Error(f"no model is installed; {_REINSTALL}")
    return ", ".join(name for name in shipped_names() if load_model(name))


def kernel() -> str:
    from c2lut import Corrector, native
    from c2lut.demo import clip

    if not native.available():
        notify(native.describe())
        return "the slower opencv back end is used"
    frame = clip.frames((320, 180))[0]
    live = partial(Corrector, clip.SENSOR, "as-shot", demosaic="quad", denoise=1)
    fast, plain = (
        live(backend=backend).process(frame).astype(float) for backend in ("native", "opencv")
    )
    if (error := abs(fast - plain).mean()) > 1:
        raise Error(
            f"the {native.describe()} kernel is {error:.1f} codes off the opencv back end; "
            "use --backend opencv, and report this"
        )
    return f"{native.describe()}, within {error:.2f} codes of the opencv back end on average"


def video() -> str:
    from c2lut.sinks.jpeg import encoder_name

    for name, loss in (("simplejpeg", "JPEG is slower"), ("av", "there is no H.264")):
        try:
            module = _load(name, optional=True)
        except ModuleNotFoundError:
            raise Skipped(f'without {name} {loss}; `pip install -e ".[video]"` adds it') from None
    if encoder_name() != "simplejpeg":
        notify("this simplejpeg cannot encode YUV planes, so JPEG is slower; 1.8 and later can")
    if "libx264" not in module.codecs_available:
        notify("this PyAV has no libx264, so there is no H.264; install python3-av")
    return f"JPEG by {encoder_name()}, H.264 by PyAV {module.__version__}"


def camera() -> str:
    try:
        stack = load_stack()
    except NoCameraStack:
        if computer.is_pi():
            raise
        raise Skipped(
            "this is not a Raspberry Pi, and has no picamera2; use --source demo"
        ) from None
    from c2lut.model_choice import model_for
    from c2lut.sources.camera import CameraSettings, CameraSource

    with closing(CameraSource(stack, CameraSettings(reopen_attempts=0))) as source:
        model = model_for(source.sample())
    modes = ", ".join(f"{mode.name} ({mode.max_fps:.0f} fps)" for mode in source.modes)
    name = f"FAKE {source.name}" if source.simulated else source.name
    found = f"{name}, {model.camera} model; modes {modes}"
    if model.camera in _NOIR_UNSEEN:
        found += (
            f"; if it is a NoIR module, which it cannot tell, give --tuning {model.camera}_noir"
        )
    return found


def power() -> str:
    health = computer.health()
    temperature_c, past = health["temperature_c"], health["throttling_since_boot"]
    if temperature_c is None and past is None:
        raise Skipped("this computer reports neither temperature nor throttling")
    if past or health["throttling"]:
        causes = ", ".join(dict.fromkeys(health["throttling"] + past))
        remedy = "use the official power supply" if "undervoltage" in causes else "add cooling"
        notify(f"since boot: {causes}; {remedy}")
    elif (temperature_c or 0) >= _HOT_C:
        notify(f"a Pi slows down from {_HOT_C} C; add cooling")
    return "no temperature" if temperature_c is None else f"{temperature_c:.0f} C"


CHECKS: dict[str, Callable[[], str]] = {
    check.__name__: check for check in (system, libraries, models, kernel, video, camera, power)
}
NEED_LIBRARIES = ("models", "kernel", "video")


def run(name: str) -> dict[str, str]:
    """The check's `status` (ok, warn, skip or fail) and its `detail`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        try:
            detail = CHECKS[name]()
        except Skipped as reason:
            return {"status": "skip", "detail": str(reason)}
        except Error as error:
            return {"status": "fail", "detail": str(error)}
        except Exception as error:  # here a traceback would be the least useful answer
            return {"status": "fail", "detail": explain_import_failure("a library", error)}
    notices = list(dict.fromkeys(str(w.message) for w in caught if w.category is Notice))
    return {"status": "warn" if notices else "ok", "detail": "; ".join([detail, *notices])}


def _load(name: str, optional: bool = False) -> ModuleType:
    try:
        return importlib.import_module(name)
    except Exception as error:
        if not (isinstance(error, ModuleNotFoundError) and error.name == name):
            raise Error(explain_import_failure(name, error)) from error
        if optional:
            raise
        raise Error(f"{name} is not installed; {_REINSTALL}") from error


def _system_numpy_is_1() -> bool:
    from importlib.metadata import distributions

    return any(found.version.startswith("1.") for found in distributions(name="numpy"))


if __name__ == "__main__":
    with naming_flags():
        print("\n" + json.dumps(run(sys.argv[1])))
