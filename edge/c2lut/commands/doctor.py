"""`c2lut doctor`. It must start where NumPy or OpenCV is broken, so it imports neither."""

import json
import signal
import subprocess
import sys
from contextlib import suppress

import click

from c2lut.board.diagnosis import CHECKS, NEED_LIBRARIES
from c2lut.text import printable

TIMEOUT_S = 90
_COLOURS = {"ok": "green", "warn": "yellow", "skip": None, "fail": "red"}


@click.command("doctor")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of lines.")
def command(as_json: bool) -> None:
    """Check the install, the kernel, the camera and the power. Exits with 1 if a check fails."""
    results: dict[str, dict[str, str]] = {}
    for name in CHECKS:
        if name in NEED_LIBRARIES and results["libraries"]["status"] == "fail":
            result = {"status": "skip", "detail": "mend the libraries first"}
        else:
            result = _isolated(name)
        results[name] = result
        if not as_json:
            status = click.style(f"{result['status']:<6}", _COLOURS[result["status"]])
            click.echo(f"{status}{name:<11}{printable(result['detail'])}")
    if as_json:
        click.echo(json.dumps(results, indent=2))
    if any(result["status"] == "fail" for result in results.values()):
        click.get_current_context().exit(1)


def _isolated(name: str) -> dict[str, str]:
    # -P: a numpy.py in the current folder would not affect c2lut, so it must not affect a check.
    words = [sys.executable, "-P", "-m", "c2lut.board.diagnosis", name]
    try:
        run = subprocess.run(words, capture_output=True, timeout=TIMEOUT_S, errors="replace")
    except subprocess.TimeoutExpired:
        return {"status": "fail", "detail": f"no answer in {TIMEOUT_S} s; reboot, and try again"}
    for line in reversed(run.stdout.splitlines()):  # libraries print too
        if line.startswith('{"status"') and run.returncode == 0:
            with suppress(ValueError):
                return json.loads(line)
    cause = run.stderr.strip().rpartition("\n")[2][:200] or f"exit status {run.returncode}"
    if run.returncode < 0:
        cause = signal.strsignal(-run.returncode) or cause
    remedy = "a library may be built for another processor or NumPy, so install it again"
    return {"status": "fail", "detail": f"the check crashed ({cause}); {remedy}"}
