"""How far the raw samples are from clipping, before any gain or shading."""

from dataclasses import replace
from typing import Any

import numpy as np

from c2lut.raw.frame import CLIP_SHARE, RawFrame
from c2lut.raw.thumbnail import camera_rgb

_BINS = 64
_CHANNELS = ("red", "green", "blue")


def raw_histogram(sample: RawFrame) -> dict[str, Any]:
    """Shares of the samples. Bins widen with the square, or the shadows would fill just one."""
    rgb = camera_rgb(replace(sample, shading=None))[0].reshape(-1, 3)
    bins = np.minimum(np.sqrt(rgb.clip(0, 1)) * _BINS, _BINS - 1).astype(int)
    shares = [np.bincount(channel, minlength=_BINS) / len(bins) for channel in bins.T]
    clipped = (rgb >= CLIP_SHARE).mean(axis=0)
    return {
        "edges": (np.linspace(0, 1, _BINS + 1) ** 2).round(5).tolist(),
        "shares": dict(zip(_CHANNELS, np.round(shares, 5).tolist(), strict=True)),
        "clipped": dict(zip(_CHANNELS, clipped.round(5).tolist(), strict=True)),
    }
