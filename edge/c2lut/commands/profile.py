"""`c2lut profile`."""

import json
import time
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import click

from c2lut.board import computer
from c2lut.commands.shared.live import live_options, settings_from, stopping_on_signals
from c2lut.commands.shared.terminal import say
from c2lut.errors import Error
from c2lut.files import replacing
from c2lut.live import profile
from c2lut.live.opening import open_loop
from c2lut.live.output import Output
from c2lut.live.settings import STDOUT, Settings
from c2lut.live.timings import BACKGROUND, PERCENTILES
from c2lut.sinks.jpeg import encode_jpeg
from c2lut.sources.base import Source, source_label
from c2lut.sources.stack import NoCameraStack, load_stack
from c2lut.text import printable

_DEMO_SIZE = (1920, 1080)


@click.command("profile")
@click.option("--frames", type=click.IntRange(2, 1_000_000), default=300, help="Default: 300.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
@click.option("--plot", metavar="FILE.png", help="Also draw the times, as PNG, SVG or PDF.")
@click.option("--trace", metavar="FILE.json", help="Also write a trace for Perfetto.")
@live_options
def command(
    frames: int,
    as_json: bool,
    plot: str | None,
    trace: str | None,
    geometry: dict[str, Any],
    **asked: Any,
) -> None:
    """Run the live pipeline to JPEG, and time each stage of each frame.

    Takes the options of `c2lut stream`. Without picamera2 it runs on the demo, at 1920x1080.
    """
    settings = _with_source(settings_from(asked, geometry))
    if STDOUT in settings.targets:
        raise click.UsageError("Standard output is for the results; give -o a file or an address.")
    if settings.source == "demo":
        settings = replace(settings, size=settings.size or _DEMO_SIZE)
    if plot:
        profile.check_plot(plot)
    sources: list[Source] = []
    health, seconds = computer.health(), 0.0
    with stopping_on_signals(sources), ExitStack() as stack:
        loop = open_loop(settings, {}, stack, depth=frames)
        sources.append(loop.source)
        loop.add(
            Output("jpeg", lambda picture: bool(encode_jpeg(picture.yuv420, settings.quality)))
        )
        loop.run(frames)
        seconds = (time.monotonic_ns() - loop.started_ns) / 1e9
    if not sources or not loop.frames:
        raise Error("stopped before the first frame, so nothing was measured")
    summary, spans = profile.summarise(loop, seconds, health), loop.timings.spans()
    try:
        click.echo(json.dumps(summary, indent=2) if as_json else "\n".join(_table(summary)))
    finally:  # the terminal may have gone
        if trace:
            with replacing(trace) as temporary:
                temporary.write_text(json.dumps(profile.trace(spans, summary)))
        if plot:
            profile.write_plot(plot, spans, summary)


def _with_source(settings: Settings) -> Settings:
    if settings.source is None:
        try:
            load_stack()
        except NoCameraStack:
            say("picamera2 is not installed, so this measures the demo")
            return replace(settings, source="demo")
    return settings


def _table(summary: dict[str, Any]) -> list[str]:
    source, system = summary["source"], summary["system"]
    lines = [f"{'milliseconds':<26}{'median':>9}{'95th':>9}{'99th':>9}{'count':>9}"]
    for stage, times in summary["stages_ms"].items():
        label = f"{stage} (beside)" if stage in BACKGROUND else stage
        figures = "".join(f"{times[key]:>9.2f}" for key in PERCENTILES)
        lines.append(f"{label:<26}{figures}{times['count']:>9}")
    dropped = [f"{summary['dropped']} at the source"]
    dropped += [f"{counts['dropped']} by {name}" for name, counts in summary["outputs"].items()]
    kernel = " ".join(filter(None, (summary["backend"], summary["instructions"])))
    facts = {
        "source": source_label(source["name"], source["simulated"]),
        "hardware": summary["hardware"],
        "back end": f"{kernel}, {summary['jpeg_encoder']} for JPEG, {summary['model']} model",
        "frames": f"{summary['frames']} at {summary['fps']:.1f} a second, of {source['fps']:g}",
        "dropped": ", ".join(dropped),
        "memory": _known(system, "{memory_mb:.0f} MB, {peak_memory_mb:.0f} MB at the peak"),
        "temperature": _known(system, "{start_temperature_c:.0f} C, then {temperature_c:.0f} C"),
        "throttling": "not reported",
    }
    if system["throttling"] is not None:
        now, past = (
            ", ".join(system[k]) or "none" for k in ("throttling", "throttling_since_boot")
        )
        facts["throttling"] = f"now {now}; since boot {past}"
    return [*lines, "", *(f"{name:<13}{printable(fact)}" for name, fact in facts.items())]


def _known(values: dict[str, Any], template: str) -> str:
    try:
        return template.format(**values)
    except TypeError:  # one of them is None
        return "not reported"
