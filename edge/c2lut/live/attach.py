"""c2lut inside a picamera2 program of your own."""

import time
from typing import Any, Self

import cv2
import numpy as np

from c2lut.corrector import Corrector
from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.live.light import light_kelvin
from c2lut.model.model import Model
from c2lut.raw.choose import misfit, model_for_sensor
from c2lut.sources.balance import BalanceWatch
from c2lut.sources.reader import RequestReader, next_request, shading_tuning
from c2lut.sources.stack import load_stack

# From RGB to each main format's bytes. libcamera's names read backwards: "RGB888" is B, G, R.
_FROM_RGB = {
    "BGR888": None,
    "RGB888": cv2.COLOR_RGB2BGR,
    "XBGR8888": cv2.COLOR_RGB2RGBA,
    "XRGB8888": cv2.COLOR_RGB2BGRA,
}


class PicameraCorrector:
    """Develops the raw stream of a `Picamera2` that you configure, start and stop yourself.

    `model` defaults to the sensor's, and `tuning` (for lens shading) to its installed file. Other
    options are a Corrector's, which is kept as `corrector` for setting and locking the white.

    The camera's own white counts towards the automatic one, unless the program has set its gains.
    """

    def __init__(
        self,
        camera: Any,
        model: Model | PathLike | None = None,
        *,
        tuning: str | None = None,
        **options: Any,
    ) -> None:
        self._camera, self._stack = camera, load_stack()
        sensor = camera.camera_properties["Model"]
        self.corrector = Corrector(model or model_for_sensor(sensor), **options)
        if warning := misfit(self.corrector.model, sensor):
            notify(f"the stream {warning}")
        self._is_srgb = options.get("output", "srgb") == "srgb"
        wants_shading = isinstance(options.get("shading", "auto"), str)
        self._tuning = shading_tuning(sensor, tuning) if wants_shading else None
        self._reader: RequestReader | None = None
        self._setup: object = None
        self._picture: np.ndarray | None = None
        self._balance = BalanceWatch(camera)

    def capture_array(self, timeout_s: float = 10.0) -> np.ndarray:
        """The next frame, corrected. Like `Picamera2.capture_array`, but RGB and time-limited."""
        if not self._camera.started:
            raise Error("the camera is not running; call its start() first")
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
        kelvin = light_kelvin(self.corrector.model, self.corrector.white)
        metadata = request.get_metadata()
        manual = self._balance.manual(metadata)
        with self._reader_for(request).mapped(request, metadata, kelvin, manual) as frame:
            return self.corrector.process(frame, out)

    def paint(self, request: Any) -> None:
        """As `pre_callback`: replace the main stream, so that previews and encoders show c2lut."""
        name, size = request.config["main"]["format"], tuple(request.config["main"]["size"])
        if name not in _FROM_RGB or not self._is_srgb:
            raise Error(
                f"paint needs sRGB output and a main format of {', '.join(_FROM_RGB)}, not {name}"
            )
        reader = self._reader_for(request)
        self._picture = self.process(request, self._picture)
        crop = request.get_metadata().get("ScalerCrop", reader.window)
        rgb = cv2.resize(_cropped(self._picture, crop, reader.window), size)
        with self._stack.MappedArray(request, "main") as main:
            code = _FROM_RGB[name]
            main.array[: size[1], : size[0]] = rgb if code is None else cv2.cvtColor(rgb, code)

    def close(self) -> None:
        """Stop the white point's thread. The camera stays yours."""
        self._balance.close()
        self.corrector.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _reader_for(self, request: Any) -> RequestReader:
        config = request.config
        # The program may switch modes between any two frames.
        setup = repr(config.get("raw")), config["transform"].hflip, config["transform"].vflip
        if self._reader is None or setup != self._setup:
            self._reader = RequestReader(self._stack, self._camera, config, self._tuning)
            self._setup, self._picture = setup, None
        return self._reader


def _cropped(picture: np.ndarray, crop: tuple[int, ...], window: tuple[int, ...]) -> np.ndarray:
    """The part of a raw picture that the ISP shows. Both rectangles are in sensor pixels."""
    spans = []
    for axis, pixels in ((1, picture.shape[0]), (0, picture.shape[1])):
        scale = pixels / window[axis + 2]
        start = min(max(round((crop[axis] - window[axis]) * scale), 0), pixels - 1)
        spans.append(slice(start, start + max(round(crop[axis + 2] * scale), 1)))
    return picture[spans[0], spans[1]]
