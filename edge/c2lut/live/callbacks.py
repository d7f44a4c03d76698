"""Code that runs as a picamera2 callback, where an exception ends the camera's event loop."""

import logging
import sys
import traceback
from typing import Any

from c2lut.errors import Error, notify

_log = logging.getLogger("c2lut")


def in_callback() -> bool:
    """Whether picamera2 is calling, directly or through the program's own callback."""
    callers = traceback.walk_stack(sys._getframe())
    return any(frame.f_code.co_name == "process_requests" for frame, _ in callers)


def newest_request(camera: Any, request: Any) -> Any:
    """Of those that came with this one. Only a callback may ask, as it holds the camera's lock."""
    waiting = camera.completed_requests
    return waiting[-1] if any(each is request for each in waiting) else request


def report(error: Exception, consequence: str) -> None:
    """Warn of an error, in a way that cannot raise."""
    cause = str(error) if isinstance(error, Error) else repr(error)
    try:
        notify(f"{consequence}: {cause}")
    except Warning:  # the program has made warnings errors
        _log.error("%s: %s", consequence, cause)
