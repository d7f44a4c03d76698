"""Raw frames in, corrected pictures out."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from c2lut import forks, native
from c2lut.arguments import check_choice, check_colours, checked_out, thread_count
from c2lut.choices import (
    DEMOSAICS,
    TONES,
    Backend,
    Demosaic,
    Estimator,
    Interpolation,
    Output,
    Tone,
)
from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.lut.table import Lut
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.pipeline import Pipeline
from c2lut.pipeline.pipeline import check_denoise
from c2lut.raw.crop import cropped
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import NoiseGauge
from c2lut.raw.orientation import Rect, upright, upright_yuv420
from c2lut.raw.thumbnail import frame_of_image
from c2lut.shading.choice import ShadingChoice
from c2lut.white.control import Status, WhiteControl
from c2lut.white.estimate import choose_method
from c2lut.white.lamps import calibrated_lamps
from c2lut.white.request import parse_white
from c2lut.white_point import White


class FrameOptions(NamedTuple):
    """What may differ from frame to frame without a new table."""

    demosaic: Demosaic
    denoise: float
    to_yuv420: bool = False  # in place of "srgb"


VIDEO_OPTIONS = FrameOptions("quad", 1.0)  # what video gets unless it asks for others


class Corrector:
    """Corrects the frames of one camera, and builds a new table only when the light changes.

    `white` is a camera RGB triple, or "auto", "as-shot", "gains:RED,BLUE", "5600K", a preset such
    as "tungsten", "rect:X,Y,W,H" or "track:X,Y,W,H". "auto" weighs the picture with the frame's
    as-shot white; naming an `estimator` leaves the as-shot white out.

    `output` is "srgb" (uint8), "srgb_bgr", "srgb16", "yuv420", or the float32 "linear" or "xyz".
    `shading` is "auto" (the model's flat field, else the frame's own grid), None, or a grid of
    gains; `adaptive_shading` takes out the tint that this leaves. With `background=False` a
    stream's white and tint are followed on the calling thread, so that a recorded clip comes out
    the same every time.

    `demosaic` is "bilinear", "best", or "quad", which looks colour up once for each 2x2 block.
    `denoise` is off at 0, and suits the frame's noise at 1. `tone` is "linear" or "camera".

    Give it frames from one thread. The white may be set, locked and read from any.
    A copy made by a fork or a pickle goes on from the same state, and follows its own frames.
    """

    @forks.postponed()
    def __init__(
        self,
        model: Model | PathLike,
        white: str | ArrayLike = "auto",
        output: Output = "srgb",
        backend: Backend = "auto",
        threads: int | None = None,
        *,
        interpolation: Interpolation = "tetrahedral",
        half: bool = False,
        demosaic: Demosaic = "bilinear",
        shading: Literal["auto"] | np.ndarray | None = "auto",
        look: Lut | None = None,
        estimator: Estimator | None = None,
        background: bool = True,
        denoise: float = 0.0,
        tone: Tone = "linear",
        adaptive_shading: bool = False,
    ) -> None:
        self.model = model if isinstance(model, Model) else load_model(model)
        self.look = look
        check_choice("demosaic", demosaic, DEMOSAICS)
        check_denoise(denoise)
        self._options = FrameOptions(demosaic, denoise)
        self._output, self._half, self._tone = output, half, tone
        self._backend, self._threads = backend, thread_count(threads)
        self._noise = NoiseGauge(self.model.camera)
        self._shading = ShadingChoice(self.model, shading, adaptive_shading, background)
        self._new_pipeline = partial(
            Pipeline, output=output, interpolation=interpolation, backend=backend, look=look
        )

        # Bad options, and a damaged model, fail here rather than on the first frame.
        self._new_pipeline(np.zeros((2, 2, 2, 3), np.float32), 2.0, (1, 1, 1), tone=tone)
        choose_method(self.model, estimator)
        calibrated_lamps(self.model)

        self._control = WhiteControl(self.model, self._baker(), estimator, background)
        self.white = white

    @property
    def white(self) -> White | None:
        """The white point in use, with its largest channel at 1. None until there is one."""
        return self._control.status.white

    @white.setter
    def white(self, value: str | ArrayLike) -> None:
        self._control.ask(parse_white(value, self.model))

    @property
    def denoise(self) -> float:
        """The filter's strength. It may be changed between frames, as the tone may."""
        return self._options.denoise

    @denoise.setter
    def denoise(self, strength: float) -> None:
        check_denoise(strength)
        self._options = self._options._replace(denoise=strength)

    @property
    def tone(self) -> Tone:
        return self._tone

    @tone.setter
    def tone(self, tone: Tone) -> None:
        check_choice("tone", tone, TONES)
        if tone != self._tone:
            self._tone = tone
            self._control.rebake(self._baker())

    @property
    def status(self) -> Status:
        """The white point's mode, reason, confidence and warning, and what its tables cost."""
        return self._control.status

    @property
    def backend(self) -> Backend:
        """The back end in use: "native" or "opencv"."""
        return native.choose(self._backend)

    def lock(self) -> None:
        """Hold the present white point until `unlock`."""
        self._control.lock()

    def unlock(self) -> None:
        """Follow the light again."""
        self._control.unlock()

    @forks.postponed()
    def process(self, frame: RawFrame, out: np.ndarray | None = None) -> np.ndarray:
        """Develop a raw frame into an upright picture. The frame's memory is free on return."""
        _check_frame(frame)
        if frame.orientation == 1:
            return self._develop(frame, None, self._half, out, self._options)
        turn = upright_yuv420 if self._output == "yuv420" else upright
        image = turn(self._develop(frame, None, self._half, None, self._options), frame.orientation)
        result = checked_out(out, image.shape, image.dtype, frame.data)
        result[...] = image
        return result

    @forks.postponed()
    def process_part(
        self,
        frame: RawFrame,
        rect: Rect,
        half: bool,
        out: np.ndarray | None = None,
        options: FrameOptions | None = None,
    ) -> np.ndarray:
        """Develop a rectangle alone, as the sensor lies. The white is still the whole frame's.

        Its left edge is a multiple of 8, and its top is even. `options` override its own.
        """
        _check_frame(frame)
        return self._develop(frame, rect, half, out, options or self._options)

    @forks.postponed()
    def follow(self, frame: RawFrame) -> None:
        """Follow the light with this frame, as `process` does, without developing it."""
        _check_frame(frame)
        self._control.table_for(self._shading.with_grid(frame))

    @forks.postponed()
    def shaded(self, frame: RawFrame) -> RawFrame:
        """The frame with the lens shading that `process` would give it, adaptive part and all."""
        _check_frame(frame)
        return self._shading.shaded(frame)

    @forks.postponed()
    def apply(self, rgb: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """Correct (H, W, 3) linear camera RGB: float32 in 0..1, or uint16."""
        check_colours(rgb)
        if rgb.ndim != 3 or not rgb.size:
            raise Error(f"apply takes an (H, W, 3) image with pixels in it, not {rgb.shape}")
        pipeline = self._control.table_for(rgb)
        if self._options.denoise and min(rgb.shape[:2]) > 1:
            return pipeline.process(
                frame_of_image(rgb), out, threads=self._threads, denoise=self._options.denoise
            )
        return pipeline.apply(rgb, out, threads=self._threads)

    def close(self) -> None:
        """Stop the background threads now, rather than when the corrector is collected."""
        self._control.close()
        self._shading.close()

    def _develop(
        self,
        frame: RawFrame,
        rect: Rect | None,
        half: bool,
        out: np.ndarray | None,
        options: FrameOptions,
    ) -> np.ndarray:
        """The path of a frame. `pipeline/reference.py` lists the stages for its pixels."""
        frame = self._shading.shaded(frame)
        pipeline = self._control.table_for(frame)
        noise = self._noise.noise(frame) if options.denoise else None
        if rect is not None:
            frame = cropped(frame, rect)
        if options.to_yuv420:
            pipeline = pipeline.to_yuv420()
        return pipeline.process(
            frame,
            out,
            threads=self._threads,
            half=half,
            demosaic=options.demosaic,
            denoise=options.denoise,
            noise=noise,
        )

    def _baker(self) -> Callable[[White], Pipeline]:
        # It holds no reference to the corrector, whose threads end when it is collected.
        return partial(_bake, self.model, partial(self._new_pipeline, tone=self._tone))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _bake(model: Model, make: Callable[..., Pipeline], white: White) -> Pipeline:
    return make(model.table(white), model.gamma, model.limit_white(white))


def _check_frame(frame: object) -> None:
    if not isinstance(frame, RawFrame):
        raise Error(
            f"process takes a RawFrame, not {type(frame).__name__}; "
            "use read_raw for a file, or apply for linear RGB"
        )
