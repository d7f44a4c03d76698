"""A captured frame with everything decided, and the files that are made from it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from c2lut import srgb
from c2lut.choices import Output
from c2lut.corrector import Corrector
from c2lut.errors import Error, without_notices
from c2lut.files import PathLike, write_new
from c2lut.isp.matrix import MatrixFitter
from c2lut.live.settings import Settings
from c2lut.lut.table import Lut
from c2lut.model.generator import TuckerGenerator
from c2lut.model.identity import model_label
from c2lut.model.model import Model
from c2lut.model.store import to_bytes
from c2lut.model_choice import is_shipped_for, without_flat_field
from c2lut.pipeline.outputs import OUTPUTS, picture_size
from c2lut.raw.crop import band_of
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import noise_of
from c2lut.raw.recipe import Recipe
from c2lut.sinks.dng import dng_options
from c2lut.sinks.icc import LINEAR_SRGB, SRGB
from c2lut.sinks.image import BITS_BY_SUFFIX, OUTPUT_BY_BITS, checked_bits, encode_image
from c2lut.sinks.provenance import Provenance
from c2lut.sinks.strips import STRIP_ROWS, Strips
from c2lut.sinks.tiff import write_tiff
from c2lut.white_point import White

DNG = ".dng"
SUFFIXES = (*BITS_BY_SUFFIX, DNG)

_MARGIN_ROWS = 16  # further than the filter and any demosaic reach


@dataclass(frozen=True, eq=False, repr=False)
class Still:
    """`frame` has its final shading and gain. `white` is what it is developed for."""

    frame: RawFrame
    white: White
    model: Model
    settings: Settings
    look: Lut | None = None

    @classmethod
    def of(
        cls, frame: RawFrame, white: White, model: Model, settings: Settings, look: Lut | None
    ) -> "Still":
        """From a shaded frame. Its noise is worked out once, for every strip and for the DNG."""
        frame = replace(frame, as_shot_white=white, timestamp_ns=None, recipe=None)
        shot, floor, _ = noise_of(frame, model.camera)
        return cls(replace(frame, noise=(shot, floor)), white, model, settings, look)

    def image(self, output: Output = "srgb") -> np.ndarray:
        """The whole picture, in any of a `Corrector`'s outputs."""
        return self._corrector(output).process(self.frame)

    def save(self, path: PathLike, bits: int | None = None) -> Path:
        """Write a JPEG, PNG, TIFF or DNG. If the name is taken, the one returned has a number."""
        suffix = checked_suffix(path, bits)
        return write_new(os.path.expanduser(path), lambda file: self.encode(file, suffix, bits))

    def encode(self, file: BinaryIO, suffix: str, bits: int | None = None) -> None:
        """The same into an open file, a few rows at a time."""
        provenance = Provenance.of(self.frame, self.white, self.model, is_original=True)
        if suffix == DNG:
            fitter = MatrixFitter(self.model, self.model.limit_white(self.white))
            rgb_to_xyz = srgb.SRGB_TO_XYZ @ fitter.fit()
            options = dng_options(self.frame, self._recipe(), rgb_to_xyz)
            write_tiff(file, options.pop("data"), provenance, **options)
            return
        output = OUTPUT_BY_BITS[checked_bits(suffix, bits)]
        space = LINEAR_SRGB if output == "linear" else SRGB
        if self.frame.orientation == 1:
            size = picture_size(output, *self.frame.size, self.settings.half)
            strips = Strips(size, OUTPUTS[output], self._strips(output, size[1]))
        else:
            strips = Strips.of(self.image(output))
        encode_image(file, suffix, strips, self.settings.quality, space, provenance)

    def _strips(self, output: Output, picture_rows: int) -> Iterator[np.ndarray]:
        corrector, height = self._corrector(output), self.frame.size[1]
        scale = 2 if self.settings.half else 1
        for row in range(0, picture_rows, STRIP_ROWS):
            top = max(row * scale - _MARGIN_ROWS, 0)
            bottom = min((row + STRIP_ROWS) * scale + _MARGIN_ROWS, height)
            part = corrector.process(band_of(self.frame, top, bottom))
            yield part[row - top // scale :][:STRIP_ROWS]

    def _corrector(self, output: Output) -> Corrector:
        settings = self.settings
        with without_notices():  # those about the light came when the white was chosen
            return Corrector(
                without_flat_field(self.model),
                self.white,
                output,
                settings.table_backend,
                settings.threads,
                interpolation=settings.interpolation,
                half=settings.half,
                demosaic=settings.demosaic,
                look=self.look,
                denoise=settings.denoise,
                tone=settings.tone,
            )

    def _recipe(self) -> Recipe:
        settings, is_shipped = self.settings, is_shipped_for(self.model, self.frame.sensor)
        is_export = not isinstance(self.model.generator, TuckerGenerator)
        assert self.frame.noise is not None
        return Recipe(
            self.white,
            self.frame.digital_gain,
            self.frame.noise,
            model_label(self.model),
            settings.demosaic,
            settings.denoise,
            settings.tone,
            settings.interpolation,
            half=settings.half,
            crop=self.frame.view.crop,
            flips=self.frame.view.flips,
            model_file=os.path.basename(settings.model or "MODEL") if is_export else None,
            look_file=settings.look and os.path.basename(settings.look),
            model_npz=b"" if is_shipped or is_export else to_bytes(without_flat_field(self.model)),
        )


def checked_suffix(path: PathLike, bits: int | None = None) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise Error(f"{path}: a still's name ends in {', '.join(SUFFIXES)}; a folder's in /")
    if bits is not None and bits not in OUTPUT_BY_BITS:
        raise Error(f"bits is the number 8, 16 or 32, not {bits!r}")
    if suffix != DNG:
        checked_bits(suffix, bits)
    return suffix
