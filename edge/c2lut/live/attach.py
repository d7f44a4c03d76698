"""c2lut inside a picamera2 program of your own."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Self, Unpack

import numpy as np

from c2lut.corrector import VIDEO_OPTIONS, Corrector, FrameOptions
from c2lut.errors import Error, notify
from c2lut.extras import has_flat_field
from c2lut.files import PathLike
from c2lut.keywords import CorrectorKeywords
from c2lut.live.callbacks import in_callback, newest_request, report
from c2lut.live.light import light_kelvin
from c2lut.live.paint import Painter
from c2lut.live.steering import Steering
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.model_choice import misfit, model_for_sensor
from c2lut.raw.frame import RawFrame
from c2lut.sensors.metering import Metering
from c2lut.sources import hdr
from c2lut.sources.camera_tuning import module_name, programs_tuning
from c2lut.sources.exposure import ExposureTrim
from c2lut.sources.link import ControlLink
from c2lut.sources.main_stream import MainStream
from c2lut.sources.request_reader import RequestReader, next_request
from c2lut.sources.stack import load_stack
from c2lut.sources.window import shown_rect

_CLOSED = "the camera is closed; make a new Picamera2"
_STEERING_LAPSE_FRAMES = 3


class PicameraCorrector:
    """Corrects the colour of a `Picamera2` that you configure, start and stop yourself.

    `model` defaults to the sensor's. `tuning`, a path or picamera2's dictionary, defaults to the
    file that the camera was opened with. Under coloured light the automatic exposure is put right
    through ExposureValue, on top of yours, unless `adjust_exposure` is false. Other options are a
    Corrector's, which is kept as `corrector` for setting and locking the white. Two defaults
    differ: shading adapts unless the model has a flat field, and `paint` is quad and denoised.

    The camera's own white counts towards the automatic one, unless the program has set its gains.

    As callbacks, `paint` and `steer` never raise. They warn, and show the exception as `error`.
    """

    def __init__(
        self,
        camera: Any,
        model: Model | PathLike | None = None,
        *,
        tuning: str | Mapping[str, Any] | None = None,
        adjust_exposure: bool = True,
        **options: Unpack[CorrectorKeywords],
    ) -> None:
        self._camera, self._stack, self._options = camera, load_stack(), options
        if not camera.is_open:
            raise Error(_CLOSED)
        wants_shading = isinstance(options.get("shading", "auto"), str)
        found = programs_tuning(camera.camera_properties["Model"], tuning, wants_shading)
        self._tuning = found if wants_shading else None
        self._sensor = module_name(camera.camera_properties["Model"], found)
        model = model or model_for_sensor(self._sensor)
        model = model if isinstance(model, Model) else load_model(model)
        options.setdefault("adaptive_shading", wants_shading and not has_flat_field(model.extras))
        self.corrector = Corrector(model, **options)
        if warning := misfit(self.corrector.model, self._sensor):
            notify(f"the stream {warning}")
        self._errors: dict[str, Exception] = {}  # by what each one stops
        self._link = ControlLink(camera)
        metering = found.metering if found else Metering()
        self._exposure = ExposureTrim(self._link, metering, adjust_exposure)
        painting = FrameOptions(
            options.get("demosaic", VIDEO_OPTIONS.demosaic),
            options.get("denoise", VIDEO_OPTIONS.denoise),
        )
        self._painter = Painter(self._stack, self.corrector, options.get("half", False), painting)
        self._steering: Steering | None = None
        self._unsteered_frames = 0  # developed since `steer` was last called
        self._readers: dict[object, RequestReader] = {}
        self._busy = threading.RLock()  # callbacks come on picamera2's thread
        self._closed = self._warned_of_hdr = False

    @property
    def settled(self) -> bool:
        """Whether the latest frame had our exposure, and if it is steered our white and matrix."""
        steering = self._active_steering()
        steered = steering is None or steering.settled
        return self.corrector.white is not None and self._exposure.settled and steered

    @property
    def error(self) -> Exception | None:
        """Why `paint` or `steer` failed on its latest frame, if it did."""
        return next(iter(self._errors.copy().values()), None)

    @property
    def repeated_frames(self) -> int:
        """How many frames `paint` gave a neighbour's picture, so as not to fall behind."""
        return self._painter.repeated

    def capture_array(self, timeout_s: float = 10.0) -> np.ndarray:
        """The next frame, corrected. Like `Picamera2.capture_array`, but RGB and time-limited."""
        if not self._camera.is_open:
            raise Error(_CLOSED)
        if not self._camera.started:
            raise Error("the camera is not running; call its start() first")
        if in_callback():
            raise Error("a capture inside a callback would wait for ever; call process(request)")
        deadline = time.monotonic() + timeout_s
        request = next_request(self._camera, lambda: time.monotonic() > deadline)
        if request is None:
            raise Error(
                f"no frame came in {timeout_s:g} s; check the ribbon cable, "
                "and that the program releases its requests"
            )
        try:
            return self.process(request)
        finally:
            request.release()

    def process(self, request: Any, out: np.ndarray | None = None) -> np.ndarray:
        """Correct a request that you hold, and go on holding."""
        if not request.config:
            raise Error("this request has been released; correct it before its release()")
        with self._busy, self._developing(request, request.get_metadata()) as frame:
            return self.corrector.process(frame, out)

    def paint(self, request: Any) -> None:
        """As `pre_callback`: replace the main stream, so that previews and encoders show c2lut."""
        self._run(self._paint, request, "the main stream keeps the Pi's own colour")

    def steer(self, request: Any) -> None:
        """As `post_callback`: give the Pi's own hardware our white, and most of our colour."""
        self._run(self._steer, request, "the camera is not being steered")

    def close(self) -> None:
        """Stop the threads, and give the white balance and the exposure back to the camera."""
        with self._busy:
            if not self._closed:
                self._closed = True
                if self._steering is not None:
                    self._steering.close()
                self._link.close()
            self.corrector.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, work: Callable[[Any], None], request: Any, consequence: str) -> None:
        try:
            with self._busy:
                work(request)
            self._errors.pop(consequence, None)
        except Exception as error:
            if not in_callback():
                raise
            if repr(error) != repr(self._errors.get(consequence)):
                report(error, consequence)
            self._errors[consequence] = error.with_traceback(None)  # it would hold the buffers

    def _paint(self, request: Any) -> None:
        if (output := self._options.get("output", "srgb")) != "srgb":
            raise Error(f"paint needs sRGB output, not {output}; leave the option out")
        newest = newest_request(self._camera, request) if in_callback() else None
        self._painter.paint(request, newest, self._develop_for_main)

    def _develop_for_main(self, request: Any, main: MainStream) -> None:
        metadata = request.get_metadata()
        with self._developing(request, metadata) as frame:
            reader = self._reader_for(request)
            shown = shown_rect(metadata, reader.window, reader.size)
            self._painter.prepare(frame, shown, main)

    def _steer(self, request: Any) -> None:
        if self._closed:
            return
        if self._steering is None:
            self._steering = Steering(self.corrector, self._link, self._exposure)
            if self._options.get("look") is not None:
                notify("the ISP cannot apply a look, so it is left out; use paint for that")
        metadata, self._unsteered_frames = request.get_metadata(), 0
        self._steering.step(metadata, partial(self._raw_frame, request, metadata))

    def _active_steering(self) -> Steering | None:
        """None also once the program has taken the callback away, and the exposure with it."""
        return self._steering if self._unsteered_frames <= _STEERING_LAPSE_FRAMES else None

    @contextmanager
    def _developing(self, request: Any, metadata: Mapping[str, Any]) -> Iterator[RawFrame]:
        """The raw frame of a request whose picture is to be ours."""
        if hdr.alternates(metadata.get("HdrMode")) and not self._warned_of_hdr:
            self._warned_of_hdr = True
            notify(f"{hdr.ALTERNATING}; turn it off, or use steer")
        with self._raw_frame(request, metadata) as frame:
            yield frame
            self._unsteered_frames += 1
            if self._active_steering() is None and not self._closed:
                self._exposure.follow(frame, metadata, self.corrector.white)

    @contextmanager
    def _raw_frame(self, request: Any, metadata: Mapping[str, Any]) -> Iterator[RawFrame]:
        kelvin = light_kelvin(self.corrector.model, self.corrector.white)
        reader, manual = self._reader_for(request), self._link.manual(metadata)
        try:
            with reader.mapped(request, metadata, kelvin, manual) as frame:
                yield frame
        finally:
            reader.recall_frames()

    def _reader_for(self, request: Any) -> RequestReader:
        config = request.config
        # The program may switch modes between any two frames.
        setup = repr(config.get("raw")), config["transform"].hflip, config["transform"].vflip
        if setup not in self._readers:
            self._readers[setup] = RequestReader(
                self._stack,
                self._camera,
                config,
                self._tuning,
                sensor=self._sensor,
                metadata=request.get_metadata(),
            )
            if hdr.sensor_hdr_is_on(self._camera):
                notify(hdr.SENSOR_HDR)
        return self._readers[setup]
