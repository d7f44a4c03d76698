"""A measured run, as JSON values, a Perfetto trace or a plot."""

import time
from typing import Any

import numpy as np

from c2lut.board import computer
from c2lut.errors import Error, require
from c2lut.files import PathLike, replacing
from c2lut.live.loop import Loop
from c2lut.live.status import loop_status
from c2lut.live.timings import BACKGROUND, LATENCY, Span, milliseconds, percentiles_ms
from c2lut.sinks.jpeg import encoder_name
from c2lut.sources.base import source_label

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_FRAME_THREAD = ("develop", "develop usual")


def summarise(loop: Loop, seconds: float, health_before: dict[str, Any]) -> dict[str, Any]:
    """Call it after the loop has closed, so that its outputs have finished."""
    status, spans = loop_status(loop, time.monotonic()), loop.timings.spans()
    kept = ("version", "source", "model", "backend", "instructions", "size", "frames", "dropped")
    # The frame's own stages in order, then those beside it, then the totals.
    order = sorted(spans, key=lambda stage: (stage.startswith(LATENCY), stage in BACKGROUND))
    starts = [span.start_ns for span in spans["develop"]]
    return {key: status[key] for key in kept} | {
        "hardware": computer.describe(),
        "jpeg_encoder": encoder_name(),
        "seconds": round(seconds, 2),
        "fps": round((len(starts) - 1) * 1e9 / max(starts[-1] - starts[0], 1), 2),
        "tables_built": status["white"]["tables_built"],
        "outputs": status["outputs"],
        "latency_ms": status["latency_ms"],
        "stages_ms": {s: percentiles_ms(spans[s]) | {"count": len(spans[s])} for s in order},
        "system": computer.memory_mb()
        | computer.health()
        | {"start_temperature_c": health_before["temperature_c"]},
    }


def trace(spans: dict[str, list[Span]], summary: dict[str, Any]) -> dict[str, Any]:
    """Chrome's trace-event JSON, which Perfetto opens. Times are in microseconds."""
    origin_ns = min(span.start_ns for stage in spans.values() for span in stage)
    events: list[dict[str, Any]] = []
    threads: dict[str, int] = {}
    for stage, stage_spans in spans.items():
        for frame, start_ns, end_ns in stage_spans:
            start, length = (start_ns - origin_ns) / 1e3, (end_ns - start_ns) / 1e3
            event = {"name": stage, "pid": 1, "ts": start}
            if stage in BACKGROUND:
                events.append(
                    event | {"ph": "C", "ts": start + length, "args": {"ms": length / 1e3}}
                )
            elif stage in _FRAME_THREAD or stage in summary["outputs"]:
                name = "frames" if stage in _FRAME_THREAD else stage
                thread = threads.setdefault(name, len(threads) + 1)
                events.append(
                    event | {"ph": "X", "tid": thread, "dur": length, "args": {"frame": frame}}
                )
            else:
                # Waits overlap from frame to frame, which only asynchronous events may do.
                event |= {"cat": stage, "id": frame, "tid": 1}
                events += [event | {"ph": "b"}, event | {"ph": "e", "ts": start + length}]
    names = [{"name": "process_name", "ph": "M", "pid": 1, "args": {"name": "c2lut"}}]
    for name, thread in threads.items():
        names.append(
            {"name": "thread_name", "ph": "M", "pid": 1, "tid": thread, "args": {"name": name}}
        )
    events.sort(key=lambda event: event["ts"])
    return {"traceEvents": names + events, "displayTimeUnit": "ms", "otherData": summary}


def check_plot(path: str) -> None:
    if not path.lower().endswith(PLOT_SUFFIXES):
        raise Error(f"{path}: a plot's name ends in {', '.join(PLOT_SUFFIXES)}")
    require("matplotlib", "plot", "--plot")


def write_plot(path: PathLike, spans: dict[str, list[Span]], summary: dict[str, Any]) -> None:
    """Each stage's percentiles, beside the latency of every frame."""
    figure = require("matplotlib.figure", "plot", "--plot").Figure((11, 4), layout="constrained")
    bars, lines = figure.subplots(1, 2, width_ratios=(2, 3))
    stages = summary["stages_ms"]
    for key, colour in (("p99", "#c6dbef"), ("p95", "#6baed6"), ("median", "#08519c")):
        bars.barh(list(stages), [times[key] for times in stages.values()], color=colour, label=key)
    bars.set(xlabel="milliseconds", ylim=(len(stages) - 0.4, -0.6))
    origin_ns = spans["develop"][0].start_ns
    for stage in (stage for stage in stages if stage.startswith(LATENCY)):
        at = np.array([span.end_ns - origin_ns for span in spans[stage]]) / 1e9
        lines.plot(at, milliseconds(spans[stage]), linewidth=1, label=stage)
    lines.axhline(
        1e3 / summary["source"]["fps"], color="0.5", linestyle=":", label="one frame time"
    )
    if built := spans.get(BACKGROUND[1]):
        at = np.array([span.end_ns - origin_ns for span in built]) / 1e9
        lines.plot(at, 0 * at, "k^", markersize=5, clip_on=False, label="new table")
    lines.set(xlabel="seconds", ylabel="milliseconds", ylim=(0, None))
    for axes in (bars, lines):
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize=9)
    source = source_label(summary["source"]["name"], summary["source"]["simulated"])
    figure.suptitle(f"{source} on {summary['hardware']}", fontsize=11, parse_math=False)
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=110)
