"""python -m benchmarks.stills [--shots N]: on the real picamera2, over the simulated camera."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import click

from benchmarks import foreign
from c2lut.board import computer
from c2lut.demo import clip
from c2lut.raw.formats import parse_format
from c2lut.raw.pack import pack
from c2lut.raw.unpack import unpack
from device_tests import simulation

MAX_PEAK_MB, MAX_GROWTH_MB = 200, 5

_SIZE, _FORMAT, _STRIDE = (4056, 3040), "SBGGR12", 8128  # an HQ Camera's, before the Pi 5
_CASES = {
    "JPEG": "-o a.jpg",
    "PNG": "-o a.png",
    "16-bit TIFF and DNG": "-o a.tiff --raw",
    "The same, `--average 16`": "-o b.tiff --raw --average 16",
    "The same, `--backend opencv`": "-o c.tiff --raw --average 16 --backend opencv",
}


@click.command()
@click.option("--shots", default=1000, help="Of the 12 MP time-lapse.")
def main(shots: int) -> None:
    simulation.install()
    with tempfile.TemporaryDirectory() as folder:
        # The simulation's own floats would outweigh all that is measured, so it replays one frame.
        replayed = {"board": "vc4", "raw_file": _write_frame(Path(folder)), "scene": [[[0.2] * 3]]}
        peer = _probe(folder, replayed, "picamera2")
        rows = [["picamera2's own `capture_file`, JPEG", f"{peer['peak_mb']:.0f}", "1.00", ""]]
        peaks = []
        for label, words in _CASES.items():
            ours = _probe(folder, replayed, "command", *words.split())
            peaks.append(peak_mb := ours["peak_mb"])
            ratio = peak_mb / peer["peak_mb"]
            rows.append([label, f"{peak_mb:.0f}", f"{ratio:.2f}", f"{ours['seconds']:.1f}"])
        lapse = _probe(folder, replayed, "lapse", str(shots))
        light = _probe(folder, {"shrink": 8}, "flicker")
    print(f"Measured on {computer.describe()}. The frames are simulated.\n")
    print(foreign.markdown(["A 12 MP still", "Peak, MB", "Over picamera2's", "Seconds"], rows))
    growth_mb = lapse["last_mb"] - lapse["early_mb"]
    print(
        f"\n{shots} JPEGs of 12 MP: {lapse['early_mb']:.1f} MB resident after the first tenth, "
        f"{lapse['last_mb']:.1f} MB at the end, and {lapse['peak_mb']:.0f} MB at the peak."
    )
    print(f"Shots are at most {light['late_ms']:.0f} ms off their time, at 10 frames a second.")
    print(
        "With a dark thing coming and going under a changing sky, the largest step in the "
        f"background is {light['single']:.1%} for single stills, and {light['lapse']:.1%} in a "
        "time-lapse.\n"
    )
    checks = [
        ("Highest peak, MB", max(*peaks, lapse["peak_mb"]), MAX_PEAK_MB),
        ("Growth, MB", growth_mb, MAX_GROWTH_MB),
    ]
    for label, value, most in checks:
        print(f"{label}: {value:.1f}, of at most {most}: {'met' if value <= most else 'MISSED'}")
    sys.exit(any(value > most for _, value, most in checks))


def _write_frame(folder: Path) -> str:
    frame = clip.still_life(_SIZE)(0)
    mosaic = unpack(frame.rows, frame.layout, _SIZE[0])[::-1, ::-1]  # which makes it BGGR
    pack(mosaic.copy(), parse_format(_FORMAT), _STRIDE).tofile(folder / "frame.raw")
    return str(folder / "frame.raw")


def _probe(folder: str, rig: dict[str, Any], *words: str) -> dict[str, float]:
    """Each in a fresh process."""
    project = str(Path(__file__).resolve().parents[2])
    paths = os.pathsep.join([simulation.search_path(), project])
    environment = os.environ | {"PYTHONPATH": paths, "FAKE_CAMERA": json.dumps(rig)}
    command = [sys.executable, "-Wignore", "-m", "benchmarks.stills.probe", *words]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


main()
