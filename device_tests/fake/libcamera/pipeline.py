"""One frame's way through the camera: controls in, buffers and metadata out."""

import os
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numpy as np

from . import isp, sensor
from .balance import Balance
from .configuration import CameraConfiguration, StreamConfiguration
from .controls import id_of
from .exposure import Exposure
from .focus import Focus
from .modules import Module, Window
from .request import Request
from .setup import rig
from .tuning import Tuning
from .values import Rectangle

_STATISTICS_SIZE = (96, 72)
_STARTUP_FRAMES = 8  # libcamera keeps these to itself, while its algorithms converge


class Pipeline:
    """Its algorithms keep their state from one start to the next, as libcamera's do."""

    def __init__(self, module: Module, tuning: Tuning) -> None:
        self._module, self._tuning, self._converged = module, tuning, False
        self._exposure, self._balance = Exposure(tuning), Balance(tuning)
        self._focus = Focus() if module.has_focus else None

    def configure(self, config: CameraConfiguration) -> None:
        self._config, self._kept = config, {}
        is_whole = config.mode == self._module.modes[-1]
        self.sensitivity = 1.0 if is_whole else rig.binned_sensitivity
        self._exposure.switch_mode(self.sensitivity)
        left, top, width, height = config.mode.window
        main = config.at(0).size
        scale = min(width / main.width, height / main.height)
        across, down = int(main.width * scale), int(main.height * scale)
        self.crop = Rectangle(
            left + (width - across) // 2, top + (height - down) // 2, across, down
        )

    def start(self, controls: dict[str, Any]) -> None:
        self._apply(controls)
        for _ in range(1 if self._converged else _STARTUP_FRAMES):
            self._measure(starting=True)
        self._converged = True

    @property
    def frame_us(self) -> int:
        shortest, longest = self._exposure.frame_limits_us
        asked = min(max(self._exposure.setting.time_us, shortest), longest)
        return max(asked, int(1e6 / self._config.mode.max_fps))

    def complete(self, request: Request, timestamp_ns: int) -> None:
        """A request's controls act on its own frame, except those that the sensor delays."""
        self._apply(request.controls)
        for stream, buffer in request.buffers.items():
            if rig.raw_file:
                if stream.configuration.is_raw:
                    _copy_file(rig.raw_file, buffer.planes[0].fd)
                continue
            render = self._raw if stream.configuration.is_raw else self._processed
            os.pwrite(buffer.planes[0].fd, render(stream.configuration), 0)
        facts = self._facts() | {"SensorTimestamp": timestamp_ns} | rig.metadata
        request.metadata = {id_of(key): value for key, value in facts.items() if value is not None}
        self._measure(starting=False)
        if self._focus:
            self._focus.advance()

    def _apply(self, controls: dict[str, Any]) -> None:
        rig.controls = rig.controls | controls
        self.crop = controls.get("ScalerCrop", self.crop)
        for algorithm in filter(None, (self._exposure, self._balance, self._focus)):
            algorithm.apply(controls)

    def _measure(self, starting: bool) -> None:
        light = self._light("statistics", self._config.mode.window, _STATISTICS_SIZE)
        raw_rgb = sensor.exposed(light, self._exposure.setting)
        self._balance.measure(raw_rgb, starting)
        self._exposure.measure(raw_rgb, self._balance, starting)

    def _raw(self, stream: StreamConfiguration) -> np.ndarray:
        mode, setting = self._config.mode, self._exposure.setting
        light = self._light(stream, mode.window, mode[:2])
        return self._keep(
            (stream, "bytes"),
            light,
            setting[:2],
            lambda: sensor.raw_bytes(light, setting, self._module, mode, stream),
        )

    def _processed(self, stream: StreamConfiguration) -> np.ndarray:
        setting, matrix = self._exposure.setting, self._balance.matrix
        light = self._light(stream, astuple(self.crop), astuple(stream.size))
        gains_rgb = self._balance.gains_rgb * setting.digital_gain
        if not rig.old_libcamera:
            gains_rgb = gains_rgb * self._balance.lift

        def render() -> np.ndarray:
            raw_rgb = sensor.exposed(light, setting)
            rgb = isp.develop(raw_rgb, gains_rgb, matrix, self._tuning.gamma_curve)
            return isp.stream_bytes(rgb, stream)

        state = setting[:2], gains_rgb.round(3).tolist(), matrix.round(3).tolist()
        return self._keep((stream, "bytes"), light, state, render)

    def _light(self, user: Any, window: Window, size: tuple[int, int]) -> np.ndarray:
        blur = self._focus.blur if self._focus else 0
        return self._keep(
            (user, "light"),
            sensor.present_scene(),
            (window, blur),
            lambda: (
                sensor.light_in(window, size, self._module, self._config.flips, blur)
                * np.float32(self.sensitivity)
            ),
        )

    def _keep(self, name: Any, source: Any, state: Any, make: Callable[[], np.ndarray]) -> Any:
        """A result is made again only when its source or its state changes."""
        kept = self._kept.get(name)
        if kept is None or kept[0] is not source or kept[1] != state:
            kept = self._kept[name] = source, state, make()
        return kept[2]

    def _facts(self) -> dict[str, Any]:
        setting, balance = self._exposure.setting, self._balance
        facts = {
            "FrameDuration": self.frame_us,
            "ExposureTime": setting.time_us,
            "AnalogueGain": setting.analogue_gain,
            "DigitalGain": setting.digital_gain,
            "SensorBlackLevels": (self._module.black_level,) * 4,
            "ScalerCrop": self.crop,
            "Lux": 400.0,
            "ColourGains": tuple(balance.gains.astype(np.float32).tolist()),
            "ColourTemperature": int(balance.kelvin),
            "ColourCorrectionMatrix": tuple(balance.matrix.ravel().tolist()),
        }
        if self._focus:
            facts |= {"AfState": int(self._focus.state), "LensPosition": self._focus.dioptres}
        return facts


def _copy_file(path: str, descriptor: int) -> None:
    with open(path, "rb") as file:
        os.lseek(descriptor, 0, os.SEEK_SET)
        os.sendfile(descriptor, file.fileno(), 0, os.fstat(descriptor).st_size)
