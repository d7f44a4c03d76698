"""Samples to packed rows, for simulated cameras."""

import numpy as np

from c2lut.raw.formats import RawFormat


def pack(mosaic: np.ndarray, layout: RawFormat, stride: int | None = None) -> np.ndarray:
    """(n, width) uint16 on the 16-bit scale to (n, stride) uint8. Padding is filled with FF."""
    count, width = mosaic.shape
    if layout.packing == "none":
        codes = mosaic >> (16 - layout.bits)
        packed = np.ascontiguousarray(codes, "u1" if layout.bits == 8 else "<u2").view(np.uint8)
    else:
        whole = np.pad(mosaic, ((0, 0), (0, -width % 8)))
        packed = (
            _pack_comp1(whole) if layout.packing == "comp1" else _pack_csi2p(whole, layout.bits)
        )
        packed = packed[:, : layout.row_bytes(width)]
    rows = np.full((count, stride or packed.shape[1]), 0xFF, np.uint8)
    rows[:, : packed.shape[1]] = packed
    return rows


def _pack_csi2p(mosaic: np.ndarray, bits: int) -> np.ndarray:
    pixels, low_bits = (2 if bits == 12 else 4), bits - 8
    groups = mosaic.reshape(len(mosaic), -1, pixels)
    low = np.zeros(groups.shape[:2], "<u4")
    for index in range(pixels):
        low |= ((groups[..., index] & 255) >> (16 - bits)).astype("<u4") << (low_bits * index)
    tail = low[..., None].view(np.uint8)[..., : pixels * low_bits // 8]
    return np.concatenate([(groups >> 8).astype(np.uint8), tail], axis=2).reshape(len(mosaic), -1)


def _pack_comp1(mosaic: np.ndarray) -> np.ndarray:
    # Only the coarsest mode is written: it holds any four samples, and is valid if not best.
    level = np.maximum(mosaic.astype(np.float32) - 2048, 0)
    q = np.minimum(np.rint(np.minimum(level / 256, level / 512 + 47)), 175).astype("<u4")
    q0, q1, q2, q3 = q.reshape(len(mosaic), -1, 4, 2).transpose(2, 0, 1, 3)
    first, second = ((a & 15) + 16 * (b + 176 * (a >> 4)) for a, b in ((q0, q1), (q2, q3)))
    words = np.ascontiguousarray(3 | (first << 2) | (second << 17), "<u4")
    return words.view(np.uint8).reshape(len(mosaic), -1)
