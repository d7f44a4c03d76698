"""Arrays over a camera's buffers, which picamera2 cannot unmap while anything views them."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from c2lut.sources.stack import CameraStack


class _View:
    """The base of an array. It keeps the allocator from closing until the array has gone."""

    def __init__(self, array: np.ndarray, allocator: Any) -> None:
        self.__array_interface__ = array.__array_interface__
        self._kept_alive = [allocator, array]  # a list lets go of its last item first


@contextmanager
def mapped(stack: CameraStack, request: Any, stream: str, write: bool) -> Iterator[np.ndarray]:
    """A stream's bytes, as rows of its stride. They are valid inside the block."""
    stride = request.config[stream]["stride"]
    with stack.MappedArray(request, stream, reshape=False, write=write) as buffer:
        flat = np.asarray(_View(buffer.array, request.picam2.allocator))
        try:
            yield flat[: len(flat) // stride * stride].reshape(-1, stride)
        except Exception as error:
            # Its traceback holds views too, and releasing the request may unmap the buffer.
            traceback.clear_frames(error.__traceback__)
            raise
        finally:
            del flat
