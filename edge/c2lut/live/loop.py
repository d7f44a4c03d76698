"""The frame path: take a frame, develop it, and offer it to each output."""

import gc
import time
from contextlib import closing
from dataclasses import replace

from c2lut.corrector import Corrector
from c2lut.errors import Error, notify
from c2lut.live.errands import Errands
from c2lut.live.isp import IspDeveloper
from c2lut.live.light import tell_source_of_light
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

    `frame_errands` are run with the next frame. `pause_errands` are run between two frames, with
    the source to themselves.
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
        self.source, self.timings = source, Timings(depth)
        self._developers: list[Developer | IspDeveloper] = []
        self.use(sample, corrector, usual, isp)
        self.size = self.developer.size  # of the pictures
        self.full_size = upright_size(sample.size, sample.orientation)  # what rectangles are in
        self.outputs: list[Output] = []  # replaced and never changed, since other threads read it
        self.begun = self.frames = 0  # frames whose development has begun, and has ended
        self.started_ns = time.monotonic_ns()
        self.frame_errands, self.pause_errands = Errands(), Errands()
        self.is_paused = False
        self._usual_outputs: set[Output] = set()
        self._failed_recordings: set[Output] = set()

    @property
    def correctors(self) -> list[Corrector]:
        return [developer.corrector for developer in self._developers]

    def use(
        self,
        sample: RawFrame,
        corrector: Corrector,
        usual: Corrector | None,
        isp: IspDeveloper | None = None,
    ) -> None:
        """Develop with these from now on. Call it in a pause."""
        developer = isp or Developer(corrector, sample)
        same_white = replace(sample, as_shot_white=corrector.white)
        self._usual = None if usual is None else Developer(usual, same_white)
        self.corrector, self.developer, self._isp = corrector, developer, isp
        self.has_usual, self._white = usual is not None, corrector.status
        earlier = self._developers
        self._developers = [developer] if self._usual is None else [developer, self._usual]
        for each in earlier:
            each.close()
        tell_source_of_light(self.source, corrector.model, corrector.white)

    def add(self, output: Output, usual: bool = False) -> None:
        if usual:
            self._usual_outputs.add(output)
        self.outputs = [*self.outputs, output]  # first, so that it is closed if it cannot start
        output.start(self.timings)

    def remove(self, output: Output) -> None:
        self.outputs = [other for other in self.outputs if other is not output]

    def run(self, frames: int | None = None, seconds: float | None = None) -> None:
        """Until a limit, the source's end, `source.stopping`, or the failure of an output."""
        # A full collection would walk every loaded module, and take longer than a frame.
        gc.freeze()
        self.started_ns = time.monotonic_ns()
        try:
            while self._run_until_pause(frames, seconds):
                self.is_paused, self.source.waiting_work = True, ()
                self.pause_errands.run()
                self.is_paused = False
        finally:
            gc.unfreeze()
            self.frame_errands.close()
            self.pause_errands.close()

    def close(self) -> None:
        """Let the outputs finish, and raise the first failure among them."""
        deadline = time.monotonic() + _FINISH_S
        for output in self.outputs:
            if not output.finish(max(deadline - time.monotonic(), 0.5)):
                notify(f"the {output.name} output is stuck, so its last frames are lost")
        for developer in self._developers:
            developer.close()
        for output in self.outputs:
            failure, output.failure = output.failure, None
            if failure is not None and not isinstance(failure, BrokenPipeError):
                raise failure

    def _run_until_pause(self, frames: int | None, seconds: float | None) -> bool:
        """False once the run is over."""
        self.source.waiting_work = self.pause_errands
        with closing(self.source.frames()) as stream:
            for frame in stream:
                if seconds and time.monotonic_ns() - self.started_ns >= seconds * 1e9:
                    return False
                self._step(frame)
                if self.frames == frames or self._has_failed():
                    return False
                if self.frame_errands:
                    self.frame_errands.run(frame)
                if self.pause_errands:
                    return True
        has_run_out = self.source.frame_count is not None  # only a file's frames do
        return bool(self.pause_errands) and not has_run_out and not self.source.stopping

    def _has_failed(self) -> bool:
        """A full disk ends a recording, and the run too unless the pictures go elsewhere."""
        failed = [output for output in self.outputs if output.failure]
        if not failed:
            return False
        are_recordings = all(o.is_recording and isinstance(o.failure, Error) for o in failed)
        if len(failed) == len(self.outputs) or not are_recordings:
            return True
        for output in set(failed) - self._failed_recordings:
            self._failed_recordings.add(output)
            notify(f"{output.failure}; the stream goes on")
        return False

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

    def _follow_white(self, number: int, now_ns: int) -> None:
        before, now = self._white, self.corrector.status
        self._white = now
        tell_source_of_light(self.source, self.corrector.model, now.white)
        lengths_ms = (now.estimate_ms, before.estimate_ms), (now.table_ms, before.table_ms)
        for stage, (latest, earlier) in zip(BACKGROUND, lengths_ms, strict=True):
            if latest is not None and latest != earlier:
                self.timings.add(stage, number, now_ns - round(latest * 1e6), now_ns)
