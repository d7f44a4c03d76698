"""JPEGs with raw data behind them, from `raspistill --raw` and picamera's `bayer=True`."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.raw.as_shot import plausible_white
from c2lut.raw.exif import Exif
from c2lut.raw.frame import MAX_ANALOGUE_GAIN, RawFrame
from c2lut.raw.readers.containers import broadcom
from c2lut.raw.readers.description import Description
from c2lut.raw.readers.dng.container import Tags
from c2lut.raw.readers.dng.exif import plausible_exif, read_exif
from c2lut.raw.readers.matrices import from_ccm

MAX_JPEG_BYTES = 64 * 2**20  # before the raw data

_END_MARK = b"\xff\xd9"
_EDGE_BYTES = 4096
_EXIF_WITHIN_BYTES = 2**17
_UNITY_GAIN, _UNITY_CCM = 256, 4096
_NUMBER = rb"(-?[0-9]{1,12}(?:\.[0-9]{1,12})?)"


def holds_raw(path: Path) -> bool:
    """Whether a JPEG has raw data, or was cut off before it. Of most, only the ends are read."""
    try:
        if not path.is_file():
            return False
        head, tail = _ends(path)
        if tail.endswith(_END_MARK) and not _is_raspistills(head):
            return False
        return broadcom.find_header(path, 0, MAX_JPEG_BYTES) is not None or _is_cut(head, tail)
    except OSError:
        return False


def read_raspistill(path: Path, given: Description) -> tuple[Sequence[RawFrame], bool]:
    """A JPEG's raw frame, and whether its black level is unknown."""
    start = broadcom.find_header(path, 0, MAX_JPEG_BYTES)
    if start is None:
        raise _without_raw(path)
    header = broadcom.read_header(path, start)
    segment = _exif_segment(path, start)
    exif, orientation = _read_exif(segment)
    facts = _maker_note(segment)
    return broadcom.read_block(
        path,
        header,
        start + broadcom.HEADER_BYTES,
        given,
        exif=exif.over(facts.pop("exif")),
        sensor=broadcom.sensor_named(exif.camera or ""),
        orientation=orientation,
        **facts,
    )


def _without_raw(path: Path) -> Error:
    head, tail = _ends(path)
    if _is_cut(head, tail):
        return Error("is cut off before any raw data; copy or capture it again")
    if path.with_suffix(".dng").is_file():
        remedy = f"its raw data is in {path.with_suffix('.dng').name}"
    elif _is_raspistills(head):
        remedy = "capture with `raspistill --raw`, and keep it from editors, which drop raw data"
    else:
        remedy = "capture raw, as with `rpicam-still --raw`"
    return Error(f"a JPEG is already developed; {remedy}")


def _ends(path: Path) -> tuple[bytes, bytes]:
    with path.open("rb") as file:
        head = file.read(_EDGE_BYTES)
        file.seek(max(path.stat().st_size - _EDGE_BYTES, 0))
        return head, file.read(_EDGE_BYTES)


def _is_raspistills(head: bytes) -> bool:
    return b"RP_" in head and b"RaspberryPi\0" in head


def _is_cut(head: bytes, tail: bytes) -> bool:
    return _is_raspistills(head) and (
        _END_MARK not in tail or b"BRCM" in tail.rpartition(_END_MARK)[2]
    )


def _exif_segment(path: Path, jpeg_bytes: int) -> bytes:
    """The TIFF structure in the JPEG's APP1 segment, or nothing."""
    with path.open("rb") as file:
        head = file.read(min(jpeg_bytes, _EXIF_WITHIN_BYTES))
    found = re.search(rb"\xff\xe1(..)Exif\0\0", head, re.DOTALL)
    return head[found.end() : found.start(1) + int.from_bytes(found[1])] if found else b""


def _read_exif(segment: bytes) -> tuple[Exif, int]:
    """With the orientation. The picture does not depend on these, so damage is passed over."""
    import tifffile  # slow to load

    exif, orientation = Exif(), 1
    with suppress(Exception), tifffile.TiffFile(io.BytesIO(segment)) as tiff:
        exif = read_exif(tiff)
        (orientation,) = Tags(tiff.pages[0]).integers("Orientation", 1, 1)
    return exif, orientation if orientation in range(1, 9) else 1


def _maker_note(segment: bytes) -> dict[str, Any]:
    """The firmware's note is text: "exp=9982 ag=256 gain_r=1.347 gain_b=2.316 ccm=6096,-1964,"."""

    def numbers(key: bytes, count: int = 1) -> list[float]:
        found = re.search(rb"\b" + key + b"=" + b",".join([_NUMBER] * count), segment)
        return list(map(float, found.groups())) if found else [0.0] * count

    (red,), (blue,), (exposure_us,) = numbers(b"gain_r"), numbers(b"gain_b"), numbers(b"exp")
    gain = numbers(b"ag")[0] / _UNITY_GAIN
    return {
        "as_shot_white": plausible_white((1 / red, 1, 1 / blue)) if min(red, blue) > 0 else None,
        "rgb_to_xyz": from_ccm(np.reshape(numbers(b"ccm", 9), (3, 3)) / _UNITY_CCM),
        "analogue_gain": gain if 0 < gain <= MAX_ANALOGUE_GAIN else None,
        "exif": plausible_exif(Exif(None, exposure_us, 100 * gain)),
    }
