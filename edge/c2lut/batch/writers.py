"""Where a run's frames go: into pictures, or into one video."""

import errno
import itertools
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from c2lut.batch.batch import Batch, Clip
from c2lut.batch.inputs import Input
from c2lut.choices import Output
from c2lut.corrector import Corrector
from c2lut.errors import Error, notify
from c2lut.files import DiskFull, replacing
from c2lut.i420 import i420_size
from c2lut.sinks.icc import LINEAR_SRGB, SRGB, XYZ
from c2lut.sinks.image import write_image
from c2lut.sinks.provenance import Provenance
from c2lut.sinks.video import VideoWriter, open_video
from c2lut.sources.base import DEFAULT_FPS
from c2lut.white.control import Status

_SPACES = {"linear": LINEAR_SRGB, "xyz": XYZ}
_RATE_FRAMES = 32
_NO_VIDEO = "no video was written"


class Pictures:
    """A picture for each frame, or for the first alone if there is only one name to give."""

    def __init__(
        self, name: Path | Callable[[Input, int | None], Path], output: Output, quality: int
    ) -> None:
        self._name, self._output, self._quality = name, output, quality
        self._count = 0

    def what_is_kept(self) -> str:
        """For a run that ends early."""
        return f"whole pictures so far: {self._count}"

    def write(self, batch: Batch, clip: Clip) -> Iterator[Status]:
        """Develop a clip, yielding the state of its white after each frame."""
        single = isinstance(self._name, Path)
        if single and len(clip.frames) > 1:
            notify(
                f"only the first of its {len(clip.frames)} frames is written; pick another with "
                "--frames, or give -o a folder or an .mp4"
            )
        with batch.corrector(clip, self._output) as corrector:
            for number, frame in itertools.islice(clip, 1 if single else None):
                image = corrector.process(replace(frame, timestamp_ns=None))
                path = self._name if isinstance(self._name, Path) else self._name(clip.item, number)
                provenance = Provenance.of(frame, corrector.status.developed_for, corrector.model)
                self._save(path, image, provenance)
                yield corrector.status

    def _save(self, path: Path, image: np.ndarray, provenance: Provenance) -> None:
        try:
            write_image(path, image, self._quality, _SPACES.get(self._output, SRGB), provenance)
        except DiskFull as error:
            raise OutputFailed(f"{error}; free some space") from error
        except Error as error:
            if getattr(error.__cause__, "errno", None) == errno.EROFS:
                raise OutputFailed(f"{error}; choose another place") from error
            raise
        self._count += 1


class Video:
    """The frames of all inputs, one after another. It is put in place when `stack` closes."""

    def __init__(self, path: Path, fps: float | None, stack: ExitStack) -> None:
        self._path, self._asked_fps, self._stack = path, fps, stack
        self._corrector: Corrector | None = None
        self._writer: VideoWriter | None = None
        self._size = (0, 0)
        self._fps = fps or DEFAULT_FPS
        self._clock_ns = -1
        self._last_stamp_ns: int | None = None

    def what_is_kept(self) -> str:
        """For a run that ends early. Part of a video would pass for the whole."""
        return _NO_VIDEO

    def write(self, batch: Batch, clip: Clip) -> Iterator[Status]:
        """Add a clip, yielding the state of its white after each frame."""
        if self._writer is None:
            self._corrector = self._stack.enter_context(batch.corrector(clip, "yuv420"))
            self._fps = self._asked_fps or _recorded_fps(batch) or DEFAULT_FPS
        assert self._corrector is not None
        for frame in clip.frames:
            time_ns = self._next_time_ns(frame.timestamp_ns)
            picture = self._corrector.process(replace(frame, timestamp_ns=time_ns))
            self._add(picture, time_ns)
            self._clock_ns, self._last_stamp_ns = time_ns, frame.timestamp_ns
            yield self._corrector.status

    def _next_time_ns(self, stamp_ns: int | None) -> int:
        """The sensor's clock, which shows dropped frames; an even pace where there is none."""
        last_ns = self._last_stamp_ns
        if self._asked_fps or stamp_ns is None or last_ns is None or stamp_ns <= last_ns:
            return self._clock_ns + round(1e9 / self._fps)
        return self._clock_ns + stamp_ns - last_ns

    def _add(self, picture: np.ndarray, time_ns: int) -> None:
        size = i420_size(picture)
        if self._writer is not None and size != self._size:
            raise Error("its {}x{} frames cannot join a {}x{} video".format(*size, *self._size))
        try:
            if self._writer is None:
                self._writer = self._stack.enter_context(_video_file(self._path, size, self._fps))
                self._size = size
            self._writer.write(picture, time_ns)
        except Error as error:
            raise OutputFailed(str(error)) from error


class OutputFailed(Error):
    """The output of a run cannot be written, so there is no use in going on."""


@contextmanager
def _video_file(path: Path, size: tuple[int, int], fps: float) -> Iterator[VideoWriter]:
    with replacing(path) as temporary:
        try:
            with open_video(temporary, size, fps) as writer:
                yield writer
        except Error as error:
            # The writer speaks of the temporary file, which is about to be removed.
            cause = str(error).removeprefix(f"{temporary}: ").partition(";")[0]
            failure = Error(f"{path}: {cause}")
            failure.add_note(_NO_VIDEO)
            raise failure from error


def _recorded_fps(batch: Batch) -> float | None:
    stamps = [r["SensorTimestamp"] for r in batch.records[:_RATE_FRAMES] if "SensorTimestamp" in r]
    step_ns = float(np.median(np.diff(stamps))) if len(stamps) > 1 else 0
    return round(1e9 / step_ns, 3) if 1e5 <= step_ns <= 1e12 else None
