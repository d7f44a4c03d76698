"""The camera for stills, as programs and `c2lut capture` use it."""

import itertools
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import datetime
from numbers import Integral
from pathlib import Path
from typing import Any, Self, Unpack

from c2lut.corrector import Corrector
from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.keywords import StillKeywords
from c2lut.live.light import tell_source_of_light
from c2lut.live.opening import corrector_options, fitting_model
from c2lut.lut.look import read_look
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.sources.settling import settled_frame, warn_of_focus
from c2lut.stills.average import check_average
from c2lut.stills.clock import Clock
from c2lut.stills.names import Names, as_pattern
from c2lut.stills.opening import open_for_stills, stops_of_stream, white_of_stream
from c2lut.stills.settings import still_settings
from c2lut.stills.shooting import (
    dated,
    exposure_began_ns,
    frame_after,
    frame_when_due,
    hold_focus,
    kept_frame,
)
from c2lut.stills.steady import Steadier
from c2lut.stills.still import DNG, Still, checked_suffix
from c2lut.white.control import Status
from c2lut.white.request import check_white, parse_white

_AUTOMATIC = ("auto", "as-shot")


class StillCamera:
    """Takes full-size pictures, once exposure, focus and white have settled.

    `source` is "camera", "demo" or a raw file. The keywords are the options of `c2lut capture`, as
    in `white="5600K"`, `tone="camera"` or `controls={"ExposureTime": 20000}`, and go on top of a
    stream's `config`. `model` may also be a Model. Use it from one thread, and close it.
    """

    def __init__(
        self,
        source: PathLike | None = None,
        *,
        config: PathLike | None = None,
        model: Model | PathLike | None = None,
        **options: Unpack[StillKeywords],
    ) -> None:
        named = {"source": source, "model": None if isinstance(model, Model) else model}
        settings, stream = still_settings(config, {**options, **named})
        if not isinstance(model, Model):
            model = None if settings.model is None else load_model(settings.model)
        check_white(settings.white, model)  # a mistake is reported before the camera is opened
        self._settings, self._is_closed = settings, False
        self._look = None if settings.look is None else read_look(settings.look)
        with ExitStack() as stack:
            self.source = stack.enter_context(open_for_stills(settings, model))
            if stops := stops_of_stream(stream, settings, self.source):
                self._settings = replace(settings, exposure=settings.exposure + stops)
                self.source.adjust(settings.controls, self._settings.exposure)
            sample = self.source.sample()
            self.model = fitting_model(model, sample)
            self._white: Any = settings.white
            if options.get("white") is None:
                self._white = white_of_stream(stream, self.source, self.model)
            # A grey area can be measured only once the exposure is right.
            self._awaits_area = parse_white(self._white, self.model).rect is not None
            self._corrector = Corrector(
                self.model,
                "auto" if self._awaits_area else self._white,
                estimator=settings.estimator,
                background=False,
                **corrector_options(settings, self.model),
            )
            self._follow(replace(sample, timestamp_ns=None))
            self._stack = stack.pop_all()

    def capture(self, average: int = 1) -> Still:
        """A picture whose exposure begins after this call; or the mean of `average` raw frames."""
        self._check_ready(average)
        try:
            with closing(self._frames()) as frames:
                frame = self._first_frame(frames)
                return self._still(kept_frame(self.source, frames, frame, average), None)
        except InterruptedError:
            raise Error("stopped before the picture was taken") from None
        finally:
            self.source.stopping = self._is_closed

    def time_lapse(
        self,
        pattern: PathLike,
        interval: float,
        count: int | None = None,
        *,
        raw: bool = False,
        average: int = 1,
        bits: int | None = None,
        on_shot: Callable[[Still, list[Path]], object] | None = None,
    ) -> int:
        """Write a picture every `interval` seconds, until `count` or `stop`. Returns how many.

        `pattern` is a folder, or a name with a counter such as %04d or a date. `raw` adds a DNG.
        """
        if count is not None and not (isinstance(count, Integral) and count > 0):
            raise Error(f"count is a whole number from 1 up, or None, not {count!r}")
        self._check_ready(average)
        pattern = as_pattern(pattern)
        is_dng = checked_suffix(pattern, bits) == DNG
        names, clock = Names(pattern, several=count != 1), Clock(interval)
        # The DNG goes first, since the picture can be made again from it.
        suffixes = [DNG, names.suffix] if raw and not is_dng else [names.suffix]
        written = 0
        with closing(self._stills(clock, count, average)) as stills:
            for still in stills:
                paths = [still.save(path, bits) for path in names.claim(datetime.now(), suffixes)]
                written += 1
                if not names.is_pattern and paths[-1] != Path(pattern):
                    notify(f"{Path(pattern).stem} is taken, so this picture goes to {paths[-1]}")
                if on_shot is not None:
                    on_shot(still, paths)
                del still  # or two frames would be in memory at once
        if clock.missed > 1:
            notify(f"{clock.missed} shots were left out in all")
        return written

    @property
    def status(self) -> Status:
        """Where the white came from, as a `Corrector` tells it."""
        return self._corrector.status

    def stop(self) -> None:
        """End a time-lapse after the picture in hand. For another thread, or a signal handler."""
        self.source.stopping = True

    def close(self) -> None:
        self._is_closed = True
        self._corrector.close()
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _check_ready(self, average: int) -> None:
        if self._is_closed:
            raise Error("this StillCamera is closed; open another")
        check_average(average, self.source.frame_count)

    def _stills(
        self, clock: Clock, count: int | None, average: int
    ) -> Generator[Still, None, None]:
        source = self.source
        source.reopen_until = clock.end_s(count)
        try:
            with closing(self._frames()) as frames, suppress(InterruptedError):
                frame = self._first_frame(frames)
                is_automatic = self._corrector.status.mode in _AUTOMATIC
                steadier = Steadier(source.exposes_itself(), is_automatic)
                # Half a frame early, so that each shot is the frame nearest to its time.
                clock.start(exposure_began_ns(frame) - round(0.5e9 / source.fps))
                for taken in itertools.count(1):
                    hold_focus(source)
                    reopened = source.reopened
                    yield self._still(kept_frame(source, frames, frame, average), steadier)
                    if taken == count:
                        return
                    clock.advance()
                    source.reopen_until = clock.end_s(None if count is None else count - taken)
                    frame = frame_when_due(source, frames, clock, reopened)
        finally:
            source.reopen_until, source.stopping = 0, self._is_closed
            source.adjust(self._settings.controls, self._settings.exposure)

    def _frames(self) -> Generator[RawFrame, None, None]:
        """The source's frames, each of which the white has followed."""
        with closing(self.source.frames()) as frames:
            for frame in frames:
                self._follow(frame)
                yield frame

    def _follow(self, frame: RawFrame) -> None:
        self._corrector.follow(frame)
        tell_source_of_light(self.source, self.model, self._corrector.white)

    def _first_frame(self, frames: Iterator[RawFrame]) -> RawFrame:
        frame = settled_frame(self.source, frames, frame_after(frames, time.monotonic_ns()))
        if self._awaits_area or self._corrector.status.mode in _AUTOMATIC:
            # Afresh, since the frames so far may have been clipped or blurred.
            self._corrector.white = self._white
            self._follow(replace(frame, timestamp_ns=None))
            self._awaits_area = False
        frame = settled_frame(self.source, frames, frame)  # a new white may move the exposure
        warn_of_focus(self.source)
        return frame

    def _still(self, frame: RawFrame, steadier: Steadier | None) -> Still:
        white = self._corrector.status.developed_for
        assert white is not None
        frame = dated(frame, self.source.simulated)
        if steadier is None:
            frame = self._corrector.shaded(replace(frame, timestamp_ns=None))
        else:
            frame = self._corrector.shaded(frame)
            frame, white = steadier.steadied(frame, white, self.source.is_settled())
        return Still.of(frame, white, self.model, self._settings, self._look)
