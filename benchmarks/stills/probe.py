"""One measurement, printed as JSON. Only what it needs is imported, since imports take memory."""

import json
import sys
import time
from typing import Any

_INTERVAL_S, _FLICKER_SHOTS = 1.53, 30  # no whole number of frames


def command(*words: str) -> dict[str, float]:
    from c2lut.commands.main import main

    start = time.monotonic()
    if main(["capture", *words], standalone_mode=False):
        raise SystemExit(1)
    return {"seconds": time.monotonic() - start}


def picamera2() -> dict[str, float]:
    from picamera2 import Picamera2

    with Picamera2() as camera:
        camera.start(camera.create_still_configuration())
        camera.capture_file("peer.jpg")
    return {}


def lapse(shots: str) -> dict[str, float]:
    import c2lut

    resident_mb = []

    def note(still: Any, paths: Any) -> None:
        paths[0].unlink()
        resident_mb.append(_memory_mb("VmRSS"))

    with c2lut.StillCamera() as camera:
        camera.time_lapse("lapse/%04d.jpg", 0, int(shots), on_shot=note)
    return {"early_mb": resident_mb[len(resident_mb) // 10], "last_mb": resident_mb[-1]}


def flicker() -> dict[str, float]:
    """The scene changes just after each shot. The background is the picture's top rows."""
    import numpy as np
    from libcamera import rig

    import c2lut
    from c2lut.demo import clip

    scene, random = clip.camera_rgb(clip.lights()[0], (256, 192)), np.random.default_rng(0)
    levels, times = [], []

    def note(still: Any, paths: Any = None) -> None:
        levels.append(still.image("linear")[4:20].mean())
        times.append(still.frame.exif.taken_at.timestamp())
        rig.scene = scene * np.float32(random.uniform(0.7, 1.0))
        if len(levels) % 2:
            rig.scene[70:150, 80:170] *= 0.1

    def largest_step() -> float:
        return float(np.abs(np.diff(np.log(levels))).max())

    rig.scene = scene
    with c2lut.StillCamera() as camera:
        for _ in range(_FLICKER_SHOTS):
            note(camera.capture())
        single = largest_step()
        levels.clear()
        times.clear()
        camera.time_lapse("sky/%04d.jpg", _INTERVAL_S, _FLICKER_SHOTS, on_shot=note)
    late_s = np.array(times) - times[0] - _INTERVAL_S * np.arange(len(times))
    return {"single": single, "lapse": largest_step(), "late_ms": 1e3 * np.abs(late_s).max()}


def _memory_mb(key: str) -> float:
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(key)) * 1024 / 1e6


if __name__ == "__main__":
    probes: dict[str, Any] = {each.__name__: each for each in (command, picamera2, lapse, flicker)}
    print(json.dumps(probes[sys.argv[1]](*sys.argv[2:]) | {"peak_mb": _memory_mb("VmHWM")}))
