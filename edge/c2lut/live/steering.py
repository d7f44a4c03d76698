"""Giving a Pi's own hardware our white, and the matrix that is nearest to our table."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from c2lut.corrector import Corrector
from c2lut.errors import notify
from c2lut.extras import has_flat_field
from c2lut.isp.plan import Colour, ColourPlanner
from c2lut.raw.frame import RawFrame
from c2lut.sources.exposure import ExposureTrim
from c2lut.sources.link import ControlLink
from c2lut.white.control import AWAITING_FRAME, Status
from c2lut.white_point import White

_FADE_SECONDS = 0.5  # about what the Pi's exposure takes to follow
_SCENE_CHECK_SECONDS = 2.0
# The camera's own white is gone once we set the gains. Its last one outlasts the first review.
_CAMERA_WHITE_SECONDS = 3.0
_RECOVERY_FRAMES = 70  # given its balance back, a Pi moves 5% a frame towards its own white
_NO_MATRIX = (
    "this libcamera cannot be given a colour matrix, so only the white is steered; "
    "`sudo apt full-upgrade` brings one that can (0.5.2+rpt20250903 or later)"
)


class Steering:
    """Call `step` for each frame. It reads few of them, and fits matrices on another thread."""

    def __init__(self, corrector: Corrector, link: ControlLink, exposure: ExposureTrim) -> None:
        self._corrector, self._link, self._exposure = corrector, link, exposure
        self._planner = ColourPlanner(corrector.model, link.has_matrix)
        self._worker = ThreadPoolExecutor(1, "c2lut-matrix")
        self._job: Future[Colour | None] | None = None
        self._white: White | None = None  # that the latest job is for
        self._planned_at = self._camera_white_at = -math.inf
        self._camera_white: dict[str, Any] = {}
        self._fade: tuple[float, Colour, Colour] | None = None  # since when, from, to
        self._colour: Colour | None = None  # None while the camera balances by itself
        self._frames_to_recover = 0
        self._arrived = False  # whether the latest frame had the gains that were sent last
        if not link.has_matrix:
            notify(_NO_MATRIX)
        if has_flat_field(corrector.model.extras):
            notify(
                "the ISP corrects lens shading by its tuning file, not by the model's flat field"
            )

    @property
    def settled(self) -> bool:
        """Whether the latest frame had the present white and its matrix."""
        status = self._corrector.status
        if _needs_a_frame(status):
            return False
        if status.mode == "as-shot":
            return self._link.gains is None and self._frames_to_recover <= 0
        idle = self._job is None and self._fade is None
        return idle and self._arrived and self._white == status.developed_for

    def step(
        self, metadata: Mapping[str, Any], raw: Callable[[], AbstractContextManager[RawFrame]]
    ) -> None:
        """`raw` opens this frame's raw stream."""
        seconds = metadata["SensorTimestamp"] / 1e9
        self._link.catch_up()  # before this request's release sends the program's controls off
        status = self._corrector.status
        looking = self._exposure.count_frame(metadata) or _needs_a_frame(status)
        if looking:
            with raw() as frame:
                self._exposure.look(frame, metadata)
                self._corrector.follow(self._without_our_gains(frame, seconds))
            status = self._corrector.status
        if status.mode == "as-shot":
            self._colour = self._white = self._job = self._fade = None
        elif status.developed_for is not None:
            self._plan(status.developed_for, status.mode == "locked", metadata, seconds)
        fading = self._advance_fade(seconds)
        if looking or fading:
            self._send(metadata, fading)
        self._frames_to_recover -= 1
        if self._link.gains is not None:
            self._frames_to_recover = _RECOVERY_FRAMES
        sent, used = self._link.gains, metadata.get("ColourGains", (0, 0))
        self._arrived = sent is not None and math.dist(sent, used) < 1e-4 * max(sent)

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _send(self, metadata: Mapping[str, Any], fading: bool) -> None:
        """Gains, matrix and exposure go in one request, so that none of them runs ahead."""
        link, colour, white = self._link, self._colour, None
        if colour is None:
            link.gains = link.matrix = None
        else:
            digital_gain = metadata.get("DigitalGain", 1.0)
            link.gains, link.matrix = colour.for_hardware(self._exposure.is_pi5, digital_gain)
            white = colour.white if link.has_matrix else None
        status = self._corrector.status
        if status.white != status.developed_for:
            white = status.white  # too pure to balance, and yet the light to expose for
        self._exposure.adjust(metadata, white, exact=fading)

    def _without_our_gains(self, frame: RawFrame, seconds: float) -> RawFrame:
        """Our own gains come back as the frame's as-shot white, and are no evidence."""
        if self._corrector.status.mode == "as-shot":
            return frame
        if self._link.gains is None and self._frames_to_recover <= 0:
            self._camera_white_at = seconds
            self._camera_white = {
                "as_shot_white": frame.as_shot_white,
                "as_shot_manual": frame.as_shot_manual,
            }
            return frame
        if 0 <= seconds - self._camera_white_at < _CAMERA_WHITE_SECONDS:
            return replace(frame, **self._camera_white)
        return replace(frame, as_shot_white=None)

    def _plan(
        self, white: White, is_locked: bool, metadata: Mapping[str, Any], seconds: float
    ) -> None:
        if self._job is not None and self._job.done():
            job, self._job = self._job, None
            if (goal := job.result()) is not None:
                # The fade starts a frame back, so that this frame's request takes its first step.
                since = seconds - metadata.get("FrameDuration", 0) / 1e6
                self._fade = since, self._in_force(metadata, goal), goal
        due = not is_locked and not 0 <= seconds - self._planned_at < _SCENE_CHECK_SECONDS
        if self._job is None and (white != self._white or due):
            raw_rgb = self._exposure.scene_rgb
            self._job = self._worker.submit(
                self._planner.plan, white, raw_rgb, white != self._white
            )
            self._white, self._planned_at = white, seconds

    def _in_force(self, metadata: Mapping[str, Any], goal: Colour) -> Colour:
        """Ours as last sent, or else the camera's own."""
        if self._colour is not None:
            return self._colour
        red, blue = metadata.get("ColourGains", (0, 0))
        matrix = metadata.get("ColourCorrectionMatrix", goal.matrix)
        return Colour(
            (red, blue) if min(red, blue) > 0 else goal.gains,
            None if goal.matrix is None else np.reshape(matrix, (3, 3)),
        )

    def _advance_fade(self, seconds: float) -> bool:
        if self._fade is None:
            return False
        since, start, goal = self._fade
        share = (seconds - since) / _FADE_SECONDS
        if not 0 <= share < 1:
            share, self._fade = 1, None
        self._colour = start.towards(goal, share)
        return True


def _needs_a_frame(status: Status) -> bool:
    return status.mode == "rect" or status.reason == AWAITING_FRAME
