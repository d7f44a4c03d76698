"""Pictures that the Pi's own hardware develops, while we steer it."""

import time
from contextlib import closing, nullcontext

import numpy as np

from c2lut.corrector import Corrector
from c2lut.errors import Error, notify
from c2lut.live.picture import Picture, PicturePool
from c2lut.live.settings import Settings
from c2lut.live.steering import Steering
from c2lut.pipeline.outputs import array_shape
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import Rect
from c2lut.sources.camera import CameraSource

_SETTLING_S = 4.0


class IspDeveloper:
    """Stands in for a `Developer`. It is ready once the camera's pictures have our colour."""

    backend = "isp"

    def __init__(self, source: CameraSource, corrector: Corrector) -> None:
        self.corrector, self._source = corrector, source
        self.size = source.main.size[0], source.main.size[1]
        self._steering = Steering(corrector, source.link, source.exposure)
        self._pool = PicturePool()
        deadline = time.monotonic() + _SETTLING_S
        with closing(source.frames()) as frames:
            for frame in frames:
                self.skip(frame)
                if (self.settled and source.exposure.settled) or time.monotonic() > deadline:
                    break

    @property
    def settled(self) -> bool:
        return self._steering.settled

    @property
    def rect(self) -> Rect:
        return self._source.isp_rect

    def skip(self, frame: RawFrame) -> None:
        """Take a frame whose picture nobody wants."""
        self._steering.step(self._source.metadata, lambda: nullcontext(frame))

    def develop(self, frame: RawFrame, number: int, timestamp_ns: int) -> Picture:
        self.skip(frame)
        array = self._pool.spare_array()
        if array is None:
            array = np.empty(array_shape("yuv420", *self.size), np.uint8)
        self._source.copy_isp_picture(array)
        return self._pool.picture_of(array, number, timestamp_ns)

    def close(self) -> None:
        self._steering.close()
        self.corrector.close()


def check_isp_settings(settings: Settings) -> None:
    """Refuse what the ISP cannot do, and name what it ignores."""
    if settings.source not in (None, "camera"):
        raise Error("--backend isp is a Pi's own hardware, so it needs the camera; leave it out")
    if settings.look is not None:
        raise Error("the ISP cannot apply a table; leave out --look, or --backend isp")
    own = ("demosaic", "denoise", "tone", "adaptive_shading")
    if changed := [name for name in own if getattr(settings, name) != getattr(Settings, name)]:
        options = ", ".join("--" + name.replace("_", "-") for name in changed)
        notify(f"the ISP makes the picture by its tuning file, so it ignores {options}")
    if not settings.shading:
        notify("the ISP corrects lens shading by its tuning file, whatever --no-shading says")
