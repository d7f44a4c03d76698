"""Keeping a table ready for the present white point, in the background."""

import time
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from c2lut.background import Background
from c2lut.choices import WhiteMode
from c2lut.difference import angle_degrees
from c2lut.errors import Error, notify
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import Rect
from c2lut.raw.thumbnail import sample_image, sample_rows, thumbnail
from c2lut.white.automatic import Decision, automatic_white
from c2lut.white.camera import CameraWhite
from c2lut.white.region import Area, region_white
from c2lut.white.request import FOLLOWING, Request
from c2lut.white.scene import SceneTracker
from c2lut.white.track import AreaTracker
from c2lut.white_point import White

Baked = TypeVar("Baked")

_LOOK_SECONDS = 0.09  # between looks at a steady scene
_AS_SHOT_DEGREES = 0.3  # a camera's own gains jitter by less than this

AWAITING_FRAME = "waiting for a frame"
_AS_SHOT = "the camera's own, as asked"


@dataclass(frozen=True)
class Status:
    """What the white point is doing."""

    mode: WhiteMode  # "rect" lasts until the rectangle is measured, and then becomes "fixed"
    white: White | None  # None until there is one
    confidence: float | None  # 0 to 1 for an estimate, None for a white that was given
    warning: str | None
    tables_built: int
    estimate_ms: float | None  # the latest look at the scene
    table_ms: float | None  # the latest table, from white point to kernel-ready
    reason: str = AWAITING_FRAME  # where the white came from, and why
    developed_for: White | None = None  # `white`, unless that light is too pure to balance
    area: Rect | None = None  # the grey area that is tracked


class WhiteControl(Generic[Baked]):
    """Follows a request from frame to frame. `bake` turns a white point into a ready table.

    The table is replaced by one assignment, so a frame sees the old one or the new one.
    """

    def __init__(
        self, model: Model, bake: Callable[[White], Baked], method: str | None, background: bool
    ) -> None:
        self._model, self._bake, self._uses_thread = model, bake, background
        self._estimator = partial(_decide, model, method)
        self._background = Background("c2lut-white")
        self._lock = self._background.lock  # held to change state, and never by a stream's frames
        self._request = self._following = Request("auto")
        self._baked_for: White | None = None
        self._scene: tuple[White, Baked] | None = None
        self._tracker: SceneTracker | None = None
        self._area = AreaTracker(self._estimator)
        self._looked_at = -np.inf
        self._confidence: float | None = None
        self._reason = AWAITING_FRAME
        self._light_warning: str | None = None
        self._warning: str | None = None
        self._tables_built = 0
        self._estimate_ms: float | None = None
        self._table_ms: float | None = None

    @property
    def status(self) -> Status:
        return Status(
            self._request.mode,
            self._scene[0] if self._scene else None,
            self._confidence,
            self._warning,
            self._tables_built,
            self._estimate_ms,
            self._table_ms,
            self._reason,
            self._baked_for,
            self._request.rect if self._request.mode == "track" else None,
        )

    def ask(self, request: Request) -> None:
        """Take a new request. A given white is ready when this returns."""
        with self._lock:
            if request.white is not None:
                self._use(request.white, request.reason)
            if request.mode in FOLLOWING:
                # Unlocking keeps what is known of a grey area, which may be hidden just then.
                if request is not self._following:
                    self._area = AreaTracker(self._estimator)
                self._following, self._tracker, self._looked_at = request, None, -np.inf
                self._reason = AWAITING_FRAME
            self._request = request

    def rebake(self, bake: Callable[[White], Baked]) -> None:
        """Make tables in another way from now on, starting with the present one."""
        with self._lock:
            self._bake = bake
            if self._scene is not None and self._baked_for is not None:
                self._scene = self._scene[0], bake(self._baked_for)
                self._tables_built += 1

    def lock(self) -> None:
        """Hold the present white, or the first one if no frame has come yet."""
        with self._lock:
            if self._request.mode in FOLLOWING:
                self._request = Request("locked")
                if self._scene is not None and self._reason == AWAITING_FRAME:
                    self._reason = "held as it was"

    def unlock(self) -> None:
        """Follow the light again."""
        with self._lock:
            if self._request.mode not in FOLLOWING:
                self.ask(self._following)

    def close(self) -> None:
        """Stop the background thread. A later frame starts a new one."""
        self._background.close()

    def __getstate__(self) -> dict[str, Any]:
        """All but the table, which is larger than what it is made from."""
        with self._lock:
            state = vars(self) | {"_tracker": copy(self._tracker), "_area": copy(self._area)}
            state["_scene"] = self._scene and self._scene[0]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock = self._background.lock
        if self._baked_for is not None:
            self._scene = state["_scene"], self._bake(self._baked_for)

    def table_for(self, image: RawFrame | np.ndarray) -> Baked:
        """The table for this frame. A stream waits only for its very first one."""
        stamp_ns = image.timestamp_ns if isinstance(image, RawFrame) else None
        seconds = None if stamp_ns is None else stamp_ns / 1e9
        self._background.collect()
        in_background = self._uses_thread and seconds is not None and self._scene is not None
        if not (in_background and self._background.is_busy):
            request = self._request
            work = self._plan(request, image, seconds)
            if work is not None and in_background:
                self._background.start(partial(self._run, request, work))
            elif work is not None:
                self._run(request, work)
        assert self._scene is not None
        return self._scene[1]

    def _plan(
        self, request: Request, image: RawFrame | np.ndarray, seconds: float | None
    ) -> Callable[[], None] | None:
        """Take what is needed from the frame now, and return the slow part as a job."""
        if request.mode in ("fixed", "locked") and self._scene is not None:
            return None
        wanted = request if request.mode == "rect" else self._following
        camera = CameraWhite.of(image) if isinstance(image, RawFrame) else None
        if wanted.rect is not None:
            try:
                if wanted.mode == "track":
                    area = Area.of(image, wanted.rect)
                    return partial(self._track, area, _sample(image), seconds, camera)
                white = region_white(image, wanted.rect)
                return partial(self.ask, Request("fixed", white, reason="the grey rectangle"))
            except Error as error:
                if seconds is None or self._scene is None:
                    raise
                return partial(self._refuse_rect, str(error))
        note = None
        if wanted.mode == "as-shot":
            if camera is not None:
                shown = self._scene if seconds is not None and self._reason == _AS_SHOT else None
                if shown and angle_degrees(camera.white, shown[0]) < _AS_SHOT_DEGREES:
                    return None
                return partial(self._use, camera.white, _AS_SHOT)
            note = "the frame has no usable as-shot white point, so it is estimated"
        if seconds is not None:
            resting = self._tracker is not None and not self._tracker.unsettled
            if resting and self._scene and 0 <= seconds - self._looked_at < _LOOK_SECONDS:
                return None
            self._looked_at = seconds
        return partial(self._look, _sample(image), seconds, camera, note)

    def _run(self, request: Request, work: Callable[[], None]) -> None:
        with self._lock:
            # Whatever was asked for since this job was planned wins over it.
            if request is self._request or self._scene is None:
                work()

    def _look(
        self, sample: RawFrame, seconds: float | None, camera: CameraWhite | None, note: str | None
    ) -> None:
        start = time.perf_counter()
        if self._tracker is None:
            self._tracker = SceneTracker(
                self._estimator, self._scene[0] if self._scene else self._model.daylight()
            )
        white = self._tracker.observe(*thumbnail(sample), seconds, camera)
        self._estimate_ms = 1e3 * (time.perf_counter() - start)
        _, confidence, reason, is_lamp = self._tracker.decision
        usable = self._model.correctable(white, estimated=not is_lamp)
        if angle_degrees(usable, white) > 1:
            # A model without a curve knows no daylight, but the camera does.
            if camera is not None and self._model.locus is None:
                usable = camera.white
            reason += (
                "; it is too pure to balance, so the picture is developed as for ordinary light"
            )
        self._use(white, reason, confidence, usable, note)

    def _track(
        self, area: Area, sample: RawFrame, seconds: float | None, camera: CameraWhite | None
    ) -> None:
        start = time.perf_counter()
        state = self._area.observe(area, sample, seconds)
        self._estimate_ms = 1e3 * (time.perf_counter() - start)
        if self._area.white is None:
            note = f"the grey area is {state}, so the white is automatic until it can be measured"
            self._look(sample, seconds, camera, note)
        elif state is None:
            self._use(self._area.white, "the grey area, followed from frame to frame")
        else:
            self._use(self._area.white, f"held, since the grey area is {state}")

    def _use(
        self,
        white: White,
        reason: str,
        confidence: float | None = None,
        usable: White | None = None,
        note: str | None = None,
    ) -> None:
        usable = usable or self._model.correctable(white)
        if self._scene is None or (white, usable) != (self._scene[0], self._baked_for):
            start = time.perf_counter()
            self._scene, self._baked_for = (white, self._bake(usable)), usable
            self._table_ms = 1e3 * (time.perf_counter() - start)
            self._tables_built += 1
            self._light_warning = self._model.light_warning(white)
        self._confidence, self._reason = confidence, reason
        self._warn(self._light_warning or note)

    def _refuse_rect(self, reason: str) -> None:
        # A bad tap must not end a stream, nor move its white.
        self._request = Request("locked")
        self._warn(reason)

    def _warn(self, warning: str | None) -> None:
        earlier, self._warning = self._warning, warning
        if warning and warning != earlier:
            notify(warning)


def _decide(
    model: Model,
    method: str | None,
    rgb: np.ndarray,
    valid: np.ndarray,
    camera: CameraWhite | None = None,
) -> Decision:
    return automatic_white(rgb, model, method, valid, camera)


def _sample(image: RawFrame | np.ndarray) -> RawFrame:
    return sample_rows(image) if isinstance(image, RawFrame) else sample_image(image)
