"""Simulated scenes for the white-point tests: patches on grey, under a diagonal light."""

import numpy as np

import c2lut

DAYLIGHT, TUNGSTEN = np.array([0.42, 1, 0.61]), np.array([0.85, 1, 0.32])


def patches(seed=0):
    rng = np.random.default_rng(seed)
    colours = rng.uniform(0.15, 0.5, (6, 8, 1)) * np.exp(rng.normal(0, 0.3, (6, 8, 3)))
    colours[::2, ::2] = rng.uniform(0.2, 0.7, (3, 4, 1))
    return np.kron(colours.clip(0, 0.85), np.ones((16, 16, 1)))


def shoot(rgb, index=None, noise=0.004, **facts):
    """A raw frame of linear camera RGB; with an index, a frame of a 30 fps stream."""
    level = rgb[..., 1].copy()
    level[::2, ::2], level[1::2, 1::2] = rgb[::2, ::2, 0], rgb[1::2, 1::2, 2]
    level += np.random.default_rng(index).normal(0, noise, level.shape) if index is not None else 0
    data = np.rint(level * (65472 - 4096) + 4096).clip(0, 65472).astype(np.uint16)
    stamp = None if index is None else index * 10**9 // 30
    return c2lut.RawFrame(data, "SRGGB16", black_level=4096, timestamp_ns=stamp, **facts)
