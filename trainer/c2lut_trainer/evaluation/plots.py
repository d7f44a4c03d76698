"""The report's pictures: lamp chromaticities, charts with reference insets, and error maps."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from c2lut.difference import delta_e
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS, planck
from c2lut.srgb import XYZ_TO_SRGB, encode
from c2lut_trainer.camera import Camera
from c2lut_trainer.data.chromaticity import OBSERVER, lamp_xyz, xy_of
from c2lut_trainer.data.corpus import Split
from c2lut_trainer.evaluation.scoring import Method, render

# Rows show the test lamps nearest to these, whatever the methods make of them.
_SHOWN_XY = {"reddish": (0.52, 0.33), "bluish": (0.21, 0.19), "greenish": (0.27, 0.52)}
_PART_COLOURS = {"train": "#b8b8b8", "validation": "#0072b2", "test": "#d55e00"}
_MAX_POINTS = 1500
_MAP_STRIDE = 3
_MAP_RANGE = 10.0


class Row(NamedTuple):
    label: str
    curves: np.ndarray
    lamp: np.ndarray
    methods: Mapping[str, Method]


def rows_of(trained: Sequence[tuple[Camera, Mapping[str, Method]]], lamps: np.ndarray) -> list[Row]:
    """Three coloured lamps, with the cameras in turn."""
    xy = xy_of(lamp_xyz(lamps))
    rows = []
    for index, (colour, wanted) in enumerate(_SHOWN_XY.items()):
        camera, methods = trained[index % len(trained)]
        lamp = lamps[np.linalg.norm(xy - wanted, axis=1).argmin()]
        rows.append(Row(f"{camera.name}\n{colour} lamp", camera.curves, lamp, methods))
    return rows


def lamp_chromaticities(split: Split, names: Sequence[str]) -> Figure:
    kinds = [name for name in names if name in split.test.lamps] or ["thinned"]
    figure = Figure(figsize=(4.2 * len(kinds), 4.4), layout="constrained")
    outline = xy_of(OBSERVER[np.r_[: len(OBSERVER), 0]])
    black_bodies = xy_of(lamp_xyz(planck(1e6 / np.linspace(40, 700, 60))))
    for axes, kind in zip(figure.subplots(1, len(kinds), squeeze=False)[0], kinds, strict=True):
        axes.plot(*outline.T, color="black", linewidth=0.7)
        for (part, colour), corpus in zip(_PART_COLOURS.items(), split, strict=True):
            lamps = corpus.lamps[kind]
            xy = xy_of(lamp_xyz(lamps[:_MAX_POINTS]))
            axes.scatter(*xy.T, s=6, color=colour, linewidths=0, label=f"{part} ({len(lamps)})")
        axes.plot(*black_bodies.T, color="black", linewidth=1, label="black bodies")
        axes.set(title=f"{kind} lamps", xlabel="CIE x", ylabel="CIE y", aspect="equal")
        axes.legend(frameon=False, fontsize=8, markerscale=2)
    return figure


def simulated_charts(rows: Sequence[Row], reflectances: np.ndarray) -> Figure:
    shown = {}
    for row in rows:
        rgb, white = render(row.curves, row.lamp, reflectances)
        shown[row.label] = {name: method(rgb, white) for name, method in row.methods.items()}
    return charts(shown, reflectances @ XYZ_D65_WEIGHTS)


def charts(shown: Mapping[str, Mapping[str, np.ndarray]], truth_xyz: np.ndarray) -> Figure:
    """Each row's (24, 3) XYZ by method, with the true colour inset in each patch."""
    figure, grid = _grid(len(shown), max(map(len, shown.values())), height=1.4)
    figure.suptitle("Mean CIEDE2000. The inset in each patch is its true colour.", fontsize=9)
    for line, (label, by_method) in zip(grid, shown.items(), strict=True):
        line[0].set_ylabel(label, fontsize=8, parse_math=False)
        for axes, (name, xyz) in zip(line, by_method.items(), strict=True):
            patches = np.zeros((24, 20, 20, 3))
            patches[:, 1:-1, 1:-1] = _srgb(xyz)[:, None, None]
            patches[:, 6:-6, 6:-6] = _srgb(truth_xyz)[:, None, None]
            picture = patches.reshape(4, 6, 20, 20, 3).swapaxes(1, 2).reshape(80, 120, 3)
            axes.imshow(picture, interpolation="nearest")
            _title(axes, f"{name}: {delta_e(xyz, truth_xyz).mean():.2f}")
    return figure


def error_maps(rows: Sequence[Row], scenes: np.ndarray) -> Figure:
    """For each row a scene as each method corrects it, and below that its CIEDE2000."""
    figure, grid = _grid(2 * len(rows), len(rows[0].methods) + 1, height=1.85)
    for index, row in enumerate(rows):
        scene = scenes[index % len(scenes), ::_MAP_STRIDE, ::_MAP_STRIDE].astype(np.float64)
        rgb, white = render(row.curves, row.lamp, scene)
        truth = scene @ XYZ_D65_WEIGHTS
        above, below = grid[2 * index : 2 * index + 2]
        above[0].imshow(_srgb(truth))
        above[0].set_ylabel(row.label, fontsize=8, parse_math=False)
        _title(above[0], "truth")
        below[0].imshow(encode(rgb.clip(0, 1)))
        _title(below[0], "camera RGB")
        for column, (name, method) in enumerate(row.methods.items(), 1):
            xyz = method(rgb.reshape(-1, 3), white).reshape(rgb.shape)
            error = delta_e(xyz, truth)
            above[column].imshow(_srgb(xyz))
            _title(above[column], name)
            image = below[column].imshow(error, vmin=0, vmax=_MAP_RANGE, cmap="magma")
            _title(below[column], f"mean {error.mean():.2f}")
    figure.colorbar(image, ax=grid, shrink=0.3, label="CIEDE2000")
    return figure


def scenes(shown: Mapping[str, Mapping[str, np.ndarray]]) -> Figure:
    """Each row's (H, W, 3) XYZ pictures, by title."""
    figure, grid = _grid(len(shown), max(map(len, shown.values())), height=1.85)
    for line, (label, by_title) in zip(grid, shown.items(), strict=True):
        line[0].set_ylabel(label, fontsize=8, parse_math=False)
        for axes, (title, xyz) in zip(line, by_title.items(), strict=True):
            axes.imshow(_srgb(xyz))
            _title(axes, title)
    return figure


def _grid(rows: int, columns: int, height: float) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(1.7 * columns + 0.5, height * rows + 0.2), layout="constrained")
    bare: dict[str, list[float]] = {"xticks": [], "yticks": []}
    return figure, figure.subplots(rows, columns, squeeze=False, subplot_kw=bare)


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, fontsize=8, parse_math=False)


def _srgb(xyz: np.ndarray) -> np.ndarray:
    return encode((xyz @ XYZ_TO_SRGB.T).clip(0, 1))
