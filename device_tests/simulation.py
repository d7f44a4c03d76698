"""Finding, and if need be installing, the real picamera2 that runs on the simulated camera.

It lives in a folder of its own, where it cannot hide a Pi's own copy from anything else.
"""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

STAND_IN = Path(__file__).resolve().with_name("fake")
VERSION = os.environ.get("PICAMERA2_VERSION", "0.3.38")
PICAMERA2 = Path(sys.prefix, f"picamera2-{VERSION}")

# Pip is not asked for picamera2's dependencies, of which one needs libcap's headers to build.
_BESIDE_IT = ("pidng", "piexif", "videodev2", "v4l2-python3")
_IF_MISSING = {"PIL": "pillow", "simplejpeg": "simplejpeg", "av": "av"}


def search_path() -> str:
    """For PYTHONPATH."""
    return f"{STAND_IN}{os.pathsep}{PICAMERA2}"


def install() -> None:
    if (PICAMERA2 / "picamera2").is_dir():
        return
    print(f"Installing picamera2 {VERSION} in {PICAMERA2}", file=sys.stderr)
    missing = [package for module, package in _IF_MISSING.items() if find_spec(module) is None]
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", PICAMERA2]
    packages = f"picamera2=={VERSION}", *_BESIDE_IT, *missing
    subprocess.run([*pip, *packages], stdout=sys.stderr, check=True)


if __name__ == "__main__":
    install()
    print(search_path())
