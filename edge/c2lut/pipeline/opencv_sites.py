"""A frame's samples as strips of blocks, with the noise filtered out if that is asked for."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from c2lut.lut import strips
from c2lut.pipeline import denoise
from c2lut.pipeline.blocks import mirrored
from c2lut.pipeline.opencv_denoise import filter_noise
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise
from c2lut.raw.unpack import unpack

# A strip rereads its margins, so it is never thin.
_STRIP_BLOCKS, _LEAST_ROWS = 100_000, 32
_STRIP_BYTES = 16 * 2**20  # about what the temporaries of one add up to


@cache
def _keep_freed_memory() -> None:
    """Stop glibc from handing each strip's temporaries back, and faulting them in for the next.

    That takes two fifths of a frame's time. It keeps twice the largest block that it has ever
    freed, and this one is never touched, so it costs no memory.
    """
    np.empty(_STRIP_BYTES, np.uint8)


def strip_rows(width: int) -> int:
    """An even number of rows of `width` blocks, which a few passes keep in the cache."""
    return max(_STRIP_BLOCKS // width & ~1, _LEAST_ROWS)


def step_of(frame: RawFrame) -> float:
    """One step of a site on the 16-bit scale. Sites have 15 bits up to the clipping level."""
    return 2 / 2 ** (16 - max(int(np.ceil(frame.clip_level)), 1).bit_length())


def read_sites(
    frame: RawFrame, top: int, bottom: int, margin: int, noise: Noise | None
) -> np.ndarray:
    """(4, rows, columns) int16: these rows of blocks, with a mirrored margin all round."""
    width = frame.size[0]
    spare = 0 if noise is None else denoise.REACH
    border = 2 * (margin + spare)
    codes, bits = _codes(frame, 2 * top - border, 2 * bottom + border)
    codes = cv2.copyMakeBorder(codes, 0, 0, border, border + width % 2, cv2.BORDER_REFLECT_101)
    samples = _in_steps(codes, bits, frame)
    sites = np.empty((4, len(samples) // 2, samples.shape[1] // 2), np.int16)
    for row in (0, 1):
        cv2.split(samples[row::2].reshape(*sites.shape[1:], 2), list(sites[2 * row : 2 * row + 2]))
    return sites if noise is None else _filtered(sites, frame, noise)


def denoised_rgb(frame: RawFrame, noise: Noise, threads: int) -> RawFrame:
    """Filter a frame of linear RGB. Each pixel counts as a block, with its green twice."""
    (width, height), reach = frame.size, denoise.REACH
    samples, rows = np.empty((height, width, 3), np.uint16), strip_rows(width)

    def work(top: int) -> None:
        codes, bits = _codes(frame, top - reach, min(top + rows, height) + reach)
        rgb = _in_steps(codes.copy(), bits, frame)
        rgb = rgb.reshape(-1, width, 3)[:, mirrored(-reach, width + reach, width)]
        sites = _filtered(np.ascontiguousarray([rgb[..., c] for c in (0, 1, 1, 2)]), frame, noise)
        samples[top : top + rows] = np.moveaxis(sites[[0, 1, 3]], 0, 2)

    strips.run(work, range(0, height, rows), threads)
    step = step_of(frame)
    black, white = [level / step for level in frame.black_levels], frame.clip_level / step
    return replace(frame, data=samples.reshape(height, -1), black_level=black, white_level=white)


def _codes(frame: RawFrame, top: int, bottom: int) -> tuple[np.ndarray, int]:
    """These rows as uint16, mirrored beyond the frame, and their depth. They may be a view."""
    _keep_freed_memory()
    (width, height), layout = frame.size, frame.layout
    inside = top >= 0 and bottom <= height
    rows = frame.rows[top:bottom] if inside else frame.rows[mirrored(top, bottom, height)]
    if layout.packing == "none" and layout.bits > 8 and rows.strides[0] % 2 == 0:
        return rows.view("<u2"), layout.bits
    return unpack(rows, layout, width), 16


def _in_steps(codes: np.ndarray, bits: int, frame: RawFrame) -> np.ndarray:
    """In place."""
    code_step = 2 ** (16 - bits)
    top_code = min(np.ceil(frame.clip_level / code_step), 2**bits - 1)
    if codes.max() > top_code:
        cv2.threshold(codes, top_code, 0, cv2.THRESH_TRUNC, codes)
    if code_step < step_of(frame):
        codes >>= 1
    else:
        codes *= round(code_step / step_of(frame))
    return codes.view(np.int16)


def _filtered(sites: np.ndarray, frame: RawFrame, noise: Noise) -> np.ndarray:
    step, reach = step_of(frame), denoise.REACH
    in_steps = noise._replace(shot=noise.shot / step, floor=noise.floor / step**2)
    order, black = denoise.site_order(frame.layout.order), denoise.mean_black(frame)
    filter_noise(sites, order, in_steps, black / step, frame.clip_level / step)
    return sites[:, reach:-reach, reach:-reach]
