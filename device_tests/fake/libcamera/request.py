"""Requests and their buffers."""

import os
import weakref
from enum import Enum
from typing import Any

from .controls import ControlId, cast


class FrameMetadata:
    Status = Enum("Status", "Success Error Cancelled Startup")
    status = Status.Success


class FrameBuffer:
    class Plane:
        offset = length = 0

        @property
        def fd(self) -> int:
            return self._descriptor

        @fd.setter
        def fd(self, descriptor: int) -> None:
            # As in libcamera, a plane owns a duplicate, and so pins the memory while it lives.
            self._descriptor = os.dup(descriptor)
            weakref.finalize(self, os.close, self._descriptor).atexit = False

    def __init__(self, planes: list[Plane]) -> None:
        self.planes, self.metadata = planes, FrameMetadata()


class Request:
    Status = Enum("Status", "Pending Complete Cancelled")

    def __init__(self, cookie: int) -> None:
        self.cookie = cookie
        self.buffers: dict[Any, FrameBuffer] = {}
        self.reuse()

    def reuse(self) -> None:
        self.status = self.Status.Pending
        self.metadata: dict[ControlId, Any] = {}
        self.controls: dict[str, Any] = {}

    def add_buffer(self, stream: Any, buffer: FrameBuffer) -> None:
        self.buffers[stream] = buffer

    def set_control(self, control: ControlId, value: Any) -> None:
        self.controls[control.name] = cast(control, value)
