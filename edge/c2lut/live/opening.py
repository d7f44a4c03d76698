"""From settings to an open source, and to a loop that is ready to run."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

from c2lut.choices import FLIPS
from c2lut.corrector import Corrector
from c2lut.errors import Error, notify
from c2lut.extras import has_flat_field
from c2lut.live.isp import IspDeveloper, check_isp_settings
from c2lut.live.loop import Loop
from c2lut.live.settings import Settings
from c2lut.live.targets import check_targets, open_target
from c2lut.lut.look import read_look
from c2lut.lut.table import Lut
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.model_choice import misfit, model_for
from c2lut.raw.frame import RawFrame
from c2lut.raw.read import read_frames
from c2lut.sources.base import DEFAULT_FPS, Source
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.demo import demo_source
from c2lut.sources.replay import ReplaySource
from c2lut.sources.stack import load_stack
from c2lut.wording import option

# Any slower, and a frame is better served by its own white point than by the one before's.
_BACKGROUND_FPS = 5
_WHOLE_SHARE = 0.98


def open_source(
    settings: Settings,
    geometry: Mapping[str, Any],
    sensor: str | None,
    demo: Callable[..., Source] = demo_source,
) -> Source:
    """`geometry` goes on top of the settings' own. Of it, the demo takes a size."""
    source = _source(settings, settings.geometry | dict(geometry), sensor, demo)
    if not isinstance(source, CameraSource):
        source.adjust({}, settings.exposure)
    return source


def _source(
    settings: Settings, geometry: Mapping[str, Any], sensor: str | None, demo: Callable[..., Source]
) -> Source:
    name = settings.source or "camera"
    unused = geometry.keys() - ({"size"} if name == "demo" else set())
    if name in ("camera", "demo") and unused:
        remedy = f"choose a size with {option('mode')}" if unused == {"size"} else "leave it out"
        raise Error(f"{option(min(unused))} describes a file, not the {name}; {remedy}")
    if name == "demo":
        return demo(geometry.get("size"), settings.fps, settings.loop)
    if name == "camera":
        hflip, vflip = FLIPS[settings.flip or "none"]
        camera = CameraSettings(
            number=settings.camera,
            mode=settings.mode,
            fps=settings.fps or DEFAULT_FPS,
            hflip=hflip,
            vflip=vflip,
            controls=settings.controls,
            tuning=settings.tuning,
            shading=settings.shading,
            buffers=settings.buffers,
            timeout_s=settings.timeout,
            isp_picture=settings.backend == "isp",
            half=settings.half,
            exposure_stops=settings.exposure,
        )
        return CameraSource(load_stack(), camera)
    if not os.path.lexists(name):
        raise Error(
            f"{name}: there is no such file; {option('source')} is camera, demo or a raw file"
        )
    frames = read_frames(
        name, sensor=sensor, tuning=settings.tuning, flip=settings.flip, **geometry
    )
    label = "{} {}x{} {}".format(os.path.basename(name), *frames[0].size, frames[0].format)
    return ReplaySource(frames, label, settings.fps, loop=settings.loop)


def open_loop(
    settings: Settings, geometry: Mapping[str, Any], stack: ExitStack, depth: int = 600
) -> Loop:
    """A loop with the outputs that the settings name. `stack` closes all of it."""
    check_targets(settings.targets)
    if settings.backend == "isp":
        check_isp_settings(settings)
    model = None if settings.model is None else load_model(settings.model)
    look = None if settings.look is None else read_look(settings.look)
    source = stack.enter_context(open_source(settings, geometry, model.camera if model else None))
    sample = source.sample()
    corrector, usual, isp = open_correctors(settings, fitting_model(model, sample), source, look)
    loop = Loop(source, sample, corrector, usual, depth, isp)
    stack.callback(loop.close)
    for target in settings.targets:
        taken = [output.name for output in loop.outputs]
        loop.add(open_target(target, taken, loop.size, source.fps, settings))
    return loop


def fitting_model(given: Model | None, sample: RawFrame) -> Model:
    model = given or model_for(sample)
    if warning := misfit(model, sample.sensor):
        notify(f"the stream {warning}")
    return model


def open_correctors(
    settings: Settings, model: Model, source: Source, look: Lut | None
) -> tuple[Corrector, Corrector | None, IspDeveloper | None]:
    """Ours, the usual matrix pipeline to compare with, and what steers the ISP."""
    background = source.fps >= _BACKGROUND_FPS
    options = corrector_options(settings, model)
    make = partial(Corrector, output="yuv420", background=background, **options)
    corrector = make(model=model, white=settings.white, look=look, estimator=settings.estimator)
    usual = None if model.locus is None else make(model=model.usual(), white="as-shot")
    if not (isinstance(source, CameraSource) and settings.backend == "isp"):
        return corrector, usual, None
    isp, size = IspDeveloper(source, corrector), source.mode.size
    if min(isp.rect[2] / size[0], isp.rect[3] / size[1]) < _WHOLE_SHARE:
        usual = None  # it would show more than the picture that it lies over
    return corrector, usual, isp


def corrector_options(settings: Settings, model: Model) -> dict[str, Any]:
    return {
        "backend": settings.table_backend,
        "threads": settings.threads,
        "interpolation": settings.interpolation,
        "half": settings.half,
        "demosaic": settings.demosaic,
        "denoise": settings.denoise,
        "tone": settings.tone,
        "adaptive_shading": _adapts_shading(settings, model),
        "shading": "auto" if settings.shading else None,
    }


def _adapts_shading(settings: Settings, model: Model) -> bool:
    if settings.adaptive_shading is not None:
        return settings.adaptive_shading
    has_stock_lens = settings.source in (None, "camera") or settings.tuning is not None
    return settings.shading and has_stock_lens and not has_flat_field(model.extras)
