"""What the runners are given: pictures, tables, and the job to do on them."""

import json
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import cv2
import numpy as np

import c2lut
from c2lut import srgb
from c2lut.demo import clip
from c2lut.raw.formats import parse_format
from c2lut.raw.pack import pack
from c2lut.raw.unpack import unpack
from c2lut.white_point import White, normalise
from c2lut_export.cube_writer import cube_table

JOBS = {
    "uint16": "LUT, uint16 to uint8",
    "uint8": "LUT, 8-bit",
    "float32": "LUT, float32",
    "raw": "Raw to sRGB",
}
SIZES = {
    "VGA": (640, 480),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "12MP": (4056, 3040),
    "40MP": (7728, 5152),
}
# In the reference data set: foliage under a clipped sky, and a chart in a light box.
CAPTURES = {
    "outdoor": "infiniteisp_outdoor1_2592x1536_8bit_GRBG.raw",
    "chart": "infiniteisp_lightbox_1920x1080_12bit_BGGR.raw",
}
PICTURES = (*CAPTURES, "simulated", "random")

BLACK, SATURATION = 256, 4092  # every mosaic is raced as 12-bit RGGB


@dataclass(frozen=True)
class Course:
    """One race. The arrays are shared, so no runner may write to them."""

    job: str
    picture: str
    size: tuple[int, int] = SIZES["1080p"]
    points: int = 33
    data: Path | None = None

    @property
    def pixels(self) -> int:
        return self.size[0] * self.size[1]

    @property
    def standard(self) -> bool:
        """Whether the targets apply."""
        return (self.size, self.points) == (SIZES["1080p"], 33)

    @property
    def label(self) -> str:
        names = {size: name for name, size in SIZES.items()}
        return names.get(self.size, "{}x{}".format(*self.size))

    @property
    def white(self) -> White:
        return _scene(self.picture, self.data)[1]

    @property
    def table(self) -> np.ndarray:
        """The shipped model as a .cube holds it: balanced, square-rooted RGB to sRGB."""
        return _table(self.points)

    @cached_property
    def mosaic(self) -> np.ndarray:
        level = _tiled(_scene(self.picture, self.data)[0], self.size)
        return cv2.add(level * (SATURATION - BLACK), BLACK, dtype=cv2.CV_16U)

    @cached_property
    def rgb(self) -> np.ndarray:
        """(H, W, 3) input for the table, in the job's type."""
        levels = _tiled(_developed(self.picture, self.data), self.size)
        if self.job == "float32":
            return levels * np.float32(1 / 65535)
        return levels if self.job == "uint16" else (levels >> 8).astype(np.uint8)

    def frame(self, packed: bool = False) -> c2lut.RawFrame:
        """The mosaic as uint16, or as a Pi 4 delivers it: 10-bit packed, with lens shading."""
        frame = c2lut.RawFrame(self.mosaic, "SRGGB12", black_level=16 * BLACK)
        if not packed:
            return frame
        rows = pack(self.mosaic << 4, parse_format("SRGGB10_CSI2P"))
        down, across = np.meshgrid(np.linspace(-1, 1, 32), np.linspace(-1, 1, 32), indexing="ij")
        shading = 1 + (down**2 + across**2)[..., None] * (0.3, 0.25, 0.22)
        return replace(frame, data=rows, format="SRGGB10_CSI2P", shading=shading)


@lru_cache
def model() -> c2lut.Model:
    return c2lut.load_model("imx477")


def matrix_to_xyz() -> np.ndarray:
    """The same camera's daylight matrix, for the peers that have no table."""
    return model().locus.matrix(model().white_at(5600))


def matrix_to_srgb() -> np.ndarray:
    matrix = srgb.XYZ_TO_SRGB @ matrix_to_xyz()
    return matrix / matrix.sum(axis=1, keepdims=True)


@lru_cache
def _table(points: int) -> np.ndarray:
    daylight = replace(model(), max_gain=1.0, generator=_Daylight())
    # As a .cube holds it, so that the peers that read one get the same numbers.
    return cube_table(daylight, (1, 1, 1), points).clip(0, 1).round(5).astype(np.float32)


class _Daylight:
    def table(self, white: White, gamma: float) -> np.ndarray:
        return model().table(model().white_at(5600))


@lru_cache
def _scene(picture: str, data: Path | None) -> tuple[np.ndarray, White]:
    """An RGGB mosaic from 0 to 1, and its white point."""
    if picture == "random":
        white = np.float32([[0.5, 1], [1, 0.6]])
        level = np.random.default_rng(0).random((1080, 1920), np.float32)
        return level * np.tile(0.94 * white, (540, 960)), (0.5, 1.0, 0.6)
    if picture == "simulated":
        frame = clip.frames(SIZES["1080p"])[0]
        samples, order = unpack(frame.rows, frame.layout, frame.size[0]), frame.layout.order
        black, top, white = frame.black_levels[0], frame.clip_level, frame.as_shot_white
    else:
        folder = data / "raw/charts"
        facts = json.loads((folder / "charts.json").read_text())[CAPTURES[picture]]
        samples = np.fromfile(folder / CAPTURES[picture], "u1" if facts["bits"] == 8 else "<u2")
        samples, order = samples.reshape(facts["height"], -1), facts["bayer"]
        black, top, white = facts["black"], facts["white"], facts["neutral_from_greys"]
    row, column = divmod(order.index("R"), 2)
    level = (samples[row:, column:].astype(np.float32) - black) / (top - black)
    return level.clip(0, 1), normalise(white)


@lru_cache
def _developed(picture: str, data: Path | None) -> np.ndarray:
    """The scene as uint16 RGB, balanced and square-rooted, which spreads it over the table."""
    if picture == "random":
        return np.random.default_rng(0).integers(65536, size=(1080, 1920, 3), dtype=np.uint16)
    level, white = _scene(picture, data)
    rgb = cv2.cvtColor((level * 65535).astype(np.uint16), cv2.COLOR_BayerBG2RGB)
    return (np.sqrt(np.minimum(rgb / np.float32(white), 65535) * 65535) + 0.5).astype(np.uint16)


def _tiled(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Crop about the centre, or extend by mirroring. Both keep the noise and the Bayer order."""
    spare = len(image) - size[1], image.shape[1] - size[0]
    top, left = (max(pixels, 0) // 4 * 2 for pixels in spare)
    crop = image[top : top + size[1], left : left + size[0]]
    bottom, right = (max(-pixels, 0) for pixels in spare)
    return cv2.copyMakeBorder(crop, 0, bottom, 0, right, cv2.BORDER_REFLECT_101)
