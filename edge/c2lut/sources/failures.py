"""Why a camera did not open, since libcamera's own errors seldom say."""

import errno

from c2lut.errors import Error
from c2lut.sensors.tuning import Tuning
from c2lut.sources.stack import CameraStack
from c2lut.wording import as_typed, either, option

_BOARDS = {"pisp": "a Pi 5", "bcm2835": "boards before the Pi 5"}  # by a tuning's target
_TARGETS = {"PISP": "pisp", "VC4": "bcm2835"}  # by picamera2's platform


class Unavailable(Error):
    """The camera cannot do it now, though nothing is wrong with the request."""


class NoBuffers(Unavailable):
    """The memory that is set aside for the camera is too small for a sensor mode."""


def lacks_memory(error: Exception) -> bool:
    return getattr(error, "errno", None) == errno.ENOMEM or "allocate" in str(error)


def explain_failure(
    stack: CameraStack, number: int, tuning: Tuning | None, error: Exception
) -> str:
    """The cause and the remedy. `tuning` is the one that the user gave."""
    if lacks_memory(error):
        return (
            f"there is too little memory for the camera's buffers; give {as_typed(buffers=2)} or "
            f"a smaller {option('mode')}, or raise the cma size in /boot/firmware/config.txt"
        )
    found = len(stack.Picamera2.global_camera_info())
    if number < found:
        settings = either(
            argument="mode=, buffers= and controls=", flag="--mode, --buffers and --control"
        )
        return (
            f"cannot start camera {number} ({' '.join(str(error).split())}); close "
            f"any other program that uses it, and check {settings}"
        )
    missing = f"there is no camera {number} ({found} found)"
    cable = "check the cable with the power off, then run `rpicam-hello --list-cameras`"
    if tuning is None:
        return f"{missing}; {cable}"
    # libcamera does not list a camera whose tuning it refuses.
    made_for = _BOARDS.get(tuning.target, repr(tuning.target))
    target = _TARGETS.get(stack.Picamera2.platform.name, tuning.target)
    if tuning.target != target:
        folder = "pisp" if target == "pisp" else "vc4"
        return (
            f"the tuning {tuning.name} is for {made_for}, so libcamera refuses it on this board; "
            f"start from the file in /usr/share/libcamera/ipa/rpi/{folder}"
        )
    return (
        f"{missing}, as happens when libcamera refuses a tuning file; try without the tuning "
        f"{tuning.name}, which is for {made_for}, or else {cable}"
    )
