"""One raw frame, and what is known about it."""

import math
import operator
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error
from c2lut.gain_grid import Crop, checked_shading
from c2lut.raw.exif import Exif
from c2lut.raw.formats import RawFormat, parse_format
from c2lut.raw.recipe import Recipe
from c2lut.white_point import White
from c2lut.wording import either

MAX_SIDE = 32768
MAX_PIXELS = 256_000_000
MAX_DIGITAL_GAIN = 64.0
MAX_ANALOGUE_GAIN = 4096.0
MAX_EXPOSURE_STOPS = 6
# Sensors leave their straight line a little before the top code.
CLIP_SHARE = 0.98


class SensorView(NamedTuple):
    """The part of its sensor that a frame shows, and which way round. None where not known."""

    crop: Crop | None = None
    flips: tuple[bool, bool] | None = None  # horizontal and vertical


@dataclass(frozen=True, eq=False)
class RawFrame:
    """Sensor data as it arrived, never copied.

    `data` is (height, stride) uint8 as picamera2 gives it, or (height, width) uint16.
    Levels are on libcamera's 16-bit scale, whatever the format's depth.
    """

    data: np.ndarray
    format: str
    size: tuple[int, int] = (0, 0)  # (width, height); for unpacked data, the array's by default
    black_level: float | Sequence[float] = 0  # one level, or R, Gr, Gb, B
    _: KW_ONLY
    white_level: float | None = None  # where the sensor clips, if that is below its top code
    shading: np.ndarray | None = None  # (rows, columns, 3) RGB gains, cell-centred on this frame
    digital_gain: float = 1.0
    analogue_gain: float | None = None  # already in the samples; it says how noisy they are
    as_shot_white: White | None = None
    as_shot_manual: bool = False  # its gains were set on the camera, rather than measured by it
    lux: float | None = None  # the camera's estimate
    sensor: str | None = None
    rgb_to_xyz: np.ndarray | None = None  # the file's own matrix, for white-balanced RGB
    orientation: int = 1  # as in TIFF and Exif
    timestamp_ns: int | None = None  # set on the frames of a stream, and not on stills
    view: SensorView = SensorView()  # as a live camera reports it
    exif: Exif = Exif()
    noise: tuple[float, float] | None = None  # where known: variance for each level, and at black
    recipe: Recipe | None = None  # of a frame that c2lut captured

    def __post_init__(self) -> None:
        if not isinstance(self.format, str):
            raise Error(f"a raw format is a name such as 'SRGGB10_CSI2P', not {self.format!r}")
        object.__setattr__(self, "size", self._checked_size())
        try:
            self._check_levels()
        except (TypeError, ValueError):
            raise Error(
                "black_level is one number or four (R, Gr, Gb, B); "
                "white_level and digital_gain are one number each"
            ) from None
        if self.shading is not None:
            object.__setattr__(self, "shading", checked_shading(self.shading))
        if self.lux is not None and not (isinstance(self.lux, Real) and 0 <= self.lux < math.inf):
            raise Error(f"lux is a number from 0 up, or None, not {self.lux!r}")
        gain = self.analogue_gain
        if gain is not None and not (isinstance(gain, Real) and 0 < gain <= MAX_ANALOGUE_GAIN):
            raise Error(
                f"analogue_gain is a factor above 0 and at most {MAX_ANALOGUE_GAIN:g}, or None, "
                f"not {gain!r}"
            )
        if self.orientation not in range(1, 9):
            raise Error(f"orientation is a TIFF code from 1 to 8, not {self.orientation!r}")

    @property
    def layout(self) -> RawFormat:
        return parse_format(self.format)

    @property
    def rows(self) -> np.ndarray:
        """The data as (height, row bytes) uint8, without padding: a view wherever one can be."""
        data = self.data
        if data.strides[1] != data.itemsize:
            data = np.ascontiguousarray(data)
        return data.view(np.uint8)[:, : self.layout.row_bytes(self.size[0])]

    @property
    def black_levels(self) -> tuple[float, ...]:
        """R, Gr, Gb and B, where Gr is the green that shares a row with red."""
        if isinstance(self.black_level, int | float):  # asked for with every frame
            return (float(self.black_level),) * 4
        return tuple(np.full(4, self.black_level, np.float64).tolist())

    @property
    def clip_level(self) -> float:
        """The level from which a sample counts as clipped."""
        if self.white_level is not None:
            return float(self.white_level)
        # A Pi 5 left-justifies its samples, so 10-bit data in 16 bits peaks at 65472.
        return 65536.0 - max(2 ** (16 - self.layout.bits), 64)

    def brightened(self, stops: float) -> "RawFrame":
        """With more digital gain, or less."""
        if not stops:
            return self
        return replace(self, digital_gain=min(self.digital_gain * 2**stops, MAX_DIGITAL_GAIN))

    def copy(self) -> "RawFrame":
        """With memory of its own, so that it outlives a camera's buffer."""
        return replace(self, data=self.data.copy())

    def _checked_size(self) -> tuple[int, int]:
        data, layout = self.data, self.layout
        if not isinstance(data, np.ndarray) or data.ndim != 2 or data.dtype not in ("u1", "<u2"):
            found = f"{data.shape} {data.dtype}" if isinstance(data, np.ndarray) else type(data)
            raise Error(
                f"raw data is (height, stride) uint8 or (height, width) uint16, not {found}"
            )
        if data.dtype != np.uint8 and (layout.packing != "none" or layout.bits == 8):
            raise Error(f"{self.format} data is uint8; for uint16 samples name an unpacked format")
        try:
            width, height = map(operator.index, self.size)
        except (TypeError, ValueError):
            raise Error(f"size is (width, height) in pixels, not {self.size!r}") from None
        stride = data.shape[1] * data.itemsize
        if (width, height) == (0, 0):
            if layout.packing != "none":
                size = either(argument="size=(width, height)", flag="--size WxH")
                raise Error(f"{self.format} rows may be padded; give {size}")
            width, height = stride // layout.row_bytes(1), len(data)
        check_size(width, height)
        if len(data) != height or stride < layout.row_bytes(width):
            raise Error(
                f"{width}x{height} {self.format} needs {height} rows of at least "
                f"{layout.row_bytes(width)} bytes, but the data has {len(data)} rows of {stride}"
            )
        return width, height

    def _check_levels(self) -> None:
        if not all(0 <= level < self.clip_level <= 65535 for level in self.black_levels):
            raise Error(
                f"black level {self.black_level} and white level {self.clip_level:g} must lie "
                "in that order on the 16-bit scale, where 1023 in 10 bits is 65472"
            )
        if not 0 < self.digital_gain <= MAX_DIGITAL_GAIN:
            raise Error(
                f"digital gain must be above 0 and at most {MAX_DIGITAL_GAIN:g}, "
                f"not {self.digital_gain}"
            )


def check_size(width: int, height: int) -> None:
    """Refuse an image size before anything is allocated for it."""
    if min(width, height) < 2 or max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise Error(
            f"{width}x{height} is outside the limits: 2 to {MAX_SIDE} pixels a side, "
            f"and {MAX_PIXELS // 10**6} megapixels"
        )
