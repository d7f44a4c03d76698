"""Keeping a camera's automatic exposure right under coloured light, through ExposureValue."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from c2lut.isp.gains import as_rgb, lift
from c2lut.isp.meter import Meter, Sample
from c2lut.raw.frame import RawFrame
from c2lut.raw.thumbnail import spots
from c2lut.sensors.metering import Metering
from c2lut.sources.link import ControlLink
from c2lut.white_point import USEFUL_GAIN, White

_LOOK_SECONDS = 0.19
_SLACK_STOPS = 0.15  # a smaller error is left, so ordinary light is exposed just as the Pi would
_SETTLING_FRAMES = 20  # for a control to arrive, and for the Pi's exposure to follow it
_STEADY_SHARE = 0.02
_EXPLAINED_STOPS = 0.35


class ExposureTrim:
    """Adds to the program's own ExposureValue. A fixed exposure ignores both."""

    def __init__(self, link: ControlLink, metering: Metering, enabled: bool = True) -> None:
        self.metering, self._link, self._enabled = metering, link, enabled
        self.is_pi5 = False
        self._sample: Sample | None = None
        self._looked_at, self._change = -math.inf, 0.0
        self._sees_gains: bool | None = None  # None until the camera has shown it
        self._exposure_us, self._frames_to_settle = 0.0, 0

    @property
    def settled(self) -> bool:
        return self._frames_to_settle <= 0

    @property
    def scene_rgb(self) -> np.ndarray:
        """The (n, 3) unclipped raw colours of the latest look, with the digital gain."""
        return np.empty((0, 3)) if self._sample is None else self._sample.rgb[~self._sample.clipped]

    def follow(self, frame: RawFrame, metadata: Mapping[str, Any], white: White | None) -> None:
        """Call it for every frame that c2lut develops, with the white of its light."""
        if self._enabled and self.count_frame(metadata):
            self.look(frame, metadata)
            self.adjust(metadata, white)

    def count_frame(self, metadata: Mapping[str, Any]) -> bool:
        """Whether a look at this frame is due."""
        self._frames_to_settle -= 1
        return not 0 <= metadata.get("SensorTimestamp", 0) / 1e9 - self._looked_at < _LOOK_SECONDS

    def look(self, frame: RawFrame, metadata: Mapping[str, Any]) -> None:
        rgb, clipped = spots(frame)
        self._sample = Sample.of(rgb.astype(np.float64) * frame.digital_gain, clipped)
        self.is_pi5 = frame.layout.bits == 16  # no other board widens its samples
        self._looked_at = (frame.timestamp_ns or 0) / 1e9
        earlier_us = self._exposure_us
        self._exposure_us = metadata.get("ExposureTime", 0) * metadata.get("AnalogueGain", 1.0)
        steady = abs(self._exposure_us - earlier_us) < _STEADY_SHARE * earlier_us
        if steady and self.settled and not self.is_pi5 and "ColourGains" in metadata:
            self._recognise_meter(self._sample, as_rgb(metadata["ColourGains"]))

    def adjust(self, metadata: Mapping[str, Any], white: White | None, exact: bool = False) -> None:
        """Send what the latest look calls for; with `exact`, however small the change is.

        Without a `white`, the picture is taken to have just the camera's gains.
        """
        link = self._link
        gains = link.gains or metadata.get("ColourGains")
        if self._enabled and gains and min(gains) > 0 and self._sample is not None:
            metered = shown = as_rgb(gains)
            # The lift of gains below 1 was part of the exposure until the matrix control came.
            if link.has_matrix:
                shown = shown * lift(gains)
                metered = shown if self.is_pi5 else metered
            if white is not None:
                shown = np.minimum(np.reciprocal(white), USEFUL_GAIN)
            stops = self._meter().error_stops(self._sample, metered, shown)
            change = stops - link.offset_stops
            # While the Pi is on its way, frames that still clip are no reason to turn back.
            moved = abs(change) > _SLACK_STOPS and (self.settled or change * self._change > 0)
            if moved:
                self._frames_to_settle, self._change = _SETTLING_FRAMES, change
            if moved or (exact and link.offset_stops):
                link.offset_stops = stops
        link.send()

    def _meter(self) -> Meter:
        # Before the Pi 5, libcamera stopped metering under the gains at about that time too.
        sees_gains = not self._link.has_matrix if self._sees_gains is None else self._sees_gains
        constraints = self.metering.constraints[self._link.constraint_mode]
        return Meter(self.is_pi5, self.is_pi5 or sees_gains, self.metering.mean_level, constraints)

    def _recognise_meter(self, sample: Sample, gains_rgb: np.ndarray) -> None:
        """Change to the other kind of meter, if that alone explains where the exposure rests."""
        meter = self._meter()
        other = meter._replace(sees_gains=not meter.sees_gains)
        factor = self.metering.base_factor * 2**self._link.total_stops
        miss, others_miss = (
            abs(math.log2(factor * each.wanted_gain(sample, gains_rgb))) for each in (meter, other)
        )
        if others_miss < min(_EXPLAINED_STOPS, miss - _EXPLAINED_STOPS):
            self._sees_gains = other.sees_gains
