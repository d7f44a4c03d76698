"""One run of `c2lut calibrate`: frames and spectra in, a model and a picture out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from c2lut.calibration import report
from c2lut.calibration.before_after import Panel, Side, compose, panel_of
from c2lut.calibration.chartless import report as scene_report
from c2lut.calibration.chartless.measure import given_white, measure_scene
from c2lut.calibration.expected_spectra import curves_of, expected_camera
from c2lut.calibration.flat_gains import flat_gains, shaded
from c2lut.calibration.guard import Checked, comparison, fit_and_check, no_worse
from c2lut.calibration.lamps import Lamp
from c2lut.calibration.layout import recognise
from c2lut.calibration.priors import EDITIONS
from c2lut.calibration.record import Record, record_of
from c2lut.calibration.shot import measure
from c2lut.calibration.view import View, usual_model
from c2lut.errors import Error, notify
from c2lut.model.catalog import load_model, shipped_for_sensor
from c2lut.model.model import Model
from c2lut.raw.flat import FlatField
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import upright
from c2lut.raw.thumbnail import camera_rgb

NO_MODEL = "none"

_REPEATED = "this shot is in the model already; leave it out, or start without --model"


class Calibrator:
    """Give it any flat field first, then charts, scenes and spectra, and `finish` it."""

    def __init__(self, model: Model | str | None = None, edition: str = EDITIONS[0]) -> None:
        self._edition, self._by_sensor = edition, model is None
        if isinstance(model, str):
            model = None if model.lower() == NO_MODEL else load_model(model)
        self._start = model
        self._record = None if self._start is None else record_of(self._start)
        self._flat: FlatField | None = None
        if self._start is not None:
            self._flat = FlatField.stored_in(self._start.extras, self._start.camera)
        self._flat_panels: list[Panel] = []
        self._sensor: str | None = None
        self._before = self._start  # how frames were developed until now
        self.taken: list[report.Taken] = []
        self.scenes: list[scene_report.TakenScene] = []
        self.spectra: list[np.ndarray] = []

    @property
    def pi_sensor(self) -> str | None:
        """The Pi module that the given model is for. It tells a headerless file's black level."""
        return shipped_for_sensor(self._start.camera) if self._start else None

    def add_flat(self, frame: RawFrame) -> None:
        self._check_camera(frame)
        rgb, clipped = camera_rgb(replace(frame, shading=None))
        self._flat = FlatField.measured_on(frame, flat_gains(rgb, clipped), self.pi_sensor)
        both = (rgb, camera_rgb(shaded(frame, self._flat))[0])
        self._flat_panels = [panel_of(upright(image, frame.orientation).copy()) for image in both]

    def add_chart(self, name: str, frame: RawFrame, corners: tuple[float, ...] | None) -> None:
        view = View.of(shaded(frame, self._flat))
        corners_xy = view.locate(corners)
        edition = recognise(view.rgb, corners_xy, self._edition)
        shot = measure(view.rgb, view.clipped, corners_xy, edition)
        self._check_camera(frame)
        earlier_shots = self._whole_record().shots
        if any(np.allclose(each.patches_rgb, shot.patches_rgb, atol=0) for each in earlier_shots):
            raise Error(_REPEATED)
        self.taken.append(report.Taken(name, shot, panel_of(view.rgb, corners_xy)))

    def add_scene(
        self,
        name: str,
        frame: RawFrame,
        reference: RawFrame,
        reference_white: str | ArrayLike = "auto",
    ) -> None:
        """Any colourful things under the lamp, and the same under daylight or halogen."""
        self._check_camera(reference)
        self._check_camera(frame)
        if self._start is None or curves_of(self._start) is None:
            raise Error(
                "calibrating from two shots needs a trained model of the camera; give one with "
                "--model, make one with `c2lut train`, or use a chart"
            )
        frame, reference = shaded(frame, self._flat), shaded(reference, self._flat)
        white = given_white(reference_white, self._start, reference)
        measured = measure_scene(frame, reference, expected_camera(self._start), white)
        rgb = measured.areas.lamp_rgb
        for areas in self._whole_record().scenes:
            if len(areas) == len(rgb) and np.allclose(areas.lamp_rgb, rgb, atol=0):
                raise Error(_REPEATED)
        self.scenes.append(scene_report.TakenScene(name, measured))

    def finish(self) -> tuple[Model, np.ndarray, list[str]]:
        """The model, the before-and-after picture, and the report's lines."""
        if self._before is None or not (self._start or self.taken):
            raise Error("there is no model to start from; give --model, or a shot of the chart")
        model, lines = self._before, [self._origin()]
        rows: list[tuple[Side, Side]] = []
        if self.taken or self.scenes or self.spectra:
            checked = self._fit(self._before)
            model = checked.result.model
            rows += [*self._rows(checked, self._before)] or [report.unchanged_row(checked.result)]
            lines += self._lines(checked)
            for doubt in self._doubts(checked):
                notify(doubt)
        if self._flat is not None:
            model = replace(model, extras=self._flat.store_in(model.extras))
        if self._flat is not None and self._flat_panels:
            rows.append(self._flat_row(model))
            where = "the crop and flips of this sensor mode only"
            if None not in self._flat.view:
                where = "any sensor mode that sees no more than this one"
            largest = self._flat.gains_rgb.max()
            lines.append(f"Flat field: gains up to {largest:.2f}, for this lens and {where}")
        return model, compose(rows), lines

    def _kept_record(self) -> Record:
        return self._record or Record(self._sensor or "unknown", None)

    def _whole_record(self) -> Record:
        shots = [each.shot for each in self.taken]
        scenes = [each.measured.areas for each in self.scenes]
        return self._kept_record().adding(shots, self.spectra, scenes)

    def _fit(self, before: Model) -> Checked:
        kept, record = self._kept_record(), self._whole_record()
        checked = fit_and_check(kept, record, before)
        for name, shot, _ in self.taken:
            report.check_worthwhile(name, checked.errors[shot])
        for name, measured in self.scenes:
            scene_report.check_worthwhile(name, checked.errors[measured.areas])
        return no_worse(kept, record, before, checked)

    def _lines(self, checked: Checked) -> Iterator[str]:
        result, errors, lamp_errors, _ = checked
        more: dict[Lamp, list[str]] = {lamp: [] for lamp in result.lamps}
        for index, lamp in enumerate(result.lamps):
            for scene in (each for each in self.scenes if each.measured.areas in lamp.scenes):
                more[lamp] += scene_report.lines(scene, errors[scene.measured.areas])
            shot_now = more[lamp] or any(each.shot in lamp.shots for each in self.taken)
            if index in lamp_errors and not shot_now:
                what = "its earlier colours" if lamp.seen else "simulated colours"
                more[lamp].append(report.errors_line(what, lamp_errors[index]))
        yield from report.lines(result, self.taken, errors, more)
        yield "The model takes a lamp's white where it recognises it; if it does not, give --white."

    def _rows(self, checked: Checked, before: Model) -> Iterator[tuple[Side, Side]]:
        result, errors, *_ = checked
        yield from report.picture_rows(result, before, self.taken, errors)
        for lamp, white in zip(result.lamps, result.whites, strict=True):
            for scene in (each for each in self.scenes if each.measured.areas in lamp.scenes):
                own = errors[scene.measured.areas]
                yield from scene_report.picture_rows(scene, before, result.model, white, own)

    def _doubts(self, checked: Checked) -> Iterator[str]:
        (model, _, whites, lightings), errors, _, declined = checked
        for number, lost in declined:
            yield (
                f"lamp {number} stays as it was, since what was added would make it worse "
                f"({comparison(lost)})"
            )
        for name, shot, _ in (each for each in self.taken if each.shot in errors):
            for doubt in report.doubts(shot, lightings[shot], errors[shot]):
                yield f"{name}: {doubt}"
        for scene in (each for each in self.scenes if each.measured.areas in errors):
            for doubt in scene_report.doubts(scene, errors[scene.measured.areas]):
                yield f"{scene.name}: {doubt}"
        for number, white in enumerate(whites, 1):
            if warning := model.light_warning(white):
                yield f"lamp {number}: {warning}"
        if self.spectra and not self.taken and model.sensitivities != "measured":
            yield (
                f"the curves of {model.camera} are estimates, which limits what a spectrum "
                "can do; a shot of the chart under this lamp does better"
            )

    def _check_camera(self, frame: RawFrame) -> None:
        """Settle which camera this is at the first frame, and hold later frames to it."""
        shipped = shipped_for_sensor(frame.sensor)
        if self._sensor and frame.sensor and (shipped or frame.sensor) != self._sensor:
            raise Error(
                f"is from {frame.sensor}, not {self._sensor}; calibrate one camera at a time"
            )
        self._sensor = self._sensor or shipped or frame.sensor
        if self._before is None:
            self._before = usual_model(frame)
            if shipped and self._by_sensor:
                self._start, self._record = self._before, record_of(self._before)
        elif self._sensor and self.pi_sensor not in (None, self._sensor):
            notify(f"the shots are from {self._sensor}, but the model is for {self.pi_sensor}")

    def _origin(self) -> str:
        if self._start is None:
            return (
                f"Camera: {self._sensor or 'unnamed'}, with no model; fitted from the chart alone"
            )
        kind = "model" if self._kept_record().is_empty else "calibrated model"
        return f"Camera: {self._start.camera}, from its {kind}"

    def _flat_row(self, model: Model) -> tuple[Side, Side]:
        as_shot, even = self._flat_panels
        white_rgb = 2 * np.median(even.rgb, axis=(0, 1))
        before = Side(as_shot, model, white_rgb, "Flat field as shot")
        return before, Side(even, model, white_rgb, "After")
