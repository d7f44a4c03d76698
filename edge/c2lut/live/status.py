"""A loop's state as plain values, for /status, /metrics and `c2lut profile`."""

import time
from typing import Any

from c2lut import __version__, native
from c2lut.difference import angle_degrees
from c2lut.live.loop import Loop
from c2lut.live.timings import LATENCY, percentiles_ms
from c2lut.model.model import Model
from c2lut.white.lamps import calibrated_lamps
from c2lut.white_point import White, chromaticity_rg

WINDOW_S = 5.0

_ON_CURVE_DEGREES = 8.0  # ordinary lamps, and the spread between modules, lie within this
_SAME_LAMP_DEGREES = 0.1


def loop_status(loop: Loop, window_s: float = WINDOW_S) -> dict[str, Any]:
    """Rates and percentiles cover the last `window_s`, or three frames if that is longer."""
    now_ns, source, backend = time.monotonic_ns(), loop.source, loop.developer.backend
    spans = loop.timings.spans(now_ns - round(max(window_s, 3 / source.fps) * 1e9))
    stages = {stage: percentiles_ms(recent) for stage, recent in spans.items()}
    latencies = [stages[stage] for stage in stages if stage.startswith(LATENCY)]
    fps = 0.0
    if len(developed := spans.get("develop", [])) > 1:
        # Once a frame is overdue, the wait for it counts, so that a stall shows at once.
        last_ns = max(developed[-1].start_ns, now_ns - 2e9 / source.fps)
        fps = (len(developed) - 1) * 1e9 / (last_ns - developed[0].start_ns)
    return {
        "version": __version__,
        "state": source.state,
        "uptime_s": round((now_ns - loop.started_ns) / 1e9, 1),
        "source": {
            "name": source.name,
            "simulated": source.simulated,
            "size": loop.full_size,
            "shown": loop.developer.rect,
            "fps": source.fps,
            "reopened": source.reopened,
            "exposure_us": source.metadata.get("ExposureTime"),
            "analogue_gain": source.metadata.get("AnalogueGain"),
        },
        "model": loop.corrector.model.camera,
        "backend": backend,
        "instructions": native.describe() if backend == "native" else None,
        "size": loop.size,
        "white": white_status(loop),
        "fps": round(fps, 2),
        "frames": loop.frames,
        "dropped": source.dropped,
        "latency_ms": max(latencies, key=lambda times: times["median"], default=None),
        "stages_ms": stages,
        "outputs": {o.name: {"written": o.written, "dropped": o.dropped} for o in loop.outputs},
    }


def white_status(loop: Loop) -> dict[str, Any]:
    corrector = loop.corrector
    status = corrector.status
    assert status.white is not None  # a loop has developed its sample
    red, green, blue = status.white
    return {
        "mode": status.mode,
        "reason": status.reason,
        "rgb": status.white,  # unrounded: given back, it builds the same table
        "gains": [round(green / red, 4), round(green / blue, 4)],
        "rg": chromaticity_rg(status.white).round(4).tolist(),
        "nearest_kelvin": _nearest_kelvin(corrector.model, status.white),
        "lamp": _lamp_number(corrector.model, status.white),
        "area": status.area,
        "confidence": None if status.confidence is None else round(float(status.confidence), 3),
        "warning": status.warning,
        "tables_built": status.tables_built,
    }


def _nearest_kelvin(model: Model, white: White) -> int | None:
    """None for a coloured light, which no temperature describes."""
    if model.locus is None:
        return None
    kelvin = model.locus.kelvin_of(white)
    is_near = angle_degrees(white, model.locus.white_at(kelvin)) < _ON_CURVE_DEGREES
    return round(kelvin) if is_near else None


def _lamp_number(model: Model, white: White) -> int | None:
    for lamp in calibrated_lamps(model):
        if angle_degrees(white, lamp.white) < _SAME_LAMP_DEGREES:
            return lamp.number
    return None
