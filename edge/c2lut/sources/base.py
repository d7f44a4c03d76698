"""What the camera, a file and the demo have in common."""

import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping, Sized
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Self

from c2lut.raw.frame import RawFrame
from c2lut.white_point import White

DEFAULT_FPS = 30.0
STOP_POLL_S = 0.1  # the longest that a source waits before it looks at `stopping`


class Source(ABC):
    """Raw frames in real time. A slow reader loses frames, and never falls behind."""

    name: str  # for people, such as "imx477 2028x1520 SBGGR16"
    fps: float
    simulated = False
    state = "running"  # or "reopening"
    dropped = 0  # frames that came and went while the reader was busy
    reopened = 0
    stopping = False  # a plain flag, so that a signal handler can set it without taking a lock
    metadata: Mapping[str, Any] = {}  # libcamera's, for the latest frame
    light_kelvin: float | None = None  # set by the reader; lens shading depends on the light
    light_white: White | None = None  # likewise; a camera exposes for it
    frame_count: int | None = None  # how many different frames it has, if they run out
    sensitivity = 1.0  # of the present sensor mode
    reopen_until = 0.0  # on the monotonic clock: a silent camera is not given up before then
    waiting_work: Sized = ()  # the reader's; for its sake a slow camera ends `frames` early
    _stops = 0.0

    @abstractmethod
    def sample(self) -> RawFrame:
        """A typical frame that the caller may keep, to set things up with."""

    @abstractmethod
    def frames(self) -> Generator[RawFrame, None, None]:
        """Frames stamped on the monotonic clock. Each is valid until the next is asked for."""

    def exposes_itself(self) -> bool:
        return False

    def is_settled(self) -> bool:
        """Whether exposure, white balance and focus were at rest for the latest frame."""
        return True

    def is_out_of_focus(self) -> bool:
        return False

    def adjust(self, controls: Mapping[str, Any], stops: float) -> None:
        """Take other controls, which only a camera has, and another exposure in stops."""
        self._stops = stops

    def restarted(self, **changes: Any) -> AbstractContextManager[None]:
        """A block in which a camera has other `CameraSettings`. `frames` must be closed first."""
        return nullcontext()

    def close(self) -> None:
        self.stopping = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _sleep_until(self, due_ns: int) -> None:
        while not self.stopping and (left_ns := due_ns - time.monotonic_ns()) > 0:
            time.sleep(min(left_ns / 1e9, STOP_POLL_S))


def source_label(name: str, simulated: bool) -> str:
    """A source's name, which never lets simulated frames pass for real ones."""
    return f"{name} (simulated)" if simulated else name
