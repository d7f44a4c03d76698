"""The settings of a run, and how they turn each input into frames and a Corrector."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from c2lut.batch.inputs import Input
from c2lut.choices import Output
from c2lut.corrector import Corrector
from c2lut.errors import Error, notify
from c2lut.model.model import Model
from c2lut.model_choice import misfit, model_for, without_flat_field
from c2lut.raw.frame import RawFrame
from c2lut.raw.read import read_frames
from c2lut.raw.readers.metadata.records import Record
from c2lut.raw.sequence import Lazy


@dataclass(frozen=True)
class Clip:
    """The chosen frames of one input."""

    item: Input
    frames: Sequence[RawFrame]
    numbers: range | None  # their places in the file, unless it holds only one

    def __iter__(self) -> Iterator[tuple[int | None, RawFrame]]:
        return zip(self.numbers or [None], self.frames, strict=True)


@dataclass
class Batch:
    """What the options ask of every input."""

    reading: dict[str, Any]  # for read_frames
    correction: dict[str, Any]  # for Corrector
    model: Model | None = None
    white: str | None = None
    records: Sequence[Record] = ()
    span: slice = field(default_factory=lambda: slice(None))
    exposure_stops: float = 0
    as_captured: bool = True  # whether a DNG of ours brings the options that were not given
    _records_used: int = 0
    _warned: set[str] = field(default_factory=set)
    _tracking: dict[tuple[object, ...], Corrector] = field(default_factory=dict)

    def open(self, item: Input) -> Clip:
        """Read an input. One metadata file runs on through them all, as --segment leaves it."""
        if item.problem:
            raise Error(f"{item.path}: {item.problem}")
        first = self._records_used
        self._records_used += 1  # a bad file still had its record
        if len(self.records) > 1 and first == len(self.records):
            notify("the metadata ends before this file; its last record serves for the rest")
        own = range(len(self.records))[first:]
        frames = read_frames(
            item.path,
            sensor=self.model.camera if self.model else None,
            metadata=Lazy(own, self.records.__getitem__) or self.records[-1:],
            **self.reading,
        )
        self._records_used = first + len(frames)
        self._check_camera(frames[0])
        numbers = range(len(frames))[self.span]
        if not numbers:
            raise Error(f"{item.path}: --frames picks none of its frames, 0 to {len(frames) - 1}")
        chosen = Lazy(numbers, lambda number: frames[number].brightened(self.exposure_stops))
        return Clip(item, chosen, numbers if len(frames) > 1 else None)

    def corrector(self, clip: Clip, output: Output) -> Corrector:
        """A corrector for this input's camera, which does all its work on the calling thread."""
        first, white = clip.frames[0], self.white or "auto"
        # A grey area is followed from file to file, as through a time-lapse.
        rig = (first.sensor, first.size, first.orientation, output)
        if rig in self._tracking:
            return self._tracking[rig]
        model = self.model or model_for(first, self._warned)
        if "tuning" in self.reading:  # shading that was asked for wins over the model's flat field
            model = without_flat_field(model)
        options: dict[str, Any] = {"demosaic": "best"} | self._recorded(first) | self.correction
        corrector = Corrector(model, white, output, background=False, **options)
        if corrector.status.mode == "track":
            self._tracking[rig] = corrector
        return corrector

    def _check_camera(self, frame: RawFrame) -> None:
        warnings = [misfit(self.model, frame.sensor) if self.model else None]
        if frame.recipe and frame.recipe.model_file and self.model is None:
            warnings.append(f"was captured with --model {frame.recipe.model_file}; give that too")
        if frame.recipe and frame.recipe.look_file and self.correction.get("look") is None:
            warnings.append(f"was captured with --look {frame.recipe.look_file}; give that too")
        for warning in filter(None, warnings):
            if warning not in self._warned:
                self._warned.add(warning)
                notify(f"it {warning}")

    def _recorded(self, frame: RawFrame) -> dict[str, Any]:
        if frame.recipe is None or not self.as_captured:
            return {}
        names = ("demosaic", "denoise", "tone", "interpolation", "half")
        return {name: getattr(frame.recipe, name) for name in names}
