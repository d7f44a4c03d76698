"""A frame's samples as strips of blocks, with the noise filtered out if that is asked for."""

from dataclasses import replace

import cv2
import numpy as np

from c2lut.lut import strips
from c2lut.pipeline import denoise
from c2lut.pipeline.blocks import mirrored, to_mosaic
from c2lut.pipeline.opencv_denoise import filter_noise
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise
from c2lut.raw.unpack import unpack

# A strip rereads its margins, so it is never thin.
_STRIP_BLOCKS, _LEAST_ROWS = 48_000, 32


def strip_rows(width: int) -> int:
    """An even number of rows of `width` blocks, which a few passes keep in the cache."""
    return max(_STRIP_BLOCKS // width & ~1, _LEAST_ROWS)


def step_of(frame: RawFrame) -> float:
    """What one step of a site is on the 16-bit scale. Sites have 15 bits up to the clipping level."""
    return 2 / 2 ** (16 - max(int(np.ceil(frame.clip_level)), 1).bit_length())


def read_sites(
    frame: RawFrame, top: int, bottom: int, margin: int, noise: Noise | None
) -> np.ndarray:
    """(4, rows, columns) int16: these rows of blocks, with a mirrored margin all round."""
    width, height = frame.size
    spare = 0 if noise is None else denoise.REACH
    border = 2 * (margin + spare)
    rows = frame.rows[mirrored(2 * top - border, 2 * bottom + border, height)]
    samples = _in_steps(unpack(rows, frame.layout, width), frame)
    samples = cv2.copyMakeBorder(samples, 0, 0, border, border + width % 2, cv2.BORDER_REFLECT_101)
    sites = np.empty((4, len(samples) // 2, samples.shape[1] // 2), np.int16)
    for row in (0, 1):
        cv2.split(samples[row::2].reshape(*sites.shape[1:], 2), list(sites[2 * row : 2 * row + 2]))
    return sites if noise is None else _filtered(sites, frame, noise)


def denoised_mosaic(frame: RawFrame, noise: Noise, threads: int) -> RawFrame:
    width, height = ((side + 1) // 2 for side in frame.size)
    samples, rows = np.empty((2 * height, 2 * width), np.uint16), strip_rows(width)

    def work(top: int) -> None:
        sites = read_sites(frame, top, min(top + rows, height), 0, noise)
        samples[2 * top : 2 * (top + rows)] = to_mosaic(sites)

    strips.run(work, range(0, height, rows), threads)
    return _frame_of(samples[: frame.size[1]], f"S{frame.layout.order}16", frame)


def denoised_rgb(frame: RawFrame, noise: Noise, threads: int) -> RawFrame:
    """The same for linear RGB. Each pixel is a block, with its green twice."""
    (width, height), reach = frame.size, denoise.REACH
    samples, rows = np.empty((height, width, 3), np.uint16), strip_rows(width)

    def work(top: int) -> None:
        wanted = mirrored(top - reach, min(top + rows, height) + reach, height)
        rgb = _in_steps(unpack(frame.rows[wanted], frame.layout, width), frame)
        rgb = rgb.reshape(-1, width, 3)[:, mirrored(-reach, width + reach, width)]
        sites = _filtered(np.stack([rgb[..., c] for c in (0, 1, 1, 2)]), frame, noise)
        samples[top : top + rows] = np.moveaxis(sites[[0, 1, 3]], 0, 2)

    strips.run(work, range(0, height, rows), threads)
    return _frame_of(samples.reshape(height, -1), frame.format, frame)


def _in_steps(samples: np.ndarray, frame: RawFrame) -> np.ndarray:
    samples = np.ascontiguousarray(samples)
    cv2.threshold(samples, np.ceil(frame.clip_level), 0, cv2.THRESH_TRUNC, samples)
    if (lift := round(2 / step_of(frame))) > 1:
        samples *= lift
    samples >>= 1
    return samples.view(np.int16)


def _filtered(sites: np.ndarray, frame: RawFrame, noise: Noise) -> np.ndarray:
    step, reach = step_of(frame), denoise.REACH
    in_steps = Noise(noise.shot / step, noise.floor / step**2)
    filter_noise(sites, in_steps, sum(frame.black_levels) / 4 / step, frame.clip_level / step)
    return sites[:, reach:-reach, reach:-reach]


def _frame_of(steps: np.ndarray, name: str, frame: RawFrame) -> RawFrame:
    step = step_of(frame)
    black = [level / step for level in frame.black_levels]
    return replace(
        frame,
        data=np.ascontiguousarray(steps),
        format=name,
        black_level=black,
        white_level=frame.clip_level / step,
    )
