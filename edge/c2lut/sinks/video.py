"""H.264 through PyAV: to a file that stays playable if it is cut short, or to RTSP or UDP."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from c2lut.errors import Error, require
from c2lut.files import PathLike
from c2lut.i420 import i420_size
from c2lut.signals import undisturbed
from c2lut.sinks.recording import RecordingFile, Sink

NETWORK_TIMEOUT_S = 5

# A plain MP4 is unreadable until its index is written at the end; fragments each stand alone.
_FRAGMENTED = {"movflags": "frag_keyframe+empty_moov+default_base_moof"}
_FILE_MUXERS = {
    ".mp4": ("mp4", _FRAGMENTED),
    ".mov": ("mov", _FRAGMENTED),
    ".mkv": ("matroska", {"cluster_time_limit": "1000"}),
    ".ts": ("mpegts", {}),
    ".h264": ("h264", {}),
}
_NETWORK_MUXERS = {
    "rtsp": ("rtsp", {"rtsp_transport": "tcp", "timeout": str(NETWORK_TIMEOUT_S * 10**6)}),
    "udp": ("mpegts", {}),
}
VIDEO_SUFFIXES = tuple(_FILE_MUXERS)

# Untagged HD video is taken for limited-range BT.709, which would shift every colour.
_COLOUR_TAGS = {
    "color_range": "pc",
    "colorspace": "smpte170m",
    "color_primaries": "bt709",
    "color_trc": "iec61966-2-1",
    "chroma_sample_location": "center",
}
_TICKS_PER_SECOND = 90_000


class VideoWriter:
    """An open H.264 output. Make one with `open_video`."""

    def __init__(
        self,
        target: str,
        size: tuple[int, int],
        fps: float,
        encoder_options: dict[str, str],
        sink: Sink | None = None,
    ) -> None:
        self._av = require("av", "video", "H.264 video")
        self._target, self._size, self._fps = target, size, fps
        self._first_ns: int | None = None
        self._last_ticks: int | None = None
        self._file = sink
        self._container: Any = None
        if "libx264" not in self._av.codecs_available:
            raise Error("this PyAV has no libx264 encoder; install python3-av, or av from pip")
        with self._reporting():
            self._container = self._open_container()
            rate = Fraction(fps).limit_denominator(1001)
            self._stream = self._container.add_stream("libx264", rate, options=encoder_options)
            codec = self._stream.codec_context
            codec.width, codec.height = size
            codec.pix_fmt = "yuv420p"
            codec.time_base = Fraction(1, _TICKS_PER_SECOND)
            self._container.start_encoding()

    def write(self, yuv420: np.ndarray, timestamp_ns: int | None = None) -> None:
        """Add a picture. Timestamps keep true time across dropped frames."""
        if i420_size(yuv420) != self._size:
            raise Error(
                "{}: a {}x{} frame cannot join a {}x{} video; give frames of one size".format(
                    shown(self._target), *i420_size(yuv420), *self._size
                )
            )
        frame = self._av.VideoFrame.from_ndarray(yuv420, format="yuv420p")
        frame.pts, frame.time_base = self._ticks(timestamp_ns), Fraction(1, _TICKS_PER_SECOND)
        with self._reporting():
            self._mux(frame)

    def close(self) -> None:
        if self._container is not None and self._last_ticks is not None:
            with self._reporting():
                self._mux(None)
                self._container.close()
        self._release()

    def __enter__(self) -> "VideoWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_container(self) -> Any:
        muxer, options = _muxer(self._target)
        options = options | {"flush_packets": "1"}
        if is_address(self._target):
            address = self._target
            if muxer == "mpegts" and "pkt_size=" not in address:
                # Seven transport packets fill a datagram without splitting any.
                address += ("&" if "?" in address else "?") + "pkt_size=1316"
            return self._av.open(address, "w", muxer, container_options=options)
        # An open file, so that FFmpeg never reads a protocol into a file's name.
        self._file = self._file or RecordingFile(Path(self._target))
        return self._av.open(self._file, "w", muxer, container_options=options)

    def _ticks(self, timestamp_ns: int | None) -> int:
        ticks = -1
        if timestamp_ns is not None:
            if self._first_ns is None:
                self._first_ns = timestamp_ns
            ticks = round((timestamp_ns - self._first_ns) * _TICKS_PER_SECOND / 1e9)
        if self._last_ticks is None:
            ticks = 0
        elif ticks <= self._last_ticks:  # no timestamp, or a clock that went back
            ticks = self._last_ticks + max(1, round(_TICKS_PER_SECOND / self._fps))
        self._last_ticks = ticks
        return ticks

    def _mux(self, frame: object) -> None:
        for packet in self._stream.encode(frame):
            self._container.mux(packet)
            if self._file:
                self._file.commit()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            with undisturbed():  # PyAV would swallow an exception from our file's methods
                yield
            if self._file:
                self._file.commit()
        except (OSError, self._av.FFmpegError) as error:
            has_frames = isinstance(self._file, RecordingFile) and self._file.has_frames
            self._release()
            cause = error.strerror
            if isinstance(error, self._av.error.ExternalError):  # all that x264 tells its caller
                cause, remedy = "the encoder failed, as it does without memory", "try --half"
            elif is_address(self._target):
                remedy = "check the address, and that a server there accepts the stream"
            else:
                kept = "what was written stays playable" if has_frames else "nothing was recorded"
                remedy = f"free some space or choose another place; {kept}"
            raise Error(
                f"{shown(self._target)}: cannot write video: {cause}; {remedy}"
            ) from None  # FFmpeg's own message repeats the address with its password

    def _release(self) -> None:
        container, self._container = self._container, None
        if container is not None:
            with undisturbed(), suppress(OSError, self._av.FFmpegError):
                container.close()
        if self._file:
            self._file.finish()
            self._file = None


def open_video(
    target: PathLike,
    size: tuple[int, int],
    fps: float,
    *,
    live: bool = False,
    bitrate_mbps: float | None = None,
    sink: Sink | None = None,
) -> VideoWriter:
    """Open a file, or an rtsp:// or udp:// address, for yuv420 pictures of (width, height).

    A file is written in place. `live` gives up some compression for speed and no delay.
    Without a bit rate the quality is constant. A `sink` takes the place of the named file.
    """
    name = os.fspath(target)
    check_target(name)
    if size[0] % 2 or size[1] % 2:
        raise Error(f"H.264 needs an even width and height, not {size[0]}x{size[1]}")
    if not 0.001 <= fps <= 10_000:
        raise Error(f"a video's frame rate is from 0.001 to 10000, not {fps:g}")
    # A key frame a second bounds both what a kill can lose and how long a new receiver waits.
    options = _COLOUR_TAGS | {"g": str(max(1, round(fps))), "bf": "0"}
    options["x264-params"] = "force-cfr=1"  # or a bare .h264 file claims the tick rate as its own
    options |= {"preset": "ultrafast", "tune": "zerolatency"} if live else {"preset": "veryfast"}
    if bitrate_mbps:
        options |= dict.fromkeys(("b", "maxrate", "bufsize"), str(round(bitrate_mbps * 1e6)))
    else:
        options["crf"] = "23" if live else "18"
    return VideoWriter(name, size, fps, options, sink)


def check_target(target: str) -> None:
    """Refuse a name that `open_video` would refuse, without opening anything."""
    _muxer(target)
    require("av", "video", "H.264 video")


def is_address(target: str) -> bool:
    return "://" in target


def shown(target: str) -> str:
    """A target without the password or query that an address may hold."""
    return re.sub(r"(?<=://).*@|\?.*", "", target) if is_address(target) else target


def _muxer(target: str) -> tuple[str, dict[str, str]]:
    if not is_address(target):
        if muxer := _FILE_MUXERS.get(Path(target).suffix.lower()):
            return muxer
        raise Error(f"{target}: a video file's name ends in one of {', '.join(VIDEO_SUFFIXES)}")
    with suppress(ValueError):
        parts = urlsplit(target)
        has_port = parts.port or parts.scheme == "rtsp"
        if target.startswith(("rtsp://", "udp://")) and parts.hostname and has_port:
            return _NETWORK_MUXERS[parts.scheme]
    raise Error(f"{shown(target)}: a video address is rtsp://HOST[:PORT]/PATH or udp://HOST:PORT")
