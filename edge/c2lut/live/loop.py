"""The frame path: take a frame, develop it, and offer it to each output."""

import gc
import time
from contextlib import closing
from dataclasses import replace

from c2lut.corrector import Corrector
from c2lut.errors import notify
from c2lut.live.isp import IspDeveloper
from c2lut.live.light import light_kelvin
from c2lut.live.output import Output
from c2lut.live.picture import Developer, Picture
from c2lut.live.timings import BACKGROUND, LATENCY, Timings
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import upright_size
from c2lut.sources.base import Source

_FINISH_S = 5.0


class Loop:
    """Runs on the caller's thread. Other threads may read its fields and set its white point.

    `usual` is the matrix pipeline to compare with. It costs nothing until an output wants it.
    With `isp`, the pictures are the camera's own.
    """

    def __init__(
        self,
        source: Source,
        sample: RawFrame,
        corrector: Corrector,
        usual: Corrector | None,
        depth: int,
        isp: IspDeveloper | None = None,
    ) -> None:
        self.source, self.corrector, self.timings = source, corrector, Timings(depth)
        self.developer = isp or Developer(corrector, sample)
        self._isp = isp
        same_white = replace(sample, as_shot_white=corrector.white)
        self._usual = None if usual is None else Developer(usual, same_white)
        self.has_usual = usual is not None
        self.size = self.developer.size  # of the pictures
        self.full_size = upright_size(sample.size, sample.orientation)  # what rectangles are in
        self.outputs: list[Output] = []
        self.begun = self.frames = 0  # frames whose development has begun, and has ended
        self.started_ns = time.monotonic_ns()
        self._usual_outputs: set[Output] = set()
        self._white = corrector.status
        self._tell_source_of_light()

    def add(self, output: Output, usual: bool = False) -> None:
        self.outputs.append(output)
        if usual:
            self._usual_outputs.add(output)
        output.start(self.timings)

    def run(self, frames: int | None = None, seconds: float | None = None) -> None:
        """Until a limit, the source's end, `source.stopping`, or the failure of an output."""
        # A full collection would walk every loaded module, and take longer than a frame.
        gc.freeze()
        self.started_ns = time.monotonic_ns()
        try:
            with closing(self.source.frames()) as stream:
                for frame in stream:
                    if seconds and time.monotonic_ns() - self.started_ns >= seconds * 1e9:
                        return
                    self._step(frame)
                    if self.frames == frames or any(output.failure for output in self.outputs):
                        return
        finally:
            gc.unfreeze()

    def close(self) -> None:
        """Let the outputs finish, and raise the first failure among them."""
        deadline = time.monotonic() + _FINISH_S
        for output in self.outputs:
            if not output.finish(max(deadline - time.monotonic(), 0.5)):
                notify(f"the {output.name} output is stuck, so its last frames are lost")
        for developer in filter(None, (self.developer, self._usual)):
            developer.close()
        for output in self.outputs:
            failure, output.failure = output.failure, None
            if failure is not None and not isinstance(failure, BrokenPipeError):
                raise failure

    def _step(self, frame: RawFrame) -> None:
        number, start_ns = self.begun, time.monotonic_ns()
        self.begun += 1
        if frame.timestamp_ns is None:
            frame = replace(frame, timestamp_ns=start_ns)
        sensor_ns = min(frame.timestamp_ns or start_ns, start_ns)
        picture = self._develop(frame, number, sensor_ns)
        end_ns = time.monotonic_ns()
        self.timings.add("capture", number, sensor_ns, start_ns)
        self.timings.add("develop", number, start_ns, end_ns)
        self.timings.add(LATENCY + "picture", number, sensor_ns, end_ns)
        wanting = {output for output in self.outputs if output.wanted()}
        if picture is not None:
            for output in wanting - self._usual_outputs:
                output.offer(picture)
        if self._usual and wanting & self._usual_outputs:
            # The same white on both sides, so that only the table differs from the matrix.
            same_white = replace(frame, as_shot_white=self.corrector.white)
            picture = self._usual.develop(same_white, number, sensor_ns)
            self.timings.add("develop usual", number, end_ns, time.monotonic_ns())
            for output in wanting & self._usual_outputs:
                output.offer(picture)
        self._follow_white(number, end_ns)
        self.frames += 1

    def _develop(self, frame: RawFrame, number: int, sensor_ns: int) -> Picture | None:
        if self._isp and not any(output.wanted() for output in self.outputs):
            self._isp.skip(frame)
            return None
        return self.developer.develop(frame, number, sensor_ns)

    def _tell_source_of_light(self) -> None:
        self.source.light_kelvin = light_kelvin(self.corrector.model, self._white.white)
        self.source.light_white = self._white.white

    def _follow_white(self, number: int, now_ns: int) -> None:
        before, now = self._white, self.corrector.status
        self._white = now
        if now.white != before.white:
            self._tell_source_of_light()
        lengths_ms = (now.estimate_ms, before.estimate_ms), (now.table_ms, before.table_ms)
        for stage, (latest, earlier) in zip(BACKGROUND, lengths_ms, strict=True):
            if latest is not None and latest != earlier:
                self.timings.add(stage, number, now_ns - round(latest * 1e6), now_ns)
