"""python -m benchmarks.race"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import click

from benchmarks.race import libraries, report
from benchmarks.race.course import CAPTURES, JOBS, PICTURES, SIZES, Course
from benchmarks.race.field import FIELD, OURS, OURS_OPENCV
from benchmarks.race.runner import Contestant
from benchmarks.race.timing import race
from c2lut import native
from c2lut.board import computer

_SIDE_RACE_SHARE = 0.2  # of the time that a race with targets gets


@click.command()
@click.argument("jobs", nargs=-1, type=click.Choice(list(JOBS)))
@click.option("--picture", "pictures", multiple=True, type=click.Choice(PICTURES))
@click.option("--size", "sizes", multiple=True, type=click.Choice(list(SIZES)))
@click.option("--points", multiple=True, type=click.IntRange(2, 129))
@click.option("--skip", multiple=True, help="Leave out the runners whose names contain this.")
@click.option("--seconds", default=4.0, help="The length of a race at 1080p and 33 points.")
@click.option(
    "--data",
    envvar="C2LUT_DATA",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The reference data set, for its real frames. Without it, a simulated frame runs.",
)
def main(
    jobs: tuple[str, ...],
    pictures: tuple[str, ...],
    sizes: tuple[str, ...],
    points: tuple[int, ...],
    skip: tuple[str, ...],
    seconds: float,
    data: Path | None,
) -> None:
    """Race c2lut against its peers, and print the tables of docs/performance.md.

    Name a job, picture, size or number of points to run those races alone. Fails if an output
    is wrong, and not if a target is missed.
    """
    if not native.available():
        raise click.ClickException(native.describe())
    real = tuple(CAPTURES) if data else ("simulated",)
    if not data and set(pictures) & set(CAPTURES):
        raise click.ClickException("the real frames need --data DIR or C2LUT_DATA")
    if jobs or pictures or sizes or points:
        shapes = [SIZES[name] for name in sizes or ["1080p"]]
        choices = product(pictures or real[:1], jobs or JOBS, shapes, points or [33])
        courses = [Course(job, picture, *rest, data) for picture, job, *rest in choices]
    else:
        courses = list(_everything(real, data))

    names = {runner.name for course in courses for runner in FIELD[course.job]}
    names -= {name for name in names - {OURS} for part in skip if part.lower() in name.lower()}
    versions, absent = libraries.load(names)
    results, start = {}, time.monotonic()
    for course in courses:
        progress = f"{course.job}, {course.picture}, {course.label}, {course.points} points"
        print(f"{time.monotonic() - start:3.0f} s  {progress}", file=sys.stderr)
        length = seconds if course.standard else seconds * _SIDE_RACE_SHARE
        # The copy takes the course's arrays with it when it goes.
        entered = list(_entered(course, names - absent, results))
        results[course] = race(replace(course), entered, length)

    peers = ", ".join(f"{name} {version}" for name, version in versions.items())
    print(f"Measured on {computer.describe()} ({native.describe()}), with {peers}.")
    print("", *report.tables(results), sep="\n\n")
    _check(results)


def _everything(real: tuple[str, ...], data: Path | None) -> Iterator[Course]:
    for picture, job in product((*real, "random"), JOBS):
        yield Course(job, picture, data=data)
    # The raw path lays every model's table out on one grid, so its size does not count there.
    for picture, points, job in product((real[0], "random"), (17, 65), JOBS):
        if job != "raw":
            yield Course(job, picture, points=points, data=data)
    for size, job in product(SIZES, JOBS):
        if size != "1080p":
            yield Course(job, real[0], SIZES[size], data=data)


def _entered(course: Course, names: set[str], results: report.Results) -> Iterator[Contestant]:
    """Above 1080p the heats would take minutes, so each runner keeps the layout that won there."""
    winners = results.get(replace(course, size=SIZES["1080p"]), {})
    large = course.size > SIZES["1080p"]
    for contestant in FIELD[course.job]:
        if contestant.name in names and not (
            course.label == "40MP" and contestant.name == OURS_OPENCV
        ):
            known = large and contestant.name in winners
            layouts = (winners[contestant.name].layout,) if known else contestant.layouts
            yield replace(contestant, layouts=layouts)


def _check(results: report.Results) -> None:
    wrong = [
        f"{name} ({lane.layout}) is {lane.error_codes:.1f} codes off in {course}"
        for course, lanes in results.items()
        for name, lane in lanes.items()
        if not lane.agrees
    ]
    if wrong:
        sys.exit("\n".join(wrong))
    print("\nEvery output agrees with its float64 answer.")


if __name__ == "__main__":
    main()
