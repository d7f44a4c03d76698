"""python -m benchmarks.arm: the aarch64 tables of docs/performance.md. Nothing here is timed."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click

from benchmarks.arm import estimates, peers
from benchmarks.arm.boards import BOARDS
from benchmarks.arm.cycles import by_function
from benchmarks.arm.trace import trace
from benchmarks.foreign import markdown
from benchmarks.race.course import JOBS, Course, model
from benchmarks.video.speed import live_frame
from c2lut import Corrector, Lut

MAX_LUT_STEP, MAX_WHOLE_PATH, MAX_QUAD, MAX_DENOISED = 20, 36, 24, 32

_PACKED = "Packed raw with shading"


@click.command()
@click.option("--data", envvar="C2LUT_DATA", type=Path, help="For a real frame; else simulated.")
@click.option("--peers", "with_peers", is_flag=True, help="Count the peers' aarch64 wheels too.")
def main(data: Path | None, with_peers: bool) -> None:
    """Count instructions under QEMU, and estimate frame rates on Raspberry Pi boards."""
    picture = "outdoor" if data else "simulated"
    rows = list(_counts(picture, data))
    print(markdown(["Work", "Instructions a pixel", "Target"], rows), end="\n\n")
    print(markdown(estimates.HEADER, list(estimates.rows(picture, data))))
    if with_peers:
        header = ["Work", "Peer", "Instructions a pixel", "Layout"]
        print("\n" + markdown(header, list(peers.count(picture, data))))


def _counts(picture: str, data: Path | None) -> Iterator[list[str]]:
    raw = Course("raw", picture, data=data)
    works: dict[str, tuple[Callable[[], object], int | None]] = {}
    for job, dtype in (("uint16", "u1"), ("uint8", "u1"), ("float32", "f4")):
        course = Course(job, picture, data=data)
        limit = None if job == "float32" else MAX_LUT_STEP
        works[JOBS[job]] = partial(Lut(course.table).apply, course.rgb, dtype, 1), limit
    works[f"{_PACKED} to sRGB"] = _develop(raw), MAX_WHOLE_PATH
    works[f"{_PACKED} to YUV420"] = _develop(raw, output="yuv420"), None
    works["The same at half size, for each raw pixel"] = _develop(raw, "yuv420", half=True), None
    for label, denoise, limit in (("quad", 0, MAX_QUAD), ("quad, denoised", 1, MAX_DENOISED)):
        corrector = Corrector(
            model(), raw.white, "yuv420", "native", 1, demosaic="quad", denoise=denoise
        )
        work = partial(corrector.process, live_frame(raw, shaded=True))
        works[f"uint16 raw with shading to YUV420: {label}"] = work, limit
    for label, (work, limit) in works.items():
        done = trace(work, BOARDS[:1])
        each = done.instructions / raw.pixels
        verdict = "" if limit is None else f"{limit}: {'met' if each <= limit else '**missed**'}"
        parts = (f"{name} {n / raw.pixels:.1f}" for name, n in by_function(done).most_common(9))
        click.echo(f"{label}: {', '.join(parts)}", err=True)
        yield [label, f"{each:.1f}", verdict]


def _develop(course: Course, output: str = "srgb", half: bool = False) -> Callable[[], object]:
    corrector = Corrector(model(), course.white, output, "native", 1, half=half)
    return partial(corrector.process, course.frame(packed=True))


if __name__ == "__main__":
    main()
