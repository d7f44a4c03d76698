"""Packed rows to samples on the 16-bit scale."""

import numpy as np

from c2lut.raw.formats import RawFormat


def unpack(rows: np.ndarray, layout: RawFormat, width: int) -> np.ndarray:
    """(n, bytes) uint8 to (n, width) uint16, left-justified. Linear RGB gives (n, 3 * width)."""
    rows = rows[:, : layout.row_bytes(width)]
    if layout.packing == "comp1":
        return _unpack_comp1(rows)[:, :width]
    if layout.packing == "csi2p":
        return _unpack_csi2p(rows, layout.bits)[:, :width]
    if layout.bits == 8:
        return rows.astype(np.uint16) << 8
    samples = np.ascontiguousarray(rows).view("<u2")
    # A sample beyond the stated depth counts as clipped rather than wrapping to dark.
    return np.minimum(samples, 2**layout.bits - 1) << (16 - layout.bits)


def _unpack_csi2p(rows: np.ndarray, bits: int) -> np.ndarray:
    # A group is each pixel's top byte, then all their low bits, the first pixel's lowest.
    pixels, low_bits = (2 if bits == 12 else 4), bits - 8
    groups = rows.reshape(len(rows), -1, pixels * bits // 8)
    low: np.ndarray = groups[..., pixels].astype(np.uint32 if bits == 14 else np.uint16)
    for extra in range(1, groups.shape[2] - pixels):
        low |= groups[..., pixels + extra].astype(np.uint32) << (8 * extra)
    samples = np.empty((*low.shape, pixels), np.uint16)
    for index in range(pixels):
        own = (low >> (low_bits * index)) & (2**low_bits - 1)
        samples[..., index] = (groups[..., index].astype(np.uint16) << 8) | (own << (16 - bits))
    return samples.reshape(len(rows), -1)


def _unpack_comp1(rows: np.ndarray) -> np.ndarray:
    # Each word holds four samples of one colour: a block's even columns, then its odd ones.
    word = np.ascontiguousarray(rows).view("<u4").astype(np.int64)
    mode, a, b = word & 3, (word >> 2) & 511, (word >> 11) & 127
    high = (mode == 2) & (a >= 384)
    q1 = np.where(high, a, a + np.maximum(64 - b, 0))
    q2 = np.where(high, b + 384, a + np.maximum(b - 64, 0))
    cap = np.where(mode == 2, 384, 1024)
    q0 = np.clip(q1 - 64, 0, cap) + ((word >> 18) & 127)
    q3 = np.clip(q2 - 64, 0, cap) + (word >> 25)
    coarse = []
    for field in ((word >> 2) & 32767, word >> 17):
        coarse += [(field & 15) + 16 * ((field >> 8) // 11), (field >> 4) % 176]
    q = np.where(mode == 3, np.stack(coarse), np.stack([q0, q1, q2, q3]))
    expanded = np.choose(
        mode,
        [np.maximum(16 * q, 32 * (q - 160)), 64 * q, 128 * q, np.maximum(256 * q, 512 * (q - 47))],
    )
    samples = np.minimum(expanded + 2048, 65535).astype(np.uint16)
    return samples.reshape(4, len(rows), -1, 2).transpose(1, 2, 0, 3).reshape(len(rows), -1)
