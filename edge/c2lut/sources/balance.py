"""Whether a camera measures its own white, which its frames' metadata does not keep saying."""

from collections.abc import Mapping
from typing import Any

_KEYS = ("AwbEnable", "AwbMode", "ColourGains", "ColourTemperature")


class Balance:
    """The state of libcamera's white balance, followed through the controls that are set."""

    def __init__(self) -> None:
        self._enabled, self._preset = True, False

    @property
    def manual(self) -> bool:
        """Whether its gains are given, frozen, or confined to a preset."""
        return self._preset or not self._enabled

    def update(self, controls: Mapping[str, Any]) -> None:
        """Take in controls that were sent together, in the order in which libcamera reads them."""
        if controls.get("AwbEnable") is not None:
            self._enabled = bool(controls["AwbEnable"])
        if controls.get("ColourGains") is not None:
            self._enabled = not all(controls["ColourGains"])  # a gain of 0 means automatic
        if controls.get("ColourTemperature") is not None:
            self._enabled = False
        if controls.get("AwbMode") is not None:
            self._preset = int(controls["AwbMode"]) != 0


class BalanceWatch:
    """Follows the balance of a `Picamera2` that somebody else controls.

    picamera2 forgets a control once it is sent, so calls of `set_controls` are listened in on.
    """

    def __init__(self, camera: Any) -> None:
        self._camera, self._balance = camera, Balance()
        self._configured: object = None
        self._listening = True
        self._set_controls = camera.set_controls
        self._catch_up()
        camera.set_controls = self._listen

    def manual(self, metadata: Mapping[str, Any]) -> bool:
        """Whether the gains of the frame with this metadata were set, and not measured."""
        self._catch_up()
        # Some versions of libcamera echo these two, on the one frame that they arrive with.
        self._balance.update({key: metadata.get(key) for key in ("AwbEnable", "AwbMode")})
        return self._balance.manual

    def close(self) -> None:
        self._listening = False
        if self._camera.set_controls == self._listen:  # or somebody listens in on top of this
            self._camera.set_controls = self._set_controls

    def _listen(self, controls: Any) -> None:
        self._catch_up()
        self._set_controls(controls)
        if self._listening:
            self._balance.update(_as_dict(controls))

    def _catch_up(self) -> None:
        """Take in a new configuration, and what waits in `camera.controls` to be sent."""
        config = self._camera.camera_config
        if config and config is not self._configured:
            self._configured = config
            self._balance.update(_as_dict(config.get("controls")))
        self._balance.update(_as_dict(getattr(self._camera, "controls", None)))


def _as_dict(controls: Any) -> Mapping[str, Any]:
    """From a dictionary, or from picamera2's `Controls`, whose lock its user may be holding."""
    if isinstance(controls, Mapping):
        return controls
    return {key: getattr(controls, key, None) for key in _KEYS}
