"""Calibration from the page, step by step: shoot, look at the result, and then apply it."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from c2lut.calibration import capture
from c2lut.calibration.calibrator import Calibrator
from c2lut.calibration.chartless.measure import given_white
from c2lut.calibration.view import NoChart
from c2lut.errors import Error, collecting_notices
from c2lut.model.catalog import shipped_for_sensor
from c2lut.model.model import Model
from c2lut.model.store import to_bytes
from c2lut.raw.frame import RawFrame
from c2lut.rig.folder import dated_name
from c2lut.rig.job_slot import NotNow
from c2lut.rig.rig import Rig
from c2lut.sinks.image import encode_image
from c2lut.stills.settings import STILL_FPS
from c2lut.white.request import parse_white

STEPS = ("chart", "reference", "lamp", "flat")

_SHOT = "the shot"
_NO_CHART = (
    "found no ColorChecker or SpyderCheckr 24; move it closer and avoid glare, "
    "or calibrate with two lights"
)


@dataclass(frozen=True, eq=False)
class Result:
    step: str
    model: Model
    name: str  # for its file
    png: bytes  # before and after
    report: list[str]
    warnings: list[str]


class Calibration:
    """Call its steps as slow jobs. Each builds on the model that the stream has."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._reference: RawFrame | None = None
        self._reference_white = "auto"
        self._result: Result | None = None
        self._earlier: tuple[Model, str | None, Any] | None = None  # while the result is applied

    @property
    def result(self) -> Result:
        if self._result is None:
            raise NotNow("there is no calibration yet; take its shot first")
        return self._result

    def describe(self) -> dict[str, Any]:
        described = None
        if result := self._result:
            described = {"step": result.step, "name": result.name, "applied": bool(self._earlier)}
            described |= {"report": result.report, "warnings": result.warnings}
        return {"has_reference": self._reference is not None, "result": described}

    def take(self, step: str, white: str = "auto") -> None:
        """One of `STEPS`; `white` is the reference's. A step that fails changes nothing."""
        if step == "reference":
            model = self._rig.loop.corrector.model
            parse_white(white, model)
            reference = self._shot(capture.scene_is_clipped)
            given_white(white, model, reference)  # an area that cannot be measured is reported now
            self._reference, self._reference_white = reference, white
            return
        with collecting_notices() as warnings:
            calibrator = self._calibrator()
            self._add(calibrator, step)
            model, picture, report = calibrator.finish()
        png = io.BytesIO()
        encode_image(png, ".png", picture)
        name = dated_name("model", ".npz")
        self._result = Result(step, model, name, png.getvalue(), report, warnings)
        self._reference = self._earlier = None

    def apply(self) -> None:
        """With a folder, the model is kept there, so that the saved settings can name it."""
        rig, result = self._rig, self.result
        if self._earlier is not None:
            return
        name, settings = result.name, rig.settings
        if rig.has_folder:
            if not (rig.folder.path / name).is_file():
                rig.folder.write(name, lambda file: file.write(to_bytes(result.model)))
            name = str(rig.folder.path / name)
        earlier = rig.loop.corrector.model, settings.model, settings.white
        # A lamp's own white is taken only where the white is automatic.
        keeps_white = result.step == "flat" or rig.loop.corrector.status.mode == "track"
        rig.use_model(result.model, name, settings.white if keeps_white else "auto")
        self._earlier = earlier

    def undo(self) -> None:
        if self._earlier is None:
            raise NotNow("no calibration has been applied, so there is none to undo")
        (model, name, white), white_now = self._earlier, self._rig.settings.white
        self._rig.use_model(model, name, white if white_now == "auto" else white_now)
        self._earlier = None

    def discard(self) -> None:
        """Forget the reference and the result. A model that has been applied stays."""
        self._reference = self._result = self._earlier = None

    def _calibrator(self) -> Calibrator:
        model = self._rig.loop.corrector.model
        is_stand_in = self._rig.settings.model is None and not shipped_for_sensor(model.camera)
        return Calibrator(None if is_stand_in else model)

    def _add(self, calibrator: Calibrator, step: str) -> None:
        if step == "flat":
            if not self._rig.settings.shading:
                raise NotNow("a flat field would not be used; start without --no-shading")
            # In the widest view, which covers the full-size stills too.
            calibrator.add_flat(self._shot(capture.field_is_clipped, mode=None, fps=STILL_FPS))
        elif step == "lamp":
            if self._reference is None:
                raise NotNow("take the reference shot first, under daylight or halogen")
            frame = self._shot(capture.scene_is_clipped)
            try:
                calibrator.add_scene(_SHOT, frame, self._reference, self._reference_white)
            except Error as error:
                raise Error(f"the lamp's shot: {error}") from error
        else:
            try:
                frame = self._shot(partial(capture.chart_is_clipped, None))
                calibrator.add_chart(_SHOT, frame, None)
            except NoChart:
                raise Error(_NO_CHART) from None

    def _shot(self, is_clipped: Callable[[RawFrame], bool], **changes: Any) -> RawFrame:
        source = self._rig.loop.source

        def shoot() -> RawFrame:
            with source.restarted(isp_picture=False, **changes):
                return capture.unclipped_shot(source, is_clipped)

        return self._rig.in_pause(shoot)
