"""Mosaics saved as plain arrays: .npy, PNG, PGM and TIFF. They have a shape, but no format."""

import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from c2lut.errors import Error, notify
from c2lut.memory import raise_if_out_of_memory
from c2lut.raw.formats import LINEAR_RGB, parse_format
from c2lut.raw.frame import RawFrame, check_size
from c2lut.raw.readers.description import Description, undescribed
from c2lut.raw.readers.dng.container import open_tiff
from c2lut.raw.readers.kinds import PNM_MARK
from c2lut.raw.readers.signatures import HEAD_BYTES
from c2lut.raw.sequence import Lazy
from c2lut.sensors.modules import MODE_SIZES
from c2lut.wording import as_typed

_PNG_GREY, _PNM_GREY = 0, 5


def read_npy(path: Path, given: Description) -> Sequence[RawFrame]:
    """A (height, width) array or a stack of them, memory-mapped."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy's header parser raises many kinds
        raise_if_out_of_memory(error)
        raise Error("truncated, damaged or not an array of numbers; save it again") from error
    is_rgb = _is_rgb(array.shape[-1] if array.ndim > 2 else 1, given)
    frame_axes = 3 if is_rgb else 2
    stack = array[None] if array.ndim == frame_axes else array
    if stack.ndim != frame_axes + 1 or not stack.size:
        raise Error(f"a mosaic is (height, width) or (frames, height, width), not {array.shape}")
    check_size(stack.shape[2], stack.shape[1])
    return Lazy(range(len(stack)), lambda i: _frame(np.asarray(stack[i]), given, path, "an array"))


def read_png(path: Path, given: Description) -> Sequence[RawFrame]:
    """A mosaic in a greyscale PNG."""
    with path.open("rb") as file:
        width, height, _, colour_type = struct.unpack(">16xIIBB", file.read(26).ljust(26, b"\0"))
    _is_rgb(1 if colour_type == _PNG_GREY else 3, given)
    check_size(width, height)
    return [_frame(_decode(path, 0), given, path, "a PNG")]


def read_pnm(path: Path, given: Description) -> Sequence[RawFrame]:
    """A mosaic in a binary PGM, or linear RGB in a PPM."""
    with path.open("rb") as file:
        header = re.match(PNM_MARK, file.read(HEAD_BYTES))
    if header is None:
        raise Error("changed while it was being read; try again")
    kind, width, height, top = map(int, header.groups())
    is_rgb = _is_rgb(1 if kind == _PNM_GREY else 3, given)
    check_size(width, height)
    picture_bytes = width * height * (3 if is_rgb else 1) * (1 if top < 256 else 2)
    data_bytes = path.stat().st_size - header.end()
    if data_bytes < picture_bytes:
        raise Error(
            f"is cut off: its picture has {data_bytes} of {picture_bytes} bytes; copy it again"
        )
    if data_bytes >= 2 * picture_bytes:
        notify(f"{path} goes on after its first picture, which alone is read")
    samples = _decode(path, 0)
    if given.bits == 16 and top in (1023, 4095, 16383):  # the header knows the depth better
        if is_rgb:
            samples = np.minimum(samples, top) << (16 - top.bit_length())
        else:
            given = replace(given, format=f"S{given.order}{top.bit_length()}")
    return [_frame(samples, given, path, "a PGM")]


def read_tiff(path: Path, given: Description) -> Sequence[RawFrame]:
    """The mosaics in a greyscale TIFF, one a page."""
    with open_tiff(path) as tiff:
        pages = [(page.imagewidth, page.imagelength, page.samplesperpixel) for page in tiff.pages]
    if not pages:
        raise Error("the TIFF holds no picture; copy it again")
    for width, height, channels in pages:
        check_size(width, height)
        _is_rgb(channels, given)
    path = path.absolute()  # frames are read later, perhaps from another working folder
    return Lazy(range(len(pages)), lambda page: _frame(_decode(path, page), given, path, "a TIFF"))


def _is_rgb(channels: int, given: Description) -> bool:
    """Whether the pixels are linear RGB. Colour that is not declared so is already developed."""
    declared = given.format is not None and parse_format(given.format).order == "RGB"
    if channels in (3, 4) and not declared:
        raise Error(
            "this is a colour picture, not a raw mosaic; "
            f"if it holds linear camera RGB, give {as_typed(format=LINEAR_RGB)}"
        )
    if declared and channels != 3:
        raise Error(f"{LINEAR_RGB} needs three channels; for a mosaic, name its Bayer format")
    return declared


def _decode(path: Path, page: int) -> np.ndarray:
    # OpenCV rather than tifffile, which needs imagecodecs for the common LZW. The file is named
    # by its descriptor because OpenCV crashes on names that are not valid UTF-8.
    try:
        with path.open("rb") as file:
            name = f"/dev/fd/{file.fileno()}" if not str(path).isprintable() else str(path)
            _, images = cv2.imreadmulti(name, page, 1, flags=cv2.IMREAD_UNCHANGED)
    except cv2.error as error:
        raise_if_out_of_memory(error)
        images = ()
    if not len(images):
        raise Error("truncated or damaged; copy it again")
    return images[0][..., 2::-1] if images[0].ndim == 3 else images[0]


def _frame(array: np.ndarray, given: Description, path: Path, kind: str) -> RawFrame:
    if given.format is None:
        raise undescribed(path.name, kind, needs_size=False)
    layout = parse_format(given.format)
    if array.dtype not in ("u1", "<u2"):
        if array.dtype.kind not in "iu" or array.min() < 0 or array.max() > 65535:
            raise Error(f"raw samples are whole numbers from 0 to 65535, not {array.dtype} values")
        array = array.astype("<u2")
    if array.ndim == 3:
        if array.dtype == np.uint8:
            raise Error(f"{LINEAR_RGB} needs 16-bit samples, but these have 8")
        array = array.reshape(len(array), -1)
    # Rows may be padded, so the width is in doubt; a Pi mode of this height settles it.
    height, stride = len(array), array.shape[1] * array.itemsize
    modes = [
        (w, h) for w, h in MODE_SIZES if h == height and 0 <= stride - layout.row_bytes(w) < 64
    ]
    size = given.size or (modes[0] if modes else (0, 0))
    try:
        return RawFrame(array, given.format, size)
    except Error as error:
        width = modes[0][0] if modes else stride * 8 // layout.row_bytes(8)
        if size == (width, height) or (array.itemsize == 2 and layout.row_bytes(8) < 16):
            raise
        raise Error(f"{error}; it would fit {as_typed(size=(width, height))}") from None
