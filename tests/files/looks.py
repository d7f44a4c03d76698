"""Looks whose right values are known, and the files that hold them."""

import io

import cv2
import numpy as np
import tifffile
from PIL import Image

COLOURS = np.random.default_rng(1).random((24, 24, 3), np.float32)


def graded(rgb):
    """No exchange of axes or channels leaves this look the same."""
    mix = np.array([[0.8, 0.15, 0.05], [0.1, 0.8, 0.1], [0, 0.3, 0.6]], np.float32)
    return (rgb @ mix.T) ** np.array([1.1, 1, 1.3], np.float32)


def table_of(points, look=graded):
    """Indexed [r, g, b]."""
    levels = np.linspace(0, 1, points, dtype=np.float32)
    return look(np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), -1))


def codes(values, dtype=np.uint8):
    return np.rint(np.clip(values, 0, 1) * np.iinfo(dtype).max).astype(dtype)


def hald(table):
    side = round(len(table) ** 1.5)
    return table.transpose(2, 1, 0, 3).reshape(side, side, -1)


def tiles(table, columns):
    slices = [table[:, :, blue].transpose(1, 0, 2) for blue in range(len(table))]
    return np.vstack([np.hstack(slices[i : i + columns]) for i in range(0, len(table), columns)])


def png(rgb):
    order = [2, 1, 0, 3][: rgb.shape[2]] if rgb.shape[2] > 1 else [0]
    return cv2.imencode(".png", rgb[..., order])[1].tobytes()


def by_pillow(rgb, kind, mode=None, **options):
    file = io.BytesIO()
    Image.fromarray(rgb).convert(mode, palette=Image.Palette.ADAPTIVE).save(file, kind, **options)
    return file.getvalue()


def tiff(samples, photometric="rgb", **options):
    file = io.BytesIO()
    tifffile.imwrite(file, samples, photometric=photometric, **options)
    return file.getvalue()


def grid_line(points, bits=10):
    levels = np.minimum(np.linspace(0, 2**bits, points).round(), 2**bits - 1)
    return " ".join(f"{level:.0f}" for level in levels) + "\n"


def rows_3dl(table, bits=12):
    rows = table.reshape(-1, 3) * (2**bits - 1)
    return "".join(f"{r:.0f} {g:.0f} {b:.0f}\n" for r, g, b in rows)
