"""1080p raw to YUV420 on one thread, over the time of OpenCV's own chain to I420."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.race import developers
from benchmarks.race.course import CAPTURES, Course, model
from benchmarks.race.field import CHAIN, CHAIN_LAYOUTS
from benchmarks.race.runner import Contestant, Runner
from benchmarks.race.timing import race
from c2lut import Corrector, RawFrame
from c2lut.pipeline import reference
from c2lut.pipeline.scene import Scene
from c2lut.raw.noise import noise_of
from c2lut.sinks.jpeg import encode_jpeg, encoder_name

HEADER = ["Work", *(f"{name.capitalize()}: ms, ratio" for name in CAPTURES), "Target"]

_SECONDS, _CHECKED_ROWS, _MAX_MEAN_CODES = 20, 64, 0.5
_QUAD, _DENOISED = {"demosaic": "quad"}, {"demosaic": "quad", "denoise": 1}
# The options, whether the frame has lens shading, and the target.
_WAYS = {
    "quad": (_QUAD, False, 0.45),
    "quad, denoised": (_DENOISED, False, 0.7),
    "quad, denoised, shaded, camera tone": (_DENOISED | {"tone": "camera"}, True, None),
    "quad, denoised, half size": (_DENOISED | {"half": True}, False, None),
    "bilinear": ({}, False, None),
    "best, denoised": ({"demosaic": "best", "denoise": 1}, False, None),
    "`opencv`: quad": (_QUAD | {"backend": "opencv"}, False, 2.0),
    "`opencv`: quad, denoised": (_DENOISED | {"backend": "opencv"}, False, 3.0),
    "`opencv`: bilinear": ({"backend": "opencv"}, False, None),
}


def measure(data: Path) -> Iterator[list[str]]:
    cv2.setNumThreads(1)
    field = [Contestant(name, partial(_ours, name), ("",), None) for name in _WAYS]
    field.append(
        Contestant(CHAIN, partial(developers.opencv_chain, to_i420=True), CHAIN_LAYOUTS, None)
    )
    field.append(Contestant(f"JPEG alone, by {encoder_name()}", _jpeg, ("",), None))
    races = [race(Course("raw", picture, data=data), field, _SECONDS) for picture in CAPTURES]
    for name in (contestant.name for contestant in field):
        ratios = [lanes[name].ms / lanes[CHAIN].ms for lanes in races]
        cells = [f"{lanes[name].ms:.1f}, {r:.2f}" for lanes, r in zip(races, ratios, strict=True)]
        most = _WAYS[name][2] if name in _WAYS else None
        verdict = f"{most}: {'met' if max(ratios) <= most else '**missed**'}" if most else ""
        yield [name, *cells, verdict]


def live_frame(course: Course, shaded: bool) -> RawFrame:
    """Unpacked, with its gain, as the live camera delivers it."""
    shading = course.frame(packed=True).shading if shaded else None
    return replace(course.frame(), shading=shading, analogue_gain=1.0)


def _ours(name: str, course: Course, layout: str) -> Runner:
    options, shaded, _ = _WAYS[name]
    corrector = Corrector(model(), course.white, "yuv420", threads=1, **options)
    frame = live_frame(course, shaded)
    _check(name, corrector, frame, options)
    out = corrector.process(frame)
    return Runner(partial(corrector.process, frame, out), lambda: out)


def _check(name: str, corrector: Corrector, frame: RawFrame, options: dict) -> None:
    band = replace(frame, data=frame.data[-_CHECKED_ROWS:], size=(frame.size[0], _CHECKED_ROWS))
    white, tone = corrector.white, options.get("tone", "linear")
    scene = Scene(model().table(white), model().gamma, white, "yuv420", tone=tone)
    method = options.get("demosaic", "bilinear") + ("_half" if options.get("half") else "")
    noise = noise_of(band, model().camera) if options.get("denoise") else None
    error = np.abs(corrector.process(band) - reference.process(scene, band, method, noise)).mean()
    if error > _MAX_MEAN_CODES:
        raise SystemExit(f"{name} is {error:.2f} codes from its float64 answer")


def _jpeg(course: Course, layout: str) -> Runner:
    corrector = Corrector(model(), course.white, "yuv420", **_DENOISED)
    picture = corrector.process(live_frame(course, False))
    return Runner(partial(encode_jpeg, picture, 85), lambda: picture)
