"""Simulated shots of coloured things on a table, none of which is among scenes.OFF_CHART."""

import cv2
import numpy as np

from c2lut import RawFrame
from tests.calibration.scenes import CHART, CURVES, LAMPS, codes, colour, on_grid, white

_SAMPLES = on_grid(colour.quality.SDS_VS["NIST CQS 9.0"].values())
PAINTS = np.random.default_rng(0).permutation(np.vstack([CHART[:22], _SAMPLES[:13]]))
SIZE = (238, 170)  # of the RGB picture; the mosaic is twice that

_COLUMNS, _PITCH = 7, 32


def lit(lamp, paints=PAINTS, curves=CURVES, exposure=0.7, shadow=None, nudge=(0, 0, 0), seed=0):
    """Linear RGB. `shadow` is the angle of a shadow and of a fall in the light, in degrees.

    `nudge` moves the camera right and down in pixels, and turns it in degrees.
    """
    response = LAMPS[lamp][:, None] * curves
    response /= response.sum(axis=0).max()
    rgb = np.full((*SIZE[::-1], 3), 0.06 * response.sum(axis=0), np.float32)
    for index, paint in enumerate(paints @ response):
        top, left = 7 + _PITCH * np.array(divmod(index, _COLUMNS))
        rgb[top : top + 27 - index % 3, left + index % 4 : left + 28] = paint
    if shadow is not None:
        y, x = np.mgrid[-0.5 : 0.5 : SIZE[1] * 1j, -0.5 : 0.5 : SIZE[0] * 1j]
        along = x * np.cos(np.radians(shadow)) + y * np.sin(np.radians(shadow))
        # A shadow is lit from elsewhere, and so has another colour.
        rgb[np.abs(along - 0.1) < 0.06] *= (0.25, 0.2, 0.15)
        rgb *= 2.5 ** (along[..., None] - 0.5)
    move = cv2.getRotationMatrix2D((SIZE[0] / 2, SIZE[1] / 2), nudge[2], 1)
    move[:, 2] += nudge[:2]
    rgb = exposure * cv2.warpAffine(rgb, move, SIZE, borderMode=cv2.BORDER_REPLICATE)
    noise = np.random.default_rng([seed, *lamp.encode()]).standard_normal(rgb.shape)
    return rgb + noise * np.sqrt(rgb / 4000 + 0.001**2)


def frame(rgb, **facts):
    """With the white of daylight as its as-shot white, unless `facts` give another."""
    facts = {"as_shot_white": tuple(white("daylight"))} | facts
    return RawFrame(codes(rgb), "SRGGB12", (2 * rgb.shape[1], 2 * rgb.shape[0]), 4096, **facts)
