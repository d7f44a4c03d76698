"""A fake picamera2 with the habits of both kinds of board. Put the folder above on PYTHONPATH.

`rig` says what is plugged in and what it sees. Set it with `rig.reset(board="vc4")`, or for
another process with FAKE_CAMERA='{"board": "vc4"}'.
"""

from concurrent.futures import TimeoutError

from .camera import Picamera2
from .request import CancelledError, CompletedRequest, MappedArray
from .setup import rig

SIMULATED = True

__all__ = ["CancelledError", "CompletedRequest", "MappedArray", "Picamera2", "TimeoutError", "rig"]
