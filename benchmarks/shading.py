"""python -m benchmarks.shading --data DIR: what adaptive shading mends, harms and costs."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import cv2
import numpy as np

from benchmarks.foreign import markdown
from c2lut.demo import clip, sensor
from c2lut.errors import without_notices
from c2lut.raw.formats import LINEAR_RGB
from c2lut.raw.frame import RawFrame
from c2lut.raw.read import read_raw
from c2lut.raw.thumbnail import camera_rgb
from c2lut.shading.adaptive import AdaptiveShading
from c2lut.spectra.files import read_camera

FRAME_NS = 33_333_333

Parts = dict[str, tuple[slice, slice]]

# Rows and columns of a 9x16 grid, so a side is the outer sixteenth or ninth of the frame.
SIDES: Parts = {"left": np.s_[3:6, :1], "right": np.s_[3:6, -1:]}
SIDES |= {"top": np.s_[:1, 6:10], "bottom": np.s_[-1:, 6:10]}
CORNERS: Parts = {"top left": np.s_[:1, :1], "top right": np.s_[:1, -1:]}
CORNERS |= {"bottom left": np.s_[-1:, :1], "bottom right": np.s_[-1:, -1:]}
_CENTRE = np.s_[3:6, 6:10]


def ceiling(data: Path, board: str) -> RawFrame:
    """A real imx219 capture of a grey ceiling, with the stock table of "vc4" or "pisp"."""
    path = data / "raw/pi/imx219_1920x1080_SBGGR10_CSI2P_stride2400.raw"
    tuning = data / f"tuning/{board}/imx219.json"
    return read_raw(path, format="SBGGR10_CSI2P", size=(1920, 1080), tuning=tuning)


def casts_rb(rgb: np.ndarray, parts: Parts) -> np.ndarray:
    """(parts, 2): by what share R/G and B/G exceed the centre's."""
    cells = cv2.resize(rgb, (16, 9), interpolation=cv2.INTER_AREA)
    means = np.array([cells[part].mean(axis=(0, 1)) for part in (_CENTRE, *parts.values())])
    ratios_rb = means[:, ::2] / means[:, 1:2]
    return ratios_rb[1:] / ratios_rb[0] - 1


def gains_of(frame: RawFrame) -> np.ndarray:
    """The frame's grid as (72, 128, 3), interpolated as the back ends do it."""
    grid = np.ones((1, 1, 3), np.float32) if frame.shading is None else frame.shading
    return cv2.resize(grid, (128, 72), interpolation=cv2.INTER_LINEAR)


def bowl(size: tuple[int, int], red: float = 1.2, blue: float = 0.92) -> np.ndarray:
    """(height, width, 3) gains that are 1 at the centre, and `red` and `blue` in the corners."""
    x, y = np.meshgrid(*(np.arange(side) + 0.5 - side / 2 for side in size))
    radius2 = (x**2 + y**2) / (np.hypot(*size) / 2) ** 2
    return (1 + radius2[..., None] * (red - 1, 0, blue - 1)).astype(np.float32)


def linear_frame(rgb: np.ndarray) -> RawFrame:
    codes = np.rint(rgb.clip(0, 1) * 65535).astype(np.uint16)
    return RawFrame(codes.reshape(len(codes), -1), LINEAR_RGB)


def charts(data: Path) -> Iterator[RawFrame]:
    """Real captures, whose own lenses may have some colour shading."""
    folder = data / "raw/charts"
    for name, facts in json.loads((folder / "charts.json").read_text()).items():
        if name.endswith(".dng"):
            yield read_raw(folder / name)
        elif name.endswith(".raw"):
            yield read_raw(
                folder / name,
                format=f"S{facts['bayer']}{facts['bits']}",
                size=(facts["width"], facts["height"]),
                black_level=facts["black"] * 2 ** (16 - facts["bits"]),
            )


def cave_scenes(data: Path) -> Iterator[RawFrame]:
    curves = read_camera(data / "spectra/cameras/imx219.csv")
    for path in sorted((data / "spectra/scenes").glob("cave_*.npz")):
        rgb = np.load(path)["reflectance"].astype(np.float32) @ curves / curves.sum(axis=0).max()
        yield sensor.capture(0.8 * rgb, np.random.default_rng(0))


def photographs(data: Path, name: str) -> Iterator[RawFrame]:
    """Thumbnails from SLR cameras, enlarged to the smallest frame that can be fitted."""
    for codes in np.load(data / f"white-balance/{name}_64.npz")["images"]:
        rgb = cv2.resize(codes.astype(np.float32), (64, 48), interpolation=cv2.INTER_AREA)
        yield linear_frame((0.9 * rgb / rgb.max()).repeat(2, axis=0).repeat(2, axis=1))


def side_errors(frame: RawFrame) -> tuple[float, float]:
    """At the worst side: the change to the frame as it is, and what is left of an added tint."""
    shading = AdaptiveShading()
    as_it_is, tinted = (replace(frame, shading=grid) for grid in (None, _tint_grid(frame)))
    change, left = (casts_rb(gains_of(shading.shaded(each)), SIDES) for each in (as_it_is, tinted))
    return np.abs(change).max(), np.abs(left).max()


def _tint_grid(frame: RawFrame) -> np.ndarray:
    return bowl((48, round(48 * frame.size[1] / frame.size[0])))


def _ceiling_table(data: Path) -> str:
    rows = []
    for board in ("vc4", "pisp"):
        stock = ceiling(data, board)
        for name, frame in (("stock", stock), ("adaptive", AdaptiveShading().shaded(stock))):
            casts = casts_rb(camera_rgb(frame)[0], SIDES | CORNERS)
            rows.append([f"{board}, {name}", *(f"{r:+.1f}, {b:+.1f}" for r, b in 100 * casts)])
    return markdown(["imx219 ceiling: R/G, B/G over the centre's, %", *SIDES, *CORNERS], rows)


def _scene_table(data: Path) -> str:
    sets = {
        "Charts": charts(data),
        "CAVE": cave_scenes(data),
        "Demo clip": iter(clip.frames()),
        "Gehler-Shi": photographs(data, "gehler_shi"),
        "NUS Canon 600D": photographs(data, "nus_canon600d"),
        "NUS Nikon D40": photographs(data, "nus_nikond40"),
    }
    rows = []
    for name, frames in sets.items():
        measured = [
            (*side_errors(frame), np.abs(casts_rb(_tint_grid(frame), SIDES)).max())
            for frame in frames
        ]
        change, left, added = 100 * np.array(measured).T
        figures = [change.mean(), np.percentile(change, 95), change.max()]
        figures += [added.mean(), np.median(left), left.max()]
        rows.append([name, len(change), *(f"{figure:.1f}" for figure in figures)])
    header = ["Worst side, %", "Scenes", "Change: mean", "95th", "most"]
    return markdown([*header, "Tint added", "Left: median", "most"], rows)


def _cost_table(data: Path) -> str:
    still, shading = ceiling(data, "pisp"), AdaptiveShading()
    stream = [replace(still, timestamp_ns=index * FRAME_NS) for index in range(300)]
    costs_ms = []
    for frame in [still] * 20 + stream:
        start = time.perf_counter()
        shading.shaded(frame)
        costs_ms.append(1e3 * (time.perf_counter() - start))
        time.sleep(0.01)  # the background thread's turn, as between real frames
    shading.close()
    rows = [
        ["A fit, median", f"{np.median(costs_ms[:20]):.2f}"],
        ["The frame path, mean of the next 299 frames", f"{np.mean(costs_ms[21:]):.3f}"],
    ]
    return markdown(["Cost at 1080p", "ms"], rows)


@click.command()
@click.option("--data", envvar="C2LUT_DATA", required=True, type=Path, help="The reference set.")
def main(data: Path) -> None:
    cv2.setNumThreads(1)
    with without_notices():
        print(_ceiling_table(data), _scene_table(data), _cost_table(data), sep="\n\n")


if __name__ == "__main__":
    main()
