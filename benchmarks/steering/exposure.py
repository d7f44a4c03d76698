"""The brightness of grey under coloured lamps, in stops over daylight's."""

from itertools import product
from typing import Any

import numpy as np
from libcamera import rig
from picamera2 import Picamera2

import c2lut
from benchmarks.steering.running import Check, Row, run_for, start
from c2lut import srgb
from c2lut.demo import clip
from c2lut.raw.thumbnail import camera_rgb
from c2lut.spectra.grid import WAVELENGTHS_NM

_LEDS_NM = {"Blue": 455, "Red": 630, "Green": 525}
_WHITE_SHARE = 0.1  # of each lamp's power, so that colours can be told apart
_BOARDS = {
    "Pi 5": {},
    "Pi 4": {"board": "vc4"},
    "Pi 4, libcamera 0.5.1": {"board": "vc4", "old_libcamera": True},
}
_WAYS = {"own pipeline, unadjusted": "paint", "own pipeline": "paint", "steer": "steer"}
HEADER = ["Board", "Way", *_LEDS_NM, "Most movement in the last 3 s"]


def measure() -> tuple[list[Row], list[Check]]:
    rows, worst, unrest = [], 0.0, 0.0
    for (board, settings), (name, way) in product(_BOARDS.items(), _WAYS.items()):
        adjusted = "unadjusted" not in name
        runs = [_run(white, settings, way, adjusted) for white in _whites()]
        stops = [grey - runs[0][0] for grey, _ in runs[1:]]
        moved = max(movement for _, movement in runs)
        rows.append([board, name, *(f"{each:+.2f}" for each in stops), f"{moved:.2f}"])
        if adjusted:
            worst, unrest = max(worst, *map(abs, stops)), max(unrest, moved)
    return rows, [("Stops from daylight's grey", worst, 0.5), ("Movement, stops", unrest, 0.1)]


def _whites() -> list[np.ndarray]:
    """Daylight's, then each LED's, through the HQ Camera's measured curves."""
    model = c2lut.load_model("imx477")
    whites = [np.array(model.daylight())]
    for peak_nm in _LEDS_NM.values():
        led = np.exp(-0.5 * ((WAVELENGTHS_NM - peak_nm) / 12) ** 2)
        lamp = (1 - _WHITE_SHARE) * led / led.sum() + _WHITE_SHARE / len(led)
        whites.append(lamp @ model.extras["camera/curves"])
    return [white / white.max() for white in whites]


def _run(
    white: np.ndarray, settings: dict[str, Any], way: str, adjust: bool
) -> tuple[float, float]:
    """The grey card's level, and the range of the exposure, 7 to 10 s after the lamp comes on."""
    frame = clip.frames((256, 192))[0]
    things = np.maximum(camera_rgb(frame)[0], 0) / frame.as_shot_white
    things[-16:, :16] = 0.2
    rig.reset(shrink=8, speed=8, noise=True, scene=things * frame.as_shot_white, **settings)
    with Picamera2() as camera, c2lut.PicameraCorrector(camera, adjust_exposure=adjust) as colour:
        camera.pre_callback = getattr(colour, way)
        start(camera, c2lut.raw_stream(camera), (128, 96))
        run_for(camera, 1)
        rig.scene = things * white
        run_for(camera, 7)
        later = [run_for(camera, 0.1) for _ in range(30)]
        card = srgb.decode(camera.capture_array()[-12:-4, 4:12] / 255)
    exposures = [
        each["ExposureTime"] * each["AnalogueGain"] * each["DigitalGain"] for each in later
    ]
    return float(np.log2(card.mean())), float(np.ptp(np.log2(exposures)))
