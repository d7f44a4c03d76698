"""A running stream with its settings, as the server's threads see it."""

import threading
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeVar

from c2lut.live.loop import Loop
from c2lut.live.opening import open_correctors
from c2lut.live.settings import Settings
from c2lut.model.model import Model
from c2lut.raw.thumbnail import sample_rows
from c2lut.rig.dials import Dials
from c2lut.rig.folder import Folder
from c2lut.rig.histogram import raw_histogram
from c2lut.rig.job_slot import NotNow, SlowJobs
from c2lut.rig.recorder import Recorder
from c2lut.sources.settling import next_frame

Result = TypeVar("Result")

FRAME_PATIENCE_S = 5.0  # on top of three frame times


class Rig:
    """Its methods wait for the loop's thread, and raise TimeoutError while the camera is silent."""

    def __init__(self, loop: Loop, settings: Settings, folder: Folder | None = None) -> None:
        self.loop, self._settings, self._folder = loop, settings, folder
        self.dials, self.jobs = Dials(loop.source, settings), SlowJobs()
        self.recorder = Recorder(loop, settings.bitrate)
        self.models_used = 1
        self._changing = threading.Lock()

    @property
    def patience_s(self) -> float:
        return FRAME_PATIENCE_S + 3 / self.loop.source.fps

    @property
    def has_folder(self) -> bool:
        return self._folder is not None

    @property
    def folder(self) -> Folder:
        if self._folder is None:
            raise NotNow("this server keeps no files; download them, or start it with --folder")
        return self._folder

    @property
    def settings(self) -> Settings:
        """Those with which a new start would look as the stream does now."""
        status = self.loop.corrector.status
        white: Any = status.mode if status.mode in ("auto", "as-shot") else status.white
        if status.area is not None:
            white = "track:{},{},{},{}".format(*status.area)
        return replace(self._settings, white=white)

    def in_pause(self, work: Callable[[], Result]) -> Result:
        """Do work on the loop's thread, while the source is free of the stream."""
        return self.loop.pause_errands.ask(work, self.patience_s)

    def histogram(self) -> dict[str, Any]:
        self.check_not_paused()
        return raw_histogram(self.loop.frame_errands.ask(sample_rows, self.patience_s))

    def adjust(self, changes: Mapping[str, Any]) -> None:
        """Turn some dials. If one change is refused, none is made."""
        self.check_not_paused()
        with self._changing:
            settings = self.dials.turned(self._settings, changes)
            self.in_pause(lambda: self._take_up(settings))

    def use_model(self, model: Model, name: str | None, white: Any) -> None:
        """`name` is where the next start finds it."""
        with self._changing:
            settings = replace(self._settings, model=name, white=white)
            self.in_pause(lambda: self._change_model(model, settings))

    def check_not_paused(self) -> None:
        if self.loop.is_paused and self.jobs.running:
            raise self.jobs.refusal()

    def _take_up(self, settings: Settings) -> None:
        self.loop.source.adjust(settings.controls, settings.exposure)
        for corrector in self.loop.correctors:
            corrector.denoise, corrector.tone = settings.denoise, settings.tone
        self._settings, self.dials = settings, Dials(self.loop.source, settings)

    def _change_model(self, model: Model, settings: Settings) -> None:
        source, look = self.loop.source, self.loop.corrector.look
        with closing(source.frames()) as frames:
            sample = next_frame(frames).copy()
        self.loop.use(sample, *open_correctors(settings, model, source, look))
        self._settings, self.models_used = settings, self.models_used + 1
