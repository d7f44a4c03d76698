"""From shots and spectra to a calibrated model."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from c2lut.calibration.embed import with_lamps
from c2lut.calibration.expected_spectra import curves_of, expected_camera
from c2lut.calibration.exposure import Lighting
from c2lut.calibration.general_model import general_model
from c2lut.calibration.infer import Finding, infer
from c2lut.calibration.lamps import Lamp, sort_into_lamps
from c2lut.calibration.mapping import Mapping, Pairs, fit_mapping, render
from c2lut.calibration.priors import SPYDER, chart_reflectances
from c2lut.calibration.record import Record, attach
from c2lut.calibration.shot import Shot
from c2lut.errors import Error
from c2lut.extras import LAMP_WHITES
from c2lut.model.generator import node_levels
from c2lut.model.model import Model
from c2lut.model.store import tucker_of
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.white_point import White, chromaticity_rg, normalise

CREDITS = (
    "Calibration: X-Rite's ColorChecker values and the spectra of ISO 17321-1, via colour-science",
    "Calibration priors: capbone.com via luxpy, ISET, Vrhel et al. 1994, Weta Digital and AMPAS",
)
SPYDER_CREDIT = "Calibration: Jose Pereira's values of Datacolor's SpyderCheckr 24, via ArgyllCMS"

_PATCH_SHARE = 0.3  # of the fit's weight; rendered colours have the rest
_RANGE_MARGIN_RG = 0.02


class Calibration(NamedTuple):
    model: Model
    lamps: list[Lamp]
    whites: list[White]  # one for each lamp
    lightings: dict[Shot, Lighting]


def calibrate(record: Record) -> Calibration:
    """Fit every lamp in the record, starting from its general model."""
    return fit_lamps(record, lamps_of(record))


def lamps_of(record: Record) -> list[Lamp]:
    curves_known = curves_of(record.base) is not None
    if not record.shots and not curves_known:
        raise Error(
            "without a chart, calibration needs the camera's curves, and there are none here; "
            "give a trained model with --model, or add a shot of the chart"
        )
    curves = expected_camera(record.base).curves
    limits = record.base or Model.from_matrix(np.eye(3))
    return sort_into_lamps(
        record.shots, record.spectra, curves, curves_known, limits, record.scenes, record.white_only
    )


def fit_lamps(record: Record, lamps: list[Lamp]) -> Calibration:
    curves, findings = infer(expected_camera(record.base), lamps)
    base = record.base or general_model(record.camera, curves)
    whites = [_white_of(finding) for finding in findings]
    limited = [base.limit_white(white) for white in whites]
    mappings = [_mapping(base, *each) for each in zip(lamps, findings, whites, strict=True)]
    credits = [*CREDITS]
    if any(shot.edition == SPYDER for shot in record.shots):
        credits.append(SPYDER_CREDIT)
    model = replace(
        base,
        generator=with_lamps(tucker_of(base), base.gamma, limited, mappings),
        sources=(*base.sources, *(credit for credit in credits if credit not in base.sources)),
        light_rg=_widened(base.light_rg, chromaticity_rg(whites)),
        extras={**base.extras, LAMP_WHITES: np.array(whites)},
    )
    lightings = {
        shot: lighting
        for lamp, finding in zip(lamps, findings, strict=True)
        for shot, lighting in zip(lamp.shots, finding.lightings, strict=True)
    }
    white_only = [np.array(w) for lamp, w in zip(lamps, whites, strict=True) if lamp.white_only]
    model = attach(model, replace(record, white_only=tuple(white_only)))
    return Calibration(model, lamps, whites, lightings)


def reference_xyz(shot: Shot) -> np.ndarray:
    """What the 24 patches look like under D65."""
    return chart_reflectances(shot.edition) @ XYZ_D65_WEIGHTS


def _white_of(finding: Finding) -> White:
    """From a chart's greys if there are any, since a scene's white rests on the reference's."""
    whites = [each.white_rgb for each in finding.lightings]
    whites = whites or [*finding.scene_whites] or [finding.response.sum(axis=0)]
    return normalise(sum(white / white.sum() for white in whites))


def _mapping(base: Model, lamp: Lamp, finding: Finding, white: White) -> Mapping | None:
    if lamp.white_only:
        return None
    gains = 1 / np.array(base.limit_white(white))
    parts = [render(finding.response, white * gains, gains)]
    for shot, lighting in zip(lamp.shots, finding.lightings, strict=True):
        weights = lighting.trust * _PATCH_SHARE / (1 - _PATCH_SHARE) / (24 * len(lamp.shots))
        parts.append(
            Pairs((lighting.balanced_rgb * white * gains).clip(0), reference_xyz(shot), weights)
        )
    levels = node_levels(tucker_of(base).axis_factors.shape[1], base.gamma)
    return fit_mapping(Pairs(*map(np.concatenate, zip(*parts, strict=True))), levels)


def _widened(outline_rg: np.ndarray | None, whites_rg: np.ndarray) -> np.ndarray | None:
    """A convex range of light that takes in the lamps too."""
    if outline_rg is None:
        return None
    turn = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    rings = whites_rg[:, None] + _RANGE_MARGIN_RG * np.column_stack([np.cos(turn), np.sin(turn)])
    points = np.concatenate([outline_rg, rings.reshape(-1, 2)]).astype(np.float32)
    return cv2.convexHull(points).reshape(-1, 2)
