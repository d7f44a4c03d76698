"""The instructions that simplejpeg spends on a picture on aarch64, under an emulated Python."""

import os
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks import foreign


def instructions(yuv420: np.ndarray, quality: int) -> int:
    from benchmarks.arm.trace import plugin

    wheels = [f"{name}=={version(name)}" for name in ("numpy", "simplejpeg")]
    site = foreign.packages("aarch64-jpeg", wheels, True)
    python = foreign.arm_python([site], "-plugin", str(plugin()))
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "picture.npy"), yuv420)
        command = [*python, "-m", __name__, str(path), str(quality)]
        run = subprocess.run(
            command, env=os.environ | foreign.ONE_THREAD, text=True, stderr=subprocess.PIPE
        )
    if run.returncode:
        sys.exit(run.stderr[-2000:])
    idle, busy = map(int, re.findall(r"total (\d+)", run.stderr)[:2])
    return busy - idle


def _emulated(path: str, quality: str) -> None:
    import simplejpeg

    yuv420 = np.load(path)
    height, width = len(yuv420) * 2 // 3, yuv420.shape[1]
    planes = yuv420[:height], *yuv420[height:].reshape(2, height // 2, width // 2)
    foreign.count_in_forks(lambda: simplejpeg.encode_jpeg_yuv_planes(*planes, quality=int(quality)))


if __name__ == "__main__":
    _emulated(*sys.argv[1:])
