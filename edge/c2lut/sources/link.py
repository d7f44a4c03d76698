"""A camera's controls, shared between c2lut and the program that owns the camera."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from c2lut.isp.gains import Gains
from c2lut.sensors.metering import MODES
from c2lut.sources.balance import BALANCE_CONTROLS, Balance

_WATCHED = (*BALANCE_CONTROLS, "ExposureValue", "AeConstraintMode")
_MAX_STOPS = 8.0


def limited_stops(stops: float) -> float:
    """Within the range of ExposureValue."""
    return min(max(stops, -_MAX_STOPS), _MAX_STOPS)


# Our values wait among the program's to be sent. These types tell them apart.
class _OurNumbers(tuple[float, ...]):
    pass


class _OurNumber(float):
    pass


class ControlLink:
    """Knows what the program has asked of a `Picamera2`, and sends our own controls on top.

    picamera2 forgets a control once it is sent, so calls of `set_controls` are listened in on.
    """

    def __init__(self, camera: Any = None) -> None:
        self.gains: Gains | None = None  # ours; None leaves the white balance to the camera
        self.matrix: np.ndarray | None = None
        self.offset_stops = 0.0  # on top of the program's ExposureValue
        self.has_matrix = False
        self.constraint_mode = 0  # the program's AeConstraintMode
        self._balance, self._program_stops = Balance(), 0.0
        self._took_balance = self._took_exposure = self._holding = False
        self._camera: Any = None
        if camera is not None:
            self.attach(camera)

    @property
    def total_stops(self) -> float:
        return limited_stops(self._program_stops + self.offset_stops)

    def attach(self, camera: Any) -> None:
        self._camera, self._configured = camera, None
        self.has_matrix = "ColourCorrectionMatrix" in camera.camera_controls
        self._set_controls = camera.set_controls
        self.catch_up()
        camera.set_controls = self._listen

    def catch_up(self) -> None:
        """Take in a new configuration, and what waits in `camera.controls` to be sent."""
        if self._camera is None:
            return
        config = self._camera.camera_config
        if config and config is not self._configured:
            self._configured = config
            self._take_in(config.get("controls"))
        self._take_in(self._camera.controls)

    def manual(self, metadata: Mapping[str, Any]) -> bool:
        """Whether the gains of the frame with this metadata were set, and not measured."""
        self.catch_up()
        if not self._took_balance:
            # Some versions of libcamera echo these two, on the one frame that they arrive with.
            self._balance.update({key: metadata.get(key) for key in ("AwbEnable", "AwbMode")})
        return self._balance.manual or self.gains is not None

    def send(self) -> None:
        """Send all that we hold. Do so now and then: picamera2 can lose a control on its way."""
        if self._camera is None or not self._camera.is_open:
            return
        self.catch_up()
        controls: dict[str, Any] = {}
        if self._holding and self.gains is None and self._balance.gains_to_restore is None:
            self._balance.update({"AwbEnable": True})  # the white that the program froze is gone
        self._holding = self.gains is not None
        self._took_balance |= self._holding
        self._took_exposure |= self.offset_stops != 0
        if self.gains is not None:
            # In one request, they reach the same frame. Gains turn the automatic balance off.
            controls["ColourGains"] = _OurNumbers(map(float, self.gains))
            if self.matrix is not None:
                controls["ColourCorrectionMatrix"] = _OurNumbers(self.matrix.ravel().tolist())
        elif self._took_balance and (given_back := self._balance.gains_to_restore) is not None:
            controls["ColourGains"] = _OurNumbers(given_back)
        if self._took_exposure:
            controls["ExposureValue"] = _OurNumber(self.total_stops)
        if controls:
            self._camera.controls.set_controls(controls)

    def close(self) -> None:
        """Give the white balance and the exposure back."""
        self.gains, self.matrix, self.offset_stops = None, None, 0.0
        self.send()
        camera = self._camera
        if camera is None or not camera.is_open or not (self._took_balance or self._took_exposure):
            self.detach()
            return
        # A stop drops the controls that are on their way, while libcamera keeps those in force.
        start = camera.start_

        def start_as_given_back() -> None:
            camera.start_ = start
            self.send()
            self.detach()
            start()

        camera.start_ = start_as_given_back

    def detach(self) -> None:
        """Stop listening. What we hold is kept for the next camera."""
        camera, self._camera = self._camera, None
        if camera is not None and camera.set_controls == self._listen:  # or another listens on top
            camera.set_controls = self._set_controls

    def _listen(self, controls: Any) -> None:
        self.catch_up()
        self._set_controls(controls)
        if self._camera is not None:
            self._take_in(controls)
            if self.gains is not None or self.offset_stops:
                self.send()

    def _take_in(self, controls: Any) -> None:
        """From a dictionary, or from picamera2's `Controls`, whose lock its user may be holding."""
        if not isinstance(controls, Mapping):
            controls = {key: getattr(controls, key, None) for key in _WATCHED}
        theirs = {
            key: value
            for key, value in controls.items()
            if value is not None and not isinstance(value, _OurNumber | _OurNumbers)
        }
        self._balance.update(theirs)
        self._program_stops = theirs.get("ExposureValue", self._program_stops)
        if theirs.get("AeConstraintMode") is not None:
            self.constraint_mode = int(theirs["AeConstraintMode"]) % len(MODES)
