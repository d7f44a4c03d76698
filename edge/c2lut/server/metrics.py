"""The status in Prometheus's text format."""

from collections.abc import Iterator, Mapping
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from c2lut.board.computer import THROTTLE_FLAGS
from c2lut.live.timings import LATENCY, PERCENTILES
from c2lut.text import printable
from c2lut.white.request import FOLLOWING

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Totals = Mapping[str, tuple[int, float]]


def render(status: Mapping[str, Any], totals: Totals) -> bytes:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Collector(status, totals))  # type: ignore[arg-type, unused-ignore]
    return generate_latest(registry)


class _Collector:
    def __init__(self, status: Mapping[str, Any], totals: Totals) -> None:
        self._status, self._totals = status, totals

    def collect(self) -> Iterator[Metric]:
        yield from self._single_values()
        yield from self._labelled_values()
        yield from self._summaries()

    def _single_values(self) -> Iterator[Metric]:
        status, white, source = self._status, self._status["white"], self._status["source"]
        for name, about, value in (
            ("frames", "Frames developed.", status["frames"]),
            ("dropped_frames", "Frames that passed while the loop was busy.", status["dropped"]),
            ("tables_built", "Tables built.", white["tables_built"]),
            ("camera_reopens", "Times that a silent camera was reopened.", source["reopened"]),
        ):
            yield CounterMetricFamily(f"c2lut_{name}", about, value)
        for name, about, value in (
            ("camera_up", "0 while the camera is silent.", status["state"] == "running"),
            ("frames_per_second", "The recent frame rate.", status["fps"]),
            ("viewers", "Open MJPEG streams.", status["viewers"]),
            ("white_held", "1 if it ignores the light.", white["mode"] not in FOLLOWING),
            ("white_confidence", "Of an estimate, from 0 to 1.", white["confidence"]),
            ("white_warning", "1 if /status has a warning.", white["warning"] is not None),
            ("temperature_celsius", "Of the processor.", status["system"]["temperature_c"]),
        ):
            if value is not None:
                yield GaugeMetricFamily(f"c2lut_{name}", about, float(value))

    def _labelled_values(self) -> Iterator[Metric]:
        status = self._status
        facts = {key: status[key] for key in ("version", "model", "backend")}
        info = GaugeMetricFamily("c2lut_info", "What is running.", labels=[*facts, "source"])
        # The client escapes only quotes and line feeds, and names come from users' files.
        info.add_metric(
            [printable(text) for text in (*facts.values(), status["source"]["name"])], 1
        )
        white = GaugeMetricFamily("c2lut_white", "The white point.", labels=["channel"])
        for channel, level in zip(("red", "green", "blue"), status["white"]["rgb"], strict=True):
            white.add_metric([channel], level)
        yield from (info, white)
        for key in ("written", "dropped"):
            name, about = f"c2lut_output_{key}_frames", f"Frames {key} by each output."
            counter = CounterMetricFamily(name, about, labels=["output"])
            for output, counts in status["outputs"].items():
                counter.add_metric([output], counts[key])
            yield counter
        if (flags := status["system"]["throttling"]) is not None:
            gauge = GaugeMetricFamily("c2lut_throttling", "The firmware's flags.", labels=["cause"])
            for flag in THROTTLE_FLAGS:
                gauge.add_metric([flag], flag in flags)
            yield gauge

    def _summaries(self) -> Iterator[Metric]:
        stages = Metric("c2lut_stage_seconds", "The time that each stage takes.", "summary")
        latency = Metric("c2lut_latency_seconds", "From the sensor's timestamp.", "summary")
        for stage, (count, seconds) in self._totals.items():
            metric, labels = stages, {"stage": stage}
            if stage.startswith(LATENCY):
                metric, labels = latency, {"output": stage.removeprefix(LATENCY)}
            for name, value_ms in self._status["stages_ms"].get(stage, {}).items():
                quantile = {"quantile": f"{PERCENTILES[name] / 100:g}"}
                metric.add_sample(metric.name, labels | quantile, value_ms / 1000)
            metric.add_sample(f"{metric.name}_count", labels, count)
            metric.add_sample(f"{metric.name}_sum", labels, seconds)
        yield from (stages, latency)
