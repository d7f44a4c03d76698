"""One run of `c2lut calibrate`: frames and spectra in, a model and a picture out."""

from dataclasses import replace

import numpy as np

from c2lut.calibration import report
from c2lut.calibration.fit import calibrate
from c2lut.calibration.flat import flat_gains, flat_of, shaded, with_flat
from c2lut.calibration.picture import Panel, Side, compose, panel_of
from c2lut.calibration.record import Record, record_of
from c2lut.calibration.shot import measure
from c2lut.calibration.validate import left_out_errors
from c2lut.calibration.view import View, usual_model
from c2lut.errors import Error, notify
from c2lut.model.catalog import load_model, shipped_for_sensor
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import upright
from c2lut.raw.thumbnail import camera_rgb

NO_MODEL = "none"


class Job:
    """Give it any flat field first, then charts and spectra, and `finish` it."""

    def __init__(self, model: str | None, edition: str) -> None:
        self._edition, self._by_sensor = edition, model is None
        self._start = None if model is None or model.lower() == NO_MODEL else load_model(model)
        self._record = None if self._start is None else record_of(self._start)
        self._flat = flat_of(self._start)
        self._flat_panels: list[Panel] = []
        self._sensor: str | None = None
        self._before = self._start  # how frames were developed until now
        self.taken: list[report.Taken] = []
        self.spectra: list[np.ndarray] = []

    @property
    def pi_sensor(self) -> str | None:
        """The Pi module that the given model is for. It tells a headerless file's black level."""
        return shipped_for_sensor(self._start.camera) if self._start else None

    def add_flat(self, frame: RawFrame) -> None:
        self._meet(frame)
        rgb, clipped = camera_rgb(replace(frame, shading=None))
        self._flat = flat_gains(rgb, clipped), frame.size
        both = (rgb, camera_rgb(shaded(frame, self._flat))[0])
        self._flat_panels = [panel_of(upright(image, frame.orientation).copy()) for image in both]

    def add_chart(self, name: str, frame: RawFrame, corners: tuple[float, ...] | None) -> None:
        view = View.of(shaded(frame, self._flat))
        corners_xy = view.locate(corners)
        shot = measure(view.rgb, view.clipped, corners_xy, self._edition)
        self._meet(frame)
        held = [*(self._record.shots if self._record else ()), *(each.shot for each in self.taken)]
        if any(np.allclose(each.patches_rgb, shot.patches_rgb, atol=0) for each in held):
            raise Error("this shot is in the model already; leave it out, or start without --model")
        self.taken.append(report.Taken(name, shot, panel_of(view.rgb, corners_xy)))

    def finish(self) -> tuple[Model, np.ndarray, list[str]]:
        """The model, the before-and-after picture, and the report's lines."""
        if self._before is None or not (self._start or self.taken):
            raise Error("there is no model to start from; give --model, or a shot of the chart")
        model, lines = self._before, [self._origin()]
        rows: list[tuple[Side, Side]] = []
        if self.taken or self.spectra:
            shots = [each.shot for each in self.taken]
            record = self._record or Record(self._sensor or "unknown", None)
            record = record.adding(shots, self.spectra)
            result = calibrate(record)
            errors = left_out_errors(record, result, shots, self._before)
            for name, shot, _ in self.taken:
                report.check_worthwhile(name, errors[shot])
            model = result.model
            rows += report.picture_rows(result, self._before, self.taken, errors)
            lines += report.lines(result, self.taken, errors)
            for name, shot, _ in self.taken:
                for doubt in report.doubts(shot, result.lightings[shot], errors[shot]):
                    notify(f"{name}: {doubt}")
            for warning in filter(None, map(model.light_warning, result.whites)):
                notify(warning)
            if self.spectra and not shots and model.sensitivities != "measured":
                notify(
                    f"the curves of {model.camera} are estimates, which limits what a spectrum "
                    "can do; a shot of the chart under this lamp does better"
                )
        if self._flat is not None:
            model = with_flat(model, *self._flat)
        if self._flat is not None and self._flat_panels:
            gains, (width, height) = self._flat
            rows.append(self._flat_row(model))
            lines.append(
                f"Flat field: gains up to {gains.max():.2f}, for this lens and the crop and "
                f"flips of this {width}x{height} mode only"
            )
        return model, compose(rows), lines

    def _meet(self, frame: RawFrame) -> None:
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
        kept = len(self._record.shots) + len(self._record.spectra) if self._record else 0
        return f"Camera: {self._start.camera}, from its {'calibrated ' * bool(kept)}model"

    def _flat_row(self, model: Model) -> tuple[Side, Side]:
        as_shot, even = self._flat_panels
        white_rgb = 2 * np.median(even.rgb, axis=(0, 1))
        return Side(as_shot, model, white_rgb, "Flat field as shot"), Side(
            even, model, white_rgb, "After"
        )
