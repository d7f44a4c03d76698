"""Other cameras' raw files, through LibRaw."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.files import read_bytes
from c2lut.memory import raise_if_out_of_memory
from c2lut.raw.as_shot import plausible_white
from c2lut.raw.exif import Exif
from c2lut.raw.frame import RawFrame, check_size
from c2lut.raw.readers.dng.container import open_tiff
from c2lut.raw.readers.dng.exif import plausible_exif, read_exif
from c2lut.raw.readers.matrices import from_ccm, from_xyz_to_camera
from c2lut.raw.readers.mosaic import check_pattern, to_frame

MAX_RAW_FILE_BYTES = 2**31

_ORIENTATION_BY_FLIP = (1, 2, 4, 3, 5, 8, 6, 7)


class NotForLibRaw(Error):
    """LibRaw is not installed, or does not know this kind of file."""


def read_libraw(path: Path, camera: str | None) -> RawFrame:
    """A camera's raw file. LibRaw's Python binding does not name the camera, so the caller does."""
    with _unpacked(path) as raw:
        samples, black = raw.raw_image_visible, np.array(raw.black_level_per_channel, np.float64)
        if raw.num_colors == 1:
            check_pattern("W")
        if samples.ndim == 3:
            check_pattern("RGGB" if raw.num_colors == 3 else raw.color_desc.decode())
            order, samples, black = "RGB", samples[..., :3], black[:3]
        else:
            side = len(raw.raw_pattern)
            sites = raw.raw_colors_visible[:side, :side].ravel()
            order, black = "".join(raw.color_desc.decode()[site] for site in sites), black[sites]
            check_pattern(order)
        gains = np.array(raw.camera_whitebalance[:3])
        white = plausible_white(gains[1] / gains, order == "RGB") if gains.min() > 0 else None
        matrix = from_xyz_to_camera({6504: raw.rgb_xyz_matrix[:3].astype(np.float64)}, None)
        return to_frame(
            samples.copy(),  # LibRaw's buffer is freed on leaving this block
            order,
            black,
            _white_level(raw),
            as_shot_white=white,
            sensor=camera,
            rgb_to_xyz=from_ccm(raw.color_matrix[:, :3]) if matrix is None else matrix,
            orientation=_ORIENTATION_BY_FLIP[raw.sizes.flip & 7],
            exif=_exif(path, raw),
        )


def decode_samples(path: Path) -> np.ndarray:
    """All of a file's samples, margins included, with its linearisation table applied."""
    with _unpacked(path) as raw:
        samples = raw.raw_image
        return (samples[..., :3] if samples.ndim == 3 else samples).copy()


def _exif(path: Path, raw: Any) -> Exif:
    """The TIFF header's, which alone has names and a time zone, with LibRaw's in its gaps."""
    header = libraw = Exif()
    with suppress(Error), open_tiff(path) as tiff:
        header = read_exif(tiff)
    # Older rawpy has no `other`, and it fails on a date or an artist that it cannot decode.
    with suppress(AttributeError, ValueError, OverflowError, OSError):
        other = raw.other
        taken_at = other.timestamp if other.timestamp.year > 1970 else None  # 0 where not known
        libraw = plausible_exif(Exif(taken_at, other.shutter_speed * 1e6, other.iso_speed))
    return header.over(libraw)


def _white_level(raw: Any) -> float:
    """Where the sensor clips. The camera's own figure, if any, is often below the top code."""
    stated = min(raw.camera_white_level_per_channel or [0])
    return stated if raw.white_level / 2 < stated < raw.white_level else raw.white_level


@contextmanager
def _unpacked(path: Path) -> Iterator[Any]:
    try:
        import rawpy
    except ModuleNotFoundError:
        raise NotForLibRaw(
            "this camera's raw files cannot be read without rawpy; run: pip install rawpy"
        ) from None
    with rawpy.RawPy() as raw:
        try:
            raw.open_buffer(io.BytesIO(read_bytes(path, MAX_RAW_FILE_BYTES, "raw file")))
            check_size(raw.sizes.raw_width, raw.sizes.raw_height)
            raw.unpack()
        except (rawpy.LibRawError, OSError) as error:
            raise_if_out_of_memory(error)
            raise NotForLibRaw(
                "not a raw file that LibRaw can read: it is damaged, of a newer camera (convert "
                "it to DNG), or a headerless one under a camera's suffix (rename it to .raw)"
            ) from error
        yield raw
