"""The outputs that --output names: video files, RTSP and UDP addresses, and standard output."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from c2lut.errors import Error, notify
from c2lut.files import unused_name
from c2lut.live.output import Output
from c2lut.live.picture import Picture
from c2lut.live.settings import STDOUT, Settings
from c2lut.sinks.pipe import PipeWriter
from c2lut.sinks.video import VideoWriter, check_target, is_address, open_video, shown

RECONNECT_S = 2.0
FILE_BACKLOG = 8  # rides out an SD card's pauses
_STDOUT_DESCRIPTOR = 1


def check_targets(targets: Sequence[str]) -> None:
    """Refuse a bad name before the camera is opened."""
    if len(set(targets)) < len(targets):
        raise Error("the same --output is given twice; remove one")
    for target in targets:
        if target != STDOUT:
            check_target(target)
        elif os.isatty(_STDOUT_DESCRIPTOR):
            raise Error(
                "-o - writes raw frames, which a terminal cannot show; pipe it to a program"
            )


def open_target(
    target: str, taken: Sequence[str], size: tuple[int, int], fps: float, settings: Settings
) -> Output:
    """An output with a name that is not yet `taken`."""
    if target == STDOUT:
        pipe = PipeWriter(_STDOUT_DESCRIPTOR, settings.pipe_format, fps)
        return Output("stdout", partial(_write_pipe, pipe), backlog=2)
    kind = target.partition(":")[0] if is_address(target) else "file"
    earlier = sum(name.partition(" ")[0] == kind for name in taken)
    name = f"{kind} {earlier + 1}" if earlier else kind
    connect = partial(open_video, size=size, fps=fps, live=True, bitrate_mbps=settings.bitrate)
    if is_address(target):
        sender = _Sender(target, connect)
        return Output(name, sender.write, sender.close, backlog=2)
    path = unused_name(Path(target))
    if path != Path(target):
        notify(f"{target} exists, so this recording goes to {path}")
    video = connect(path)
    return Output(
        name,
        lambda picture: video.write(picture.yuv420, picture.timestamp_ns),
        video.close,
        backlog=FILE_BACKLOG,
        is_recording=True,
    )


def _write_pipe(pipe: PipeWriter, picture: Picture) -> None:
    try:
        pipe.write(picture.yuv420)
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault
    except OSError as error:
        raise Error(f"cannot write to standard output: {error.strerror}") from error


class _Sender:
    """Video to an address. The first connection must work; a later loss is mended."""

    def __init__(self, address: str, connect: partial[VideoWriter]) -> None:
        self._address, self._connect = address, connect
        self._video: VideoWriter | None = connect(address)
        self._retry_at = 0.0

    def write(self, picture: Picture) -> bool:
        if self._video is None and time.monotonic() < self._retry_at:
            return False
        try:
            self._video = self._video or self._connect(self._address)
            self._video.write(picture.yuv420, picture.timestamp_ns)
        except Error:
            if self._video is not None:
                notify(f"{shown(self._address)} was lost; trying again every {RECONNECT_S:g} s")
            self._video, self._retry_at = None, time.monotonic() + RECONNECT_S
        return self._video is not None

    def close(self) -> None:
        with suppress(Error):  # a receiver that has gone needs no goodbye
            if self._video is not None:
                self._video.close()
