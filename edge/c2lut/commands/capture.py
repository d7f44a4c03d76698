"""`c2lut capture`."""

from pathlib import Path
from typing import Any

import click

from c2lut.commands.shared import live, options
from c2lut.commands.shared.geometry import geometry
from c2lut.commands.shared.terminal import log, say
from c2lut.errors import Error
from c2lut.files import DiskFull
from c2lut.sinks.image import STILL_QUALITY
from c2lut.sources.base import Source
from c2lut.stills.average import MAX_FRAMES
from c2lut.stills.camera import StillCamera
from c2lut.stills.clock import Clock
from c2lut.stills.names import DEFAULT_NAME, Names, as_pattern
from c2lut.stills.settings import STILL_BUFFERS, STILL_FPS
from c2lut.stills.still import Still, checked_suffix
from c2lut.white.request import white_text


@click.command("capture")
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    default=DEFAULT_NAME,
    help="A .jpg, .png, .tiff or .dng, or a folder. It may hold %04d, and a date as in "
    f"%Y%m%d-%H%M%S. Default: {DEFAULT_NAME}.",
)
@click.option("--raw", is_flag=True, help="Also write a DNG, which `c2lut correct` develops alike.")
@click.option("--count", type=click.IntRange(min=1), help="How many. Default: 1, or until stopped.")
@click.option("--interval", type=float, metavar="SECONDS", help="From one shot to the next.")
@click.option(
    "--average",
    type=click.IntRange(1, MAX_FRAMES),
    default=1,
    metavar="N",
    help="Average this many raw frames, for a subject that keeps still.",
)
@options.bits
@click.option(
    "--quality",
    type=click.IntRange(1, 100),
    help=f"Of JPEGs, from 1 to 100. Default: {STILL_QUALITY}.",
)
@live.source_option
@click.option("--config", "-c", metavar="FILE.toml", help="A stream's settings, for the same look.")
@options.together(*live.camera_options(f"{STILL_FPS:g}", "full", STILL_BUFFERS))
@options.correction(denoising=1)
@options.together(*live.SHADING_OPTIONS)
@geometry
def command(
    output: str,
    raw: bool,
    count: int | None,
    interval: float | None,
    average: int,
    bits: str | None,
    geometry: dict[str, Any],
    **asked: Any,
) -> None:
    """Take a full-size picture, or a time-lapse, once exposure, focus and white have settled.

    No file is ever overwritten, and a counter goes on from the last number in the folder.
    --tuning and --flip also apply to the camera, and --size to the demo.

    \b
    c2lut capture -o leaf.jpg
    c2lut capture -o slide.tiff --raw --average 8
    c2lut capture -o plants/%04d.jpg --interval 600
    """
    pattern, depth = as_pattern(output), int(bits) if bits else None
    count = count or (1 if interval is None else None)
    # Mistakes are reported before the camera is opened.
    checked_suffix(pattern, depth)
    Names(pattern, several=False)
    Clock(interval or 0)
    given = live.typed_settings(asked, geometry)
    live.check_camera_options(given.get("source"), given)
    sources: list[Source] = []
    shots = _Shots()
    with live.stopping_on_signals(sources), StillCamera(**given) as camera:
        sources.append(camera.source)
        ending = "" if count == 1 else "; Ctrl-C stops"
        say(f"{live.describe(camera.source)}, {camera.model.camera} model{ending}")
        try:
            camera.time_lapse(
                pattern,
                interval or 0,
                count,
                raw=raw,
                average=average,
                bits=depth,
                on_shot=lambda still, paths: shots.add(still, paths, camera.status.reason),
            )
        except DiskFull as error:
            raise Error(
                f"{error}; free some space. Whole pictures so far: {shots.count}"
            ) from error
    if not shots.count:
        raise Error("stopped before the first picture")


class _Shots:
    """A line for each picture, and one whenever the white's reason changes."""

    def __init__(self) -> None:
        self.count = 0
        self._reason: str | None = None

    def add(self, still: Still, paths: list[Path], reason: str) -> None:
        self.count += 1
        if reason != self._reason:
            self._reason = reason
            say(f"white {white_text(still.white)}: {reason}")
        log(f"Wrote {' and '.join(map(str, reversed(paths)))}")
