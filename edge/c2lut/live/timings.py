"""When each stage of each recent frame began and ended."""

import threading
from collections import deque
from typing import NamedTuple

import numpy as np

PERCENTILES = {"median": 50, "p95": 95, "p99": 99}
LATENCY = "sensor to "  # a span with this prefix starts at the frame's timestamp
BACKGROUND = ("white estimate", "table build")  # their lengths are exact, but not their times


class Span(NamedTuple):
    frame: int
    start_ns: int
    end_ns: int


class Timings:
    """Keeps the last `depth` spans of each stage, and running totals. For any thread."""

    def __init__(self, depth: int) -> None:
        self._depth, self._lock = depth, threading.Lock()
        self._spans: dict[str, deque[Span]] = {}
        self._totals: dict[str, tuple[int, float]] = {}

    def add(self, stage: str, frame: int, start_ns: int, end_ns: int) -> None:
        with self._lock:
            if stage not in self._spans:
                self._spans[stage] = deque(maxlen=self._depth)
            self._spans[stage].append(Span(frame, start_ns, end_ns))
            count, seconds = self._totals.get(stage, (0, 0.0))
            self._totals[stage] = count + 1, seconds + (end_ns - start_ns) / 1e9

    def spans(self, since_ns: int = 0) -> dict[str, list[Span]]:
        """By stage, those that ended after a time. Stages with none are left out."""
        with self._lock:
            kept = {stage: list(spans) for stage, spans in self._spans.items()}
        recent = {stage: [s for s in kept[stage] if s.end_ns >= since_ns] for stage in kept}
        return {stage: spans for stage, spans in recent.items() if spans}

    def totals(self) -> dict[str, tuple[int, float]]:
        """By stage, the count and the seconds since the start."""
        with self._lock:
            return dict(self._totals)


def milliseconds(spans: list[Span]) -> np.ndarray:
    return np.array([span.end_ns - span.start_ns for span in spans]) / 1e6


def percentiles_ms(spans: list[Span]) -> dict[str, float]:
    """Each is a measured time, rounded up in rank, so that a short run cannot hide its worst."""
    ordered = sorted(span.end_ns - span.start_ns for span in spans)
    return {
        name: round(ordered[-(-len(ordered) * percent // 100) - 1] / 1e6, 2)
        for name, percent in PERCENTILES.items()
    }
