"""Real charts from cameras that calibration is told nothing about, scored on shots left out."""

import csv
import json
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from c2lut.calibration.detect import find_chart
from c2lut.calibration.fit import calibrate, reference_xyz
from c2lut.calibration.lamps import SAME_LAMP_RG
from c2lut.calibration.record import Record
from c2lut.calibration.shot import Shot, measure
from c2lut.difference import delta_e
from c2lut.raw.frame import RawFrame
from c2lut.raw.thumbnail import camera_rgb
from c2lut.white_point import chromaticity_rg

from .matrix import fit_matrix

Split = tuple[list[Shot], list[Shot]]  # fitted, and left out

_EXPOSURES = np.geomspace(0.8, 1.25, 31)[:, None, None]


def outdoor_splits(data: Path) -> Iterator[Split]:
    """Infinite-ISP's two outdoor shots, each fitted alone. The detector finds the charts."""
    folder, shots = data / "raw/charts", []
    for name, facts in json.loads((folder / "charts.json").read_text()).items():
        if "outdoor" in name:
            mosaic = np.fromfile(folder / name, np.uint8).reshape(facts["height"], -1)
            frame = RawFrame(mosaic, f"S{facts['bayer']}8", black_level=256 * facts["black"])
            rgb, clipped = camera_rgb(frame)
            corners_xy = find_chart(rgb)
            if corners_xy is None:
                raise SystemExit(f"no chart found in {name}")
            shots.append(measure(rgb, clipped, corners_xy, "post-2014"))
    yield shots[:1], shots[1:]
    yield shots[1:], shots[:1]


def gehler_shots(data: Path, camera: str) -> list[Shot]:
    with open(data / "raw/charts/gehler_shi_patches.csv", newline="") as file:
        rows = [r for r in csv.DictReader(file) if r["camera"] == camera and r["clean"] == "1"]
    charts = [[[row[f"p{n}_{c}"] for c in "rgb"] for n in range(1, 25)] for row in rows]
    # The values are whole counts, or halves, and the set dates from 2008.
    return [
        Shot(rgb, np.full(rgb.shape, 0.5), np.ones(24, bool), "pre-2014")
        for rgb in np.array(charts, np.float64)
    ]


def gehler_splits(shots: list[Shot], fitted: int, draws: int, same_lamp: bool) -> Iterator[Split]:
    """Random shots to fit, and the others: all of them, or those of about the same white."""
    rng = np.random.default_rng(fitted)
    places = chromaticity_rg([shot.rough_white() for shot in shots])
    while draws:
        order = rng.permutation(len(shots))
        chosen, others = order[:fitted], order[fitted:]
        if same_lamp:
            others = others[
                np.linalg.norm(places[others] - places[chosen[0]], axis=1) < SAME_LAMP_RG
            ]
        if len(others):
            draws -= 1
            yield [shots[i] for i in chosen], [shots[i] for i in others]


def scores(fitted: list[Shot], left_out: list[Shot]) -> dict[str, float]:
    """Mean CIEDE2000 on the shots left out, for the model and three least-squares matrices."""
    result = calibrate(Record("real", None, tuple(fitted)))
    plain = fit_matrix(fitted)
    # These have calibration's help: its removal of flare and uneven light, and its sorting.
    cleaned, *by_lamp = (
        fit_matrix(shots, [result.lightings[shot].balanced_rgb for shot in shots])
        for shots in [fitted] + [lamp.shots for lamp in result.lamps]
    )

    def nearest(white: np.ndarray) -> np.ndarray:
        distances = np.linalg.norm(chromaticity_rg(result.whites) - chromaticity_rg(white), axis=1)
        return by_lamp[distances.argmin()]

    ways: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
        "matrix": lambda rgb, white: rgb / white @ plain.T,
        "matrix, cleaned patches": lambda rgb, white: rgb / white @ cleaned.T,
        "matrix of nearest lamp": lambda rgb, white: rgb / white @ nearest(white).T,
        "calibrated": result.model.to_xyz,
    }
    return {name: float(np.mean([_error(way, s) for s in left_out])) for name, way in ways.items()}


def _error(to_xyz: Callable[[np.ndarray, np.ndarray], np.ndarray], shot: Shot) -> float:
    """As shot, flare and all, with white from its greys and the exposure that suits each way."""
    white = shot.rough_white()
    xyz = to_xyz(shot.patches_rgb / white.max(), white / white.max())
    return float(delta_e(_EXPOSURES * xyz, reference_xyz(shot))[:, shot.usable].mean(axis=1).min())
