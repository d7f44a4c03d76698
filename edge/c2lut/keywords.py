"""The keywords that `PicameraCorrector` and `StillCamera` pass on, spelt out for type checkers."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from c2lut.choices import Backend, Demosaic, Estimator, Flip, Interpolation, Output, Tone
from c2lut.files import PathLike
from c2lut.gain_grid import Crop
from c2lut.lut.table import Lut


class _PictureKeywords(TypedDict, total=False):
    white: str | ArrayLike
    estimator: Estimator | None
    backend: Backend
    threads: int | None
    interpolation: Interpolation
    half: bool
    demosaic: Demosaic
    denoise: float
    tone: Tone
    adaptive_shading: bool


class CorrectorKeywords(_PictureKeywords, total=False):
    """The arguments of a `Corrector`, after its model."""

    output: Output
    shading: Literal["auto"] | np.ndarray | None
    look: Lut | None
    background: bool


class StillKeywords(_PictureKeywords, total=False):
    """The options of `c2lut capture` that describe the source and the picture."""

    shading: bool
    look: PathLike | None
    exposure: float
    quality: int
    # Of the camera.
    camera: int
    mode: str | None
    fps: float | None
    controls: Mapping[str, Any]
    buffers: int
    timeout: float
    tuning: PathLike | None
    flip: Flip | None
    # Of a file, as for `read_frames`.
    format: str | None
    size: tuple[int, int] | str | None
    stride: int | None
    black_level: float | Sequence[float] | None
    white_level: float | None
    metadata: PathLike | None
    crop: Crop | None
