"""`c2lut stream`."""

import math
from contextlib import ExitStack, closing
from typing import Any

import click

from c2lut.commands.shared.live import describe, live_options, settings_from, stopping_on_signals
from c2lut.commands.shared.terminal import say
from c2lut.live.opening import open_loop
from c2lut.live.settings import STDOUT
from c2lut.sources.base import Source
from c2lut.text import printable


@click.command("stream")
@click.option("--host", help="The address to serve on; 0.0.0.0 for all. Default: 127.0.0.1.")
@click.option("--port", "-p", type=int, help="0 takes a free one. Default: 8000.")
@click.option(
    "--token",
    envvar="C2LUT_TOKEN",
    help="What viewers must give; also C2LUT_TOKEN. Default: a new one, except on loopback.",
)
@click.option("--max-viewers", type=int, help="Open MJPEG streams. Default: 32.")
@click.option(
    "--allow-origin",
    multiple=True,
    metavar="URL",
    help="A dashboard that may embed the stream, such as http://grafana.local:3000. Repeatable.",
)
@click.option(
    "--folder",
    metavar="DIR",
    help="Where the page keeps stills, recordings, models and settings. Default: downloads only.",
)
@click.option("--folder-cap", type=int, metavar="MB", help="The most that it keeps. Default: 2000.")
@click.option("--http/--no-http", default=True, help="Serve the page and MJPEG. Default: on.")
@click.option("--frames", type=click.IntRange(min=1), help="Stop after this many frames.")
@click.option("--seconds", type=click.FloatRange(0.001, 1e9), help="Stop after this long.")
@click.option("--loop/--no-loop", default=True, help="Play a file again and again. Default: on.")
@live_options
def command(
    frames: int | None, seconds: float | None, geometry: dict[str, Any], **asked: Any
) -> None:
    """Correct a camera live, and serve it as a page and MJPEG, record it, or send it on.

    --tuning and --flip also apply to the camera, and --size to the demo.

    \b
    c2lut stream --source demo
    c2lut stream --host 0.0.0.0 --config configs/boards/pi5.toml
    c2lut stream --host 0.0.0.0 --folder ~/camera
    c2lut stream --backend isp
    c2lut stream -o clip.mp4 --seconds 60
    c2lut stream --no-http -o - | ffplay -
    """
    settings = settings_from(asked, geometry)
    if math.isnan(seconds or 0):
        raise click.UsageError("--seconds takes a number, not NaN.")
    if not settings.http and not settings.targets:
        raise click.UsageError("With --no-http the frames go nowhere; add --output.")
    sources: list[Source] = []
    with stopping_on_signals(sources), ExitStack() as stack:
        server = None
        if settings.http:
            from c2lut.server.server import Server  # aiohttp is slow to load

            server = stack.enter_context(closing(Server(settings)))
        loop = open_loop(settings, {}, stack)
        sources.append(loop.source)
        source, corrector = loop.source, loop.corrector
        say(
            f"{describe(source)} at {source.fps:g} frames a second, "
            f"{corrector.model.camera} model, {loop.developer.backend} back end; Ctrl-C stops"
        )
        if server is not None:
            stack.enter_context(server.serving(loop))
            if server.folder is not None:
                say(f"the page keeps up to {settings.folder_cap} MB in {server.folder.path}")
            click.echo(f"Open {printable(server.link)}", err=STDOUT in settings.targets)
        loop.run(frames, seconds)
    if sources:
        lost = "".join(f", {o.dropped} more by {o.name}" for o in loop.outputs if o.dropped)
        say(f"{loop.frames} frames, {source.dropped} dropped{lost}")
