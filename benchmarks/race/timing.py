"""Runs one race: heats to find each contestant's best layouts, then interleaved rounds."""

import random
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from benchmarks.race import answers
from benchmarks.race.course import Course
from benchmarks.race.runner import Contestant, Runner

_CLOSE = 1.15  # a layout this near a contestant's best in the heats goes through too
_FINALISTS = 2
_LEAST_ROUNDS = 3


@dataclass(eq=False)
class Lane:
    """One contestant in one layout."""

    contestant: Contestant
    layout: str
    runner: Runner | None
    error_codes: float = 0.0
    heat_ms: float = 0.0
    times_ms: list[float] = field(default_factory=list)

    @property
    def ms(self) -> float:
        return statistics.median(self.times_ms)

    @property
    def agrees(self) -> bool:
        return self.error_codes <= self.contestant.tolerance


def race(course: Course, contestants: Sequence[Contestant], seconds: float) -> dict[str, Lane]:
    """Each contestant's fastest lane, by name. The rounds take about `seconds`."""
    lanes = [lane for contestant in contestants for lane in _heats(course, contestant)]
    answers.forget()
    # Very slow lanes sit some rounds out, so that they do not use up the others' time.
    slow_ms = 4 * statistics.median(lane.heat_ms for lane in lanes)
    order, end, rounds = random.Random(0), time.perf_counter() + seconds, 0
    while rounds < _LEAST_ROUNDS or time.perf_counter() < end:
        running = [lane for lane in lanes if rounds % (1 + int(lane.heat_ms / slow_ms)) == 0]
        order.shuffle(running)
        for lane in running:
            lane.runner.reset()
        for lane in running:
            lane.times_ms.append(_ms(lane.runner))
        rounds += 1
    best = {}
    for lane in lanes:
        lane.runner = None  # and with it the buffers
        name = lane.contestant.name
        best[name] = min(best.get(name, lane), lane, key=lambda lane: lane.ms)
    return best


def _heats(course: Course, contestant: Contestant) -> list[Lane]:
    lanes = [_enter(course, contestant, layout) for layout in contestant.layouts]
    for _ in range(3 if len(lanes) > 1 else 0):
        best_ms = min(lane.heat_ms for lane in lanes)
        for lane in lanes:
            if lane.heat_ms < 3 * best_ms:
                lane.runner.reset()
                lane.heat_ms = min(lane.heat_ms, _ms(lane.runner))
    # A layout that gives a wrong picture is a fault of this benchmark, and must be seen.
    if wrong := [lane for lane in lanes if not lane.agrees]:
        return wrong[:1]
    lanes.sort(key=lambda lane: lane.heat_ms)
    return [lane for lane in lanes[:_FINALISTS] if lane.heat_ms <= _CLOSE * lanes[0].heat_ms]


def _enter(course: Course, contestant: Contestant, layout: str) -> Lane:
    runner = contestant.prepare(course, layout)
    runner.reset()
    lane = Lane(contestant, layout, runner, heat_ms=_ms(runner))
    if contestant.answer:
        lane.error_codes = answers.error_codes(course, contestant.answer, runner.result())
    return lane


def _ms(runner: Runner) -> float:
    start = time.perf_counter()
    runner.run()
    return 1e3 * (time.perf_counter() - start)
