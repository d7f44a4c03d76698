"""Uncompressed frames on a file descriptor, for FFmpeg, GStreamer or a program of one's own."""

import os
from fractions import Fraction

import numpy as np

from c2lut.choices import PipeFormat
from c2lut.i420 import i420_size, to_rgb


class PipeWriter:
    """y4m states its size, rate and range; the other formats are bare pixels."""

    def __init__(self, descriptor: int, pipe_format: PipeFormat, fps: float) -> None:
        self._descriptor, self._format = descriptor, pipe_format
        self._rate = Fraction(fps).limit_denominator(1001)
        self._header_due = pipe_format == "y4m"

    def write(self, yuv420: np.ndarray, timestamp_ns: int | None = None) -> None:
        if self._header_due:
            width, height = i420_size(yuv420)
            rate = f"{self._rate.numerator}:{self._rate.denominator}"
            header = f"YUV4MPEG2 W{width} H{height} F{rate} Ip A1:1 C420jpeg XCOLORRANGE=FULL\n"
            self._send(memoryview(header.encode()))
            self._header_due = False
        if self._format == "y4m":
            self._send(memoryview(b"FRAME\n"))
        self._send((to_rgb(yuv420) if self._format == "rgb24" else yuv420).ravel().data)

    def close(self) -> None:
        """Nothing is buffered, and the descriptor is the caller's."""

    def _send(self, data: memoryview) -> None:
        # Not through sys.stdout: a reader that stalls would hold its lock, and block our exit.
        while data:
            data = data[os.write(self._descriptor, data) :]
