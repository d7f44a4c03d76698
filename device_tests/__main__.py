"""Checks the install, the kernel and the camera, measures latency, and writes it all down."""

import datetime
import json
import os
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

import click

from c2lut.board import computer
from c2lut.files import replacing
from device_tests import parity, simulation

_MIN_RATE_SHARE = 0.95


@click.command(context_settings={"ignore_unknown_options": True})
@click.option("--output", "-o", default="c2lut-report.md", help="Default: c2lut-report.md.")
@click.option("--frames", default=600, help="To time. Default: 600.")
@click.option("--fake", is_flag=True, help="Simulate the camera, to try this without a board.")
@click.argument("options", nargs=-1, type=click.UNPROCESSED)
def main(output: str, frames: int, fake: bool, options: tuple[str, ...]) -> None:
    """Test this board. OPTIONS go to `c2lut profile`, such as --config or --half."""
    if fake:
        if find_spec("picamera2") is None:  # a Pi has its own
            simulation.install()
        os.environ["PYTHONPATH"] = simulation.search_path()
    checks, _ = _c2lut("doctor")
    checks["kernel parity"] = parity.check()
    profile, problem = _c2lut("profile", "--source", "camera", "--frames", str(frames), *options)
    checks["frame rate"] = _rate(profile) if profile else {"status": "fail", "detail": problem}
    simulated = fake or (profile and profile["source"]["simulated"])
    lines = [
        f"# c2lut on {computer.describe()}, {datetime.date.today()}\n",
        "**FAKE CAMERA: the frames are simulated, and nothing here describes a real one.**\n"
        if simulated
        else f"Options: {_cell(' '.join(options)) or 'none'}\n",
        "| Check | Result | Detail |\n|---|---|---|",
        *(f"| {name} | {c['status']} | {_cell(c['detail'])} |" for name, c in checks.items()),
    ]
    if profile:
        lines.append("\n| Stage, ms | Median | 95th | 99th |\n|---|---|---|---|")
        for stage, times in profile["stages_ms"].items():
            lines.append("| {} | {median} | {p95} | {p99} |".format(stage, **times))
        lines.append(f"\n```json\n{json.dumps(profile)}\n```")
    with replacing(output) as temporary:
        temporary.write_text("\n".join(lines) + "\n", encoding="utf-8")
    click.echo("\n".join(lines[: -1 if profile else None]) + f"\n\nWrote {output}")
    sys.exit(any(check["status"] == "fail" for check in checks.values()))


def _c2lut(*words: str) -> tuple[dict[str, Any], str]:
    """A command's JSON, if it gave any, and the last thing that it said."""
    command = [sys.executable, "-m", "c2lut", *words, "--json"]
    run = subprocess.run(command, capture_output=True, text=True)
    return json.loads(run.stdout or "{}"), run.stderr.strip().rpartition("\n")[2]


def _rate(profile: dict[str, Any]) -> dict[str, str]:
    source, lost = profile["source"], profile["outputs"]["jpeg"]["dropped"]
    fps = profile["fps"] * (1 - lost / profile["frames"])
    detail = f"{source['name']} to JPEG at {fps:.1f} of {source['fps']:g} frames a second"
    if fps >= _MIN_RATE_SHARE * source["fps"]:
        return {"status": "ok", "detail": detail}
    return {"status": "warn", "detail": f"{detail}; try --half, or a smaller --mode"}


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|").replace("<", "&lt;")


if __name__ == "__main__":
    main()
