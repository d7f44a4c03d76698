"""A recording that is started and stopped while the stream runs, and whose faults stay its own."""

import queue
import threading
import time
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from c2lut.errors import Error, MissingExtra
from c2lut.live.loop import Loop
from c2lut.live.output import Output
from c2lut.live.picture import Picture
from c2lut.live.targets import FILE_BACKLOG
from c2lut.rig.folder import Folder, dated_name
from c2lut.rig.job_slot import NotNow
from c2lut.sinks.recording import Sink
from c2lut.sinks.video import VideoWriter, check_target, open_video

_FINISH_S = 10.0
_WAITING_PIECES = 256  # of at most 32 kB
_POLL_S = 0.2


class Download:
    """Takes the place of a file, for a viewer who saves the recording as it comes."""

    def __init__(self) -> None:
        self._pieces: queue.Queue[bytes] = queue.Queue(_WAITING_PIECES)
        self._finished = False
        self.ended = threading.Event()  # set when the viewer has had all, or has left

    def write(self, data: bytes) -> int:
        # A slow viewer holds the encoder up, which loses frames and keeps the file whole.
        while not self.ended.is_set():
            with suppress(queue.Full):
                self._pieces.put(bytes(data), timeout=_POLL_S)
                break
        return len(data)

    def commit(self) -> None:
        pass

    def finish(self) -> None:
        self._finished = True

    def read(self) -> bytes | None:
        """The next piece: empty if none has come for a while, and None at the end."""
        finished = self._finished
        with suppress(queue.Empty):
            return self._pieces.get(block=not finished, timeout=_POLL_S)
        return None if finished else b""


class Recorder:
    def __init__(self, loop: Loop, bitrate_mbps: float | None) -> None:
        self._loop, self._bitrate_mbps = loop, bitrate_mbps
        self._lock = threading.Lock()
        self._output: Output | None = None
        self._sink: Sink | None = None
        self._started_s = 0.0
        self._needs = None if find_spec("av") else str(MissingExtra("H.264 video", "av", "video"))
        self.name: str | None = None  # of the latest
        self.fault: str | None = None  # that ended it

    @property
    def is_running(self) -> bool:
        return self._output is not None and self.fault is None

    def describe(self) -> dict[str, Any]:
        seconds = round(time.monotonic() - self._started_s, 1) if self.is_running else None
        return {
            "running": self.is_running,
            "name": self.name,
            "seconds": seconds,
            "fault": self.fault,
            "needs": self._needs,
        }

    def start(self, target: Folder | Download) -> str:
        """Returns the recording's name."""
        with self._lock:
            if self.is_running:
                raise NotNow("a recording is running already; stop it first")
            self._finish()
            name = dated_name("video", ".mp4")
            check_target(name)
            sink: Sink
            if isinstance(target, Folder):
                name, sink = target.new_recording(name)
            else:
                sink = target
            size, fps = self._loop.size, self._loop.source.fps
            video = open_video(
                name, size, fps, live=True, bitrate_mbps=self._bitrate_mbps, sink=sink
            )
            self.name, self.fault, self._sink, self._started_s = name, None, sink, time.monotonic()
            self._output = Output(
                "recording",
                lambda picture: self._write(video, picture),
                lambda: self._close(video),
                backlog=FILE_BACKLOG,
                wanted=lambda: self.fault is None,
            )
            self._loop.add(self._output)
            return name

    def stop(self, only: Download | None = None) -> None:
        """With `only`, a later recording is left running."""
        with self._lock:
            if only is None or only is self._sink:
                self._finish()

    def close(self) -> None:
        """A download that is cut off is lost, so it gets the time to end."""
        self.stop()
        if isinstance(self._sink, Download):
            self._sink.ended.wait(_FINISH_S)

    def _finish(self) -> None:
        if self._output is not None:
            self._loop.remove(self._output)
            self._output.finish(_FINISH_S)
            self._output = None

    def _write(self, video: VideoWriter, picture: Picture) -> bool:
        try:
            if self.fault is None:
                video.write(picture.yuv420, picture.timestamp_ns)
        except Error as error:
            self.fault = _cause(error)
        return self.fault is None

    def _close(self, video: VideoWriter) -> None:
        try:
            video.close()
        except Error as error:
            self.fault = _cause(error)


def _cause(error: Error) -> str:
    """The writer's own remedy is for a file that the user named."""
    return f"{str(error).partition(';')[0]}; delete some files, and record again"
