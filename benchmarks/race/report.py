"""The results as the Markdown tables of docs/performance.md."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from benchmarks.foreign import markdown
from benchmarks.race.course import JOBS, SIZES, Course
from benchmarks.race.field import FIELD, OURS
from benchmarks.race.targets import LINEAR, TARGETS
from benchmarks.race.timing import Lane

Results = Mapping[Course, Mapping[str, Lane]]


def tables(results: Results) -> Iterator[str]:
    """Each table that these results fill, under its heading."""
    standard = {course: lanes for course, lanes in results.items() if course.standard}
    if rows := [*_targets(standard), *_linearity(results)]:
        pictures = [course.picture.capitalize() for course in standard]
        header = ["Ratio", "Target", *dict.fromkeys(pictures), "Verdict"]
        yield f"### Targets\n\n{markdown(header, rows)}"
    yield from _times("1080p, 33 points", standard, lambda course: course.picture, details=True)
    others = {course: lanes for course, lanes in results.items() if not course.standard}
    by_points = {course: lanes for course, lanes in others.items() if course.points != 33}
    yield from _times("Other table sizes", by_points, lambda c: f"{c.points} points, {c.picture}")
    by_size = {course: lanes for course, lanes in others.items() if course.points == 33}
    yield from _times("Other picture sizes", by_size, lambda course: course.label)


def _targets(standard: Results) -> Iterator[list[str]]:
    """A target is met if it holds on every picture but the random one."""
    for target in TARGETS:
        ratios = {
            course.picture: target.ratio(lanes)
            for course, lanes in standard.items()
            if course.job == target.job and {target.ours, target.peer} <= set(lanes)
        }
        judged = [target.holds(ratio) for picture, ratio in ratios.items() if picture != "random"]
        if ratios:
            cells = [f"{ratio:.2f}" for ratio in ratios.values()]
            yield [target.label, target.wanted, *cells, _verdict(all(judged)) if judged else ""]


def _linearity(results: Results) -> Iterator[list[str]]:
    pictures = dict.fromkeys(course.picture for course in results if course.standard)
    for still, lanes in results.items():
        video = replace(still, size=SIZES["1080p"])
        if still.size == SIZES["12MP"] and still.job == "raw" and video in results:
            ratio = (lanes[OURS].ms / still.pixels) / (results[video][OURS].ms / video.pixels)
            cells = [f"{ratio:.2f}" if picture == still.picture else "" for picture in pictures]
            label = "Raw to sRGB: time a pixel at 12 MP over that at 1080p"
            yield [label, f"at most {LINEAR}", *cells, _verdict(ratio <= LINEAR)]


def _times(
    title: str, results: Results, column: Callable[[Course], str], details: bool = False
) -> Iterator[str]:
    columns, rows = list(dict.fromkeys(map(column, results))), []
    for job, label in JOBS.items():
        for contestant in FIELD[job]:
            lanes = {
                column(course): lanes[contestant.name]
                for course, lanes in results.items()
                if course.job == job and contestant.name in lanes
            }
            if not lanes:
                continue
            cells = [_figure(lanes[name].ms) if name in lanes else "" for name in columns]
            if details:
                worst = max(lane.error_codes for lane in lanes.values())
                cells += [
                    next(iter(lanes.values())).layout,
                    f"{worst:.1f}" if contestant.answer else "",
                ]
            rows.append([label, contestant.name, *cells])
            label = ""
    if rows:
        header = ["Work, in ms", "Runner", *(name[0].upper() + name[1:] for name in columns)]
        if details:
            header += ["Layout", "Error"]
        yield f"### {title}\n\n{markdown(header, rows)}"


def _figure(ms: float) -> str:
    if ms < 10:
        return f"{ms:.2f}"
    return f"{ms:.1f}" if ms < 100 else f"{ms:.0f}"


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"
