"""A loop's state as plain values, for /status, /metrics and `c2lut profile`."""

import time
from typing import Any

from c2lut import __version__, native
from c2lut.live.light import light_kelvin
from c2lut.live.loop import Loop
from c2lut.live.timings import LATENCY, percentiles_ms
from c2lut.white.point import chromaticity_rg

WINDOW_S = 5.0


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
    status = loop.corrector.status
    assert status.white is not None  # a loop has developed its sample
    red, green, blue = status.white
    kelvin = light_kelvin(loop.corrector.model, status.white)
    return {
        "mode": status.mode,
        "reason": status.reason,
        "rgb": status.white,  # unrounded: given back, it builds the same table
        "gains": [round(green / red, 4), round(green / blue, 4)],
        "rg": chromaticity_rg(status.white).round(4).tolist(),
        "nearest_kelvin": kelvin and round(kelvin),
        "confidence": None if status.confidence is None else round(float(status.confidence), 3),
        "warning": status.warning,
        "tables_built": status.tables_built,
    }
