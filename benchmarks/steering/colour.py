"""The steered picture's colour error, beside the table's, two matrices' and the camera's own.

Two CAVE scenes under lamps that the model never saw, by cameras whose curves are a little off.
The table and the matrices correct the scene's own colours with the white that steering had, so no
column has noise or demosaicing in it.
"""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from libcamera import rig
from picamera2 import Picamera2

import c2lut
from benchmarks.steering.running import Check, Row, run_for, start
from c2lut import srgb
from c2lut.difference import delta_e
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut_trainer.data.reference import ReferenceData
from c2lut_trainer.evaluation.scoring import render
from c2lut_trainer.networks.ccm_cct import CcmCct
from c2lut_trainer.plan import Plan
from c2lut_trainer.training.flaws import wrong_curves

HEADER = ["Sensor", "Lamps", "White", "Camera alone", "Two matrices", "Table", "Steered"]
_CONFIGS = Path(__file__).parents[2] / "configs/models"
_SENSORS = {"imx477": ("pisp", (128, 96)), "imx708": ("vc4", (128, 72))}
_COLOURED = ("bulb", "grow", "thinned")
_LAMPS_PER_KIND = 12


def measure(folder: Path) -> tuple[list[Row], list[Check]]:
    data, rng, rows, checks = ReferenceData(folder), np.random.default_rng(0), [], []
    for sensor, (_, size) in _SENSORS.items():
        curves = Plan.read(_CONFIGS / f"{sensor}.toml").load_camera(data).curves
        matrices = CcmCct(curves, data.corpus.reflectances)
        top = (128 - size[1]) // 2
        scenes = data.scenes[:, ::4, ::4][:, top : top + size[1]].astype(np.float64)
        for kind in (*_COLOURED, "ordinary"):
            lamps = data.unseen_by_shipped[kind]
            lamps = lamps[np.arange(_LAMPS_PER_KIND) * len(lamps) // _LAMPS_PER_KIND]
            shots = [
                _shoot(sensor, scene, lamp, wrong_curves(curves[None], 1, rng)[0], matrices)
                for lamp, scene in product(lamps, scenes)
            ]
            for white, means in zip(("automatic", "true"), np.mean(shots, axis=0), strict=True):
                rows.append([sensor, kind, white, *(f"{error:.2f}" for error in means)])
                if kind in _COLOURED:
                    name = f"{sensor}, {kind}, {white} white: steered over"
                    checks.append((f"{name} the table", means[3] / means[2], 1.2))
                    checks.append((f"{name} two matrices", means[3] / means[1], 1))
    return rows, checks


def _shoot(
    sensor: str, scene: np.ndarray, lamp: np.ndarray, curves: np.ndarray, matrices: CcmCct
) -> list[list[float]]:
    """The four errors, with the automatic white and with the true one."""
    rgb, true_white = render(curves, lamp, scene)
    truth_xyz, (board, size) = scene @ XYZ_D65_WEIGHTS, _SENSORS[sensor]
    sharp = rgb.repeat(4, axis=0).repeat(4, axis=1)  # so that no pixel of the picture is a blend
    rig.reset(sensor=sensor, board=board, shrink=8, speed=10, scene=sharp, focus_dioptres=1)
    errors = []
    with Picamera2() as camera:
        start(camera, c2lut.raw_stream(camera), size)
        own_xyz, _ = _picture(camera, 0.3)
        for white in ("auto", true_white):
            with c2lut.PicameraCorrector(camera, white=white) as colour:
                camera.post_callback = colour.steer
                steered_xyz, exposure = _picture(camera, 6)
                assert colour.error is None
                model, used = colour.corrector.model, colour.corrector.status.developed_for
            raw_rgb = np.minimum(rgb * exposure, 1)
            others = (method.to_xyz(raw_rgb, np.array(used)) for method in (matrices, model))
            pictures = own_xyz, *others, steered_xyz
            errors.append([_error(xyz, truth_xyz) for xyz in pictures])
    return errors


def _picture(camera: Any, seconds: float) -> tuple[np.ndarray, float]:
    """The main stream's XYZ after a while, and what the scene's levels were multiplied by."""
    facts = run_for(camera, seconds)
    exposure = facts["ExposureTime"] * facts["AnalogueGain"] / 10_000
    return srgb.decode(camera.capture_array() / 255) @ srgb.SRGB_TO_XYZ.T, exposure


def _error(xyz: np.ndarray, truth_xyz: np.ndarray) -> float:
    """Within sRGB, and with one exposure for the frame: the truth's mean is brought to 0.16."""
    truth_xyz = _in_gamut(truth_xyz * 0.16 / truth_xyz[..., 1].mean())
    xyz = _in_gamut(xyz)
    xyz = _in_gamut(xyz * truth_xyz[..., 1].mean() / xyz[..., 1].mean())
    return float(delta_e(xyz, truth_xyz).mean())


def _in_gamut(xyz: np.ndarray) -> np.ndarray:
    return (xyz @ srgb.XYZ_TO_SRGB.T).clip(0, 1) @ srgb.SRGB_TO_XYZ.T
