"""One scene's table, baked for a back end."""

from copy import copy
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from c2lut import arguments, native
from c2lut.choices import (
    DEMOSAICS,
    INTERPOLATIONS,
    TONES,
    Backend,
    Demosaic,
    Interpolation,
    Output,
    Tone,
)
from c2lut.errors import Error
from c2lut.lut.table import Lut, checked_table
from c2lut.model.model import MAX_GAIN_LIMIT
from c2lut.pipeline.native import NativeBackend
from c2lut.pipeline.opencv import OpenCvBackend
from c2lut.pipeline.opencv_sites import denoised_rgb
from c2lut.pipeline.outputs import OUTPUTS, array_shape, picture_size
from c2lut.pipeline.scene import Scene
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise, noise_of
from c2lut.white_point import normalise

MAX_DENOISE = 4.0


def check_denoise(strength: object) -> None:
    if not (isinstance(strength, Real) and 0 <= float(strength) <= MAX_DENOISE):
        raise Error(
            f"denoise is from 0, which is off, to {MAX_DENOISE:g}, and 1 suits the frame's noise; "
            f"not {strength!r}"
        )


class Pipeline:
    """Develops frames under one light. It never changes, and many threads may use it at once.

    `table_xyz` and `gamma` are a model's; `white` is the gain-limited white point that the table
    was made for. The `tone`, and then a `look`, which is a table on encoded sRGB, are folded into
    the model's.
    """

    def __init__(
        self,
        table_xyz: ArrayLike,
        gamma: float,
        white: ArrayLike,
        *,
        output: Output = "srgb",
        interpolation: Interpolation = "tetrahedral",
        backend: Backend = "auto",
        look: Lut | None = None,
        tone: Tone = "linear",
    ) -> None:
        arguments.check_choice("output", output, OUTPUTS)
        arguments.check_choice("interpolation", interpolation, INTERPOLATIONS)
        arguments.check_choice("tone", tone, TONES)
        if gamma not in (1, 2):
            raise Error(f"a table's gamma is 1 or 2, not {gamma!r}")
        if look is not None and not isinstance(look, Lut):
            raise Error(f"a look is a Lut, such as read_look gives, not {type(look).__name__}")
        balance = normalise(white)
        if min(balance) * MAX_GAIN_LIMIT < 0.999:
            raise Error("the white point needs a gain above a million; use Model.limit_white")
        self._output, self._white, self._backend = output, balance, native.choose(backend)
        table = checked_table(table_xyz)
        scene = Scene(table, gamma, balance, output, interpolation, look, tone)
        self._engine = NativeBackend(scene) if self._backend == "native" else OpenCvBackend(scene)

    @property
    def backend(self) -> Backend:
        """The back end in use: "native" or "opencv"."""
        return self._backend

    def to_yuv420(self) -> "Pipeline":
        """The same tables, writing yuv420. The two 8-bit sRGB outputs bake them alike."""
        if self._output not in ("srgb", "yuv420"):
            raise Error(
                f"only a pipeline for srgb can also write yuv420, not one for {self._output}"
            )
        other = copy(self)
        other._output = "yuv420"
        return other

    def process(
        self,
        frame: RawFrame,
        out: np.ndarray | None = None,
        *,
        threads: int | None = None,
        half: bool = False,
        demosaic: Demosaic = "bilinear",
        denoise: float = 0.0,
        noise: Noise | None = None,
    ) -> np.ndarray:
        """Develop a raw frame, as the sensor lies. `half` bins each 2x2 block into one pixel.

        `denoise` scales the frame's `noise`, which is worked out here unless it is given.
        """
        if not isinstance(frame, RawFrame):
            raise Error(f"process takes a RawFrame, not {type(frame).__name__}; apply takes RGB")
        arguments.check_choice("demosaic", demosaic, DEMOSAICS)
        check_denoise(denoise)
        result = self._result(out, picture_size(self._output, *frame.size, half), frame.data)
        threads = arguments.thread_count(threads)
        noise = (noise or noise_of(frame)).times(denoise).under(self._white) if denoise else None
        if frame.layout.order == "RGB":  # it needs no demosaic
            demosaic = "bilinear"
            if noise is not None:
                frame, noise = denoised_rgb(frame, noise, threads), None
        method: str = demosaic
        if half:
            method = "quad_half" if demosaic == "quad" else "half"
        self._engine.process(frame, result, method, threads, noise)
        return result

    def apply(
        self, rgb: np.ndarray, out: np.ndarray | None = None, *, threads: int | None = None
    ) -> np.ndarray:
        """Correct (H, W, 3) linear camera RGB, which clips at 1 or at an integer's full scale."""
        arguments.check_colours(rgb)
        if rgb.ndim != 3 or not rgb.size:
            raise Error(f"an image is an (H, W, 3) RGB array with pixels in it, not {rgb.shape}")
        result = self._result(out, picture_size(self._output, rgb.shape[1], len(rgb)), rgb)
        self._engine.apply(rgb, result, arguments.thread_count(threads))
        return result

    def _result(
        self, out: np.ndarray | None, size: tuple[int, int], source: np.ndarray
    ) -> np.ndarray:
        shape = array_shape(self._output, *size)
        result = arguments.checked_out(out, shape, OUTPUTS[self._output], source)
        if self._output == "yuv420" and not result.flags.c_contiguous:
            raise Error("for yuv420, out must be contiguous, since its three planes lie end to end")
        return result
