"""Reading raw files of every kind."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from c2lut import forks
from c2lut.choices import Flip
from c2lut.errors import Error, notify
from c2lut.files import PathLike, naming
from c2lut.gain_grid import Crop
from c2lut.raw.frame import RawFrame
from c2lut.raw.readers import arrays, plausibility
from c2lut.raw.readers.apply_tuning import TuningApplier
from c2lut.raw.readers.containers import broadcom
from c2lut.raw.readers.containers.fits import read_fits
from c2lut.raw.readers.containers.raspistill import read_raspistill
from c2lut.raw.readers.containers.ser import read_ser
from c2lut.raw.readers.description import Description
from c2lut.raw.readers.dng.reader import read_dng
from c2lut.raw.readers.dump import read_dump
from c2lut.raw.readers.kinds import ASTRONOMY_SUFFIXES, identify
from c2lut.raw.readers.libraw import NotForLibRaw, read_libraw
from c2lut.raw.readers.metadata.records import Record, frame_facts, frame_records
from c2lut.raw.readers.recording import Recording
from c2lut.raw.sequence import Lazy
from c2lut.sensors.catalog import known_black_level, load_tuning
from c2lut.sensors.tuning import Tuning

_BARE_READERS = {
    "dump": read_dump,
    "npy": arrays.read_npy,
    "png": arrays.read_png,
    "pnm": arrays.read_pnm,
    "tiff": arrays.read_tiff,
}
_CONTAINER_READERS = {
    "broadcom": broadcom.read_raspiraw,
    "jpeg": read_raspistill,
    "fits": read_fits,
    "ser": read_ser,
}


def read_raw(
    path: PathLike,
    *,
    index: int = 0,
    format: str | None = None,
    size: tuple[int, int] | None = None,
    stride: int | None = None,
    black_level: float | Sequence[float] | None = None,
    white_level: float | None = None,
    sensor: str | None = None,
    metadata: PathLike | Record | Sequence[Record] | None = None,
    tuning: PathLike | Tuning | None = None,
    crop: Crop | None = None,
    flip: Flip | None = None,
) -> RawFrame:
    """Read one frame as a still: the file's first, or frame `index`.

    The other keywords are those of `read_frames`, which describes them.
    """
    frames = read_frames(
        path,
        format=format,
        size=size,
        stride=stride,
        black_level=black_level,
        white_level=white_level,
        sensor=sensor,
        metadata=metadata,
        tuning=tuning,
        crop=crop,
        flip=flip,
    )
    if not -len(frames) <= index < len(frames):
        raise Error(f"{path}: has no frame {index}; they run from 0 to {len(frames) - 1}")
    return replace(frames[index], timestamp_ns=None)


@forks.postponed()
def read_frames(
    path: PathLike,
    *,
    format: str | None = None,
    size: tuple[int, int] | None = None,
    stride: int | None = None,
    black_level: float | Sequence[float] | None = None,
    white_level: float | None = None,
    sensor: str | None = None,
    metadata: PathLike | Record | Sequence[Record] | None = None,
    tuning: PathLike | Tuning | None = None,
    crop: Crop | None = None,
    flip: Flip | None = None,
) -> Sequence[RawFrame]:
    """Every frame of a DNG, a camera's raw file, a headerless dump, an array or a FITS or SER file.

    Arrays are .npy, PNG, PGM or TIFF. raspistill's JPEGs and raspiraw's files are read too.
    Each frame of a recording is made when it is asked for.

    A dump needs `format` and `size`, and takes `stride` (bytes a row) if its padding is unusual.
    An array needs `format`. Levels are on the 16-bit scale and replace the file's own. `sensor`
    names the camera of a file that does not, and brings a Pi module's black level. `metadata` is
    the file of `rpicam-raw --metadata`, or picamera2's dictionaries, one for each frame.

    `tuning` is a Pi tuning file, or the name of an installed one, and adds lens shading. The
    sensor mode's `crop` (left, top, width, height, as fractions of the sensor) and the capture's
    `flip` ("none", "h", "v" or "hv") follow from the frame's size and Bayer order by default.
    """
    if not isinstance(path, str | os.PathLike):
        raise Error(f"a raw file is named by a path, not {type(path).__name__}")
    records = frame_records(metadata)
    tuning = None if tuning is None else load_tuning(tuning)
    sensor = sensor or (tuning.name if tuning else None)
    given = Description(format, size, stride, sensor, black_level is not None)
    stated = {"black_level": black_level, "white_level": white_level}
    levels = {key: value for key, value in stated.items() if value is not None}
    return Recording.of(path, partial(_read, given, levels, records, tuning, crop, flip))


def _read(
    given: Description,
    levels: dict[str, Any],
    records: Sequence[Record],
    tuning: Tuning | None,
    crop: Crop | None,
    flip: Flip | None,
    path: PathLike,
) -> Sequence[RawFrame]:
    sensor = given.sensor
    with _naming(path):
        kind, camera = identify(Path(path))
        frames, bare = _open(Path(path), kind, camera, given)
    if 1 < len(records) < len(frames):
        notify(
            f"{path} has {len(frames)} frames, but there is metadata for {len(records)}; "
            "the last record serves for the rest"
        )
    black_level = known_black_level(tuning, sensor) if bare else None
    defaults: dict[str, Any] = {} if black_level is None else {"black_level": black_level}

    def described(index: int) -> RawFrame:
        with _naming(path):
            frame = frames[index]
            facts = frame_facts(records[min(index, len(records) - 1)]) if records else {}
            if index >= len(records):
                facts.pop("timestamp_ns", None)
            if "exif" in facts:
                facts["exif"] = facts["exif"].over(frame.exif)
            return replace(frame, sensor=frame.sensor or sensor, **defaults | facts | levels)

    first = described(0)
    with _naming(path):
        if bare or kind not in ("dng", "camera", "tiff"):
            plausibility.check_depth(first)
            plausibility.check_order(first, str(path))
        if "black_level" in levels or bare:
            plausibility.check_black_level(first, str(path), stated="black_level" in levels)
    if tuning is None:
        return Lazy(range(len(frames)), described)
    tuned = TuningApplier(tuning, first, crop, flip)
    return Lazy(range(len(frames)), lambda index: tuned(described(index)))


def _open(
    path: Path, kind: str, camera: str | None, given: Description
) -> tuple[Sequence[RawFrame], bool]:
    """A file's frames, and whether they are bare: without a black level of their own."""
    if kind == "dng":
        frame, bare = read_dng(path, given)
        return [frame], bare
    if kind in _CONTAINER_READERS:
        return _CONTAINER_READERS[kind](path, given)
    # A few cameras name their raw files .tif.
    if kind == "camera" or (kind == "tiff" and camera and given.format is None):
        try:
            return [read_libraw(path, camera)], False
        except NotForLibRaw:
            if kind == "camera":
                raise
    if kind == "dump" and (header := broadcom.header_beside(path, given)):
        return broadcom.read_block(path, header, 0, given)
    if kind == "dump" and given.size is None and path.suffix.lower() in ASTRONOMY_SUFFIXES:
        raise Error(f"does not start as a {path.suffix.lower()} file must; copy it again")
    return _BARE_READERS[kind](path, given), True


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    try:
        with naming(path):
            yield
    except OSError as error:
        raise Error(f"{path}: cannot read it: {error.strerror or error}") from error
