"""Which sizes and strides fit a headerless file, by its length and by its picture."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from c2lut.raw.formats import parse_format
from c2lut.raw.frame import MAX_SIDE
from c2lut.raw.unpack import unpack
from c2lut.sensors.modules import MODE_SIZES, Size
from c2lut.wording import as_typed

# A Pi 5 pads rows to 64 bytes and earlier boards to 32; other V4L2 drivers go up to 256.
_ALIGNMENTS = (1, 32, 64, 16, 128, 256)
_PROBE_ROWS, _SHIFT_PIXELS = 32, 24
_CLEARLY_LESS = 0.7


@dataclass(frozen=True)
class Fit:
    """One way to cut a file into frames."""

    format: str
    size: Size
    stride: int

    @property
    def frame_bytes(self) -> int:
        return self.stride * self.size[1]

    def __str__(self) -> str:
        return as_typed(format=self.format, size=self.size, stride=self.stride)


def usual_fits(format_name: str, size: Size) -> list[Fit]:
    """A size with each stride that drivers give it."""
    row_bytes = parse_format(format_name).row_bytes(size[0])
    strides = dict.fromkeys(-(-row_bytes // step) * step for step in _ALIGNMENTS)
    return [Fit(format_name, size, stride) for stride in strides]


def likely_fits(given: Fit, file_bytes: int) -> list[Fit]:
    """What fits exactly with another stride, another packing, or another of a Pi's modes."""
    layout = parse_format(given.format)
    packings = [f"S{layout.order}{tail}" for tail in ("10_CSI2P", "12_CSI2P", "16", "8")]
    packings += [f"{layout.order}_PISP_COMP1"]
    choices = [(given.format, size) for size in (given.size, *MODE_SIZES)]
    if given.size in MODE_SIZES and layout.order != "RGB":
        own_bytes = layout.row_bytes(64)
        others = [name for name in packings if parse_format(name).row_bytes(64) != own_bytes]
        choices[1:1] = [(name, given.size) for name in others]
    fits = (fit for choice in dict.fromkeys(choices) for fit in usual_fits(*choice))
    return [fit for fit in fits if fit != given and file_bytes % fit.frame_bytes == 0]


def single_frame_fits(given: Fit, file_bytes: int) -> Iterator[Fit]:
    """The file as one frame that keeps the given stride, or the given height."""
    for stride in (given.stride, file_bytes // given.size[1]):
        if stride and file_bytes % stride == 0 and (fit := _whole_file(given, stride, file_bytes)):
            yield fit


def seen_fit(head: np.ndarray, given: Fit, file_bytes: int) -> Fit | None:
    """A fit whose rows match clearly better than the given one's. `head` starts the file."""
    limit = _CLEARLY_LESS * roughness(head, given)
    if lines_up(head, given):
        # At half the true stride, rows line up too, but with those of the other colours.
        strides, fits = np.array([2 * given.stride]), []
    else:
        strides, fits = np.arange(1, 2 * MAX_SIDE), likely_fits(given, file_bytes)
    whole = (_whole_file(given, int(s), file_bytes) for s in strides[file_bytes % strides == 0])
    fits += [fit for fit in whole if fit and lines_up(head, fit)]
    # Other packings decode to other numbers, so their roughness does not compare.
    fits = [fit for fit in fits if fit.format == given.format]
    best = min(fits, key=lambda fit: roughness(head, fit), default=None)
    return best if best and roughness(head, best) < limit else None


def smoothest(head: np.ndarray, stated: Fit, others: list[Fit]) -> Fit:
    """The stated fit, unless the rows of another match clearly better."""
    best = min(others, key=lambda fit: roughness(head, fit))
    limit = _CLEARLY_LESS * roughness(head, stated)
    return best if roughness(head, best) < limit < np.inf else stated


def lines_up(head: np.ndarray, fit: Fit) -> bool:
    """Whether rows match their neighbours clearly better than they do when shifted sideways."""
    return roughness(head, fit) < _CLEARLY_LESS * roughness(head, fit, _SHIFT_PIXELS) < np.inf


def roughness(head: np.ndarray, fit: Fit, shift_pixels: int = 0) -> float:
    """The mean step between a row and the next of the same colours; infinite if unknown."""
    rows = min(len(head) // fit.stride, fit.size[1])
    width = fit.size[0]
    if rows < 8 or width < 2 * _SHIFT_PIXELS:
        return np.inf
    layout = parse_format(fit.format)
    grid = head[: rows * fit.stride].reshape(rows, -1)
    picks = np.linspace(0, rows - 3, min(rows - 2, _PROBE_ROWS)).astype(int)
    upper, lower = (unpack(grid[picks + step], layout, width) for step in (0, 2))
    shifted = lower[:, shift_pixels:].astype(np.int32)
    return float(np.abs(shifted - upper[:, : shifted.shape[1]]).mean())


def _whole_file(given: Fit, stride: int, file_bytes: int) -> Fit | None:
    """One frame of this stride, as wide as given if that leaves only padding."""
    layout = parse_format(given.format)
    width, height = given.size[0], file_bytes // stride
    if not 0 <= stride - layout.row_bytes(width) < max(_ALIGNMENTS):
        width = stride * 8 // layout.row_bytes(8)
        width -= width % (2 if layout.packing == "none" else 8)
    fits = min(width, height) >= 2 and max(width, height) <= MAX_SIDE
    return Fit(given.format, (width, height), stride) if fits else None
