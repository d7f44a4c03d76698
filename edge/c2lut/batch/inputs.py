"""From the files and folders that were named to the raw files in them."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from c2lut.raw.readers import kinds
from c2lut.raw.readers.containers.raspistill import holds_raw
from c2lut.sinks.image import is_our_picture

_RAW_SUFFIXES = (*kinds.CAMERA_SUFFIXES, *kinds.DUMP_SUFFIXES, *kinds.ASTRONOMY_SUFFIXES, ".npy")


@dataclass(frozen=True)
class Input:
    """One file to develop."""

    path: Path
    subfolder: Path = Path()  # where it lay below the folder that was named
    problem: str | None = None  # why a folder gave no files; it fails like a bad file


def gather(names: Sequence[str], with_pictures: bool) -> list[Input]:
    """Each file once, in the order given. Folders are searched to any depth, in natural order.

    PNGs, PGMs and TIFFs in a folder are taken for mosaics only `with_pictures`.
    """
    found: dict[str, Input] = {}
    for path in map(Path, names):
        inputs = list(_search(path, with_pictures)) if os.path.isdir(path) else [Input(path)]
        if not inputs:
            remedy = (
                "name them one by one if they are not .dng, .raw, .npy, .fits, .ser, "
                "a camera's own, or JPEGs from `raspistill --raw`"
            )
            inputs = [Input(path, problem=f"holds no raw files; {remedy}")]
        for item in inputs:
            found.setdefault(os.path.abspath(item.path), item)
    return list(found.values())


def _search(root: Path, with_pictures: bool) -> Iterator[Input]:
    failures: list[OSError] = []
    for folder, subfolders, files in os.walk(root, onerror=failures.append):
        # Hidden files include the ._ ones that a Mac leaves beside each raw.
        subfolders[:] = sorted((name for name in subfolders if name[0] != "."), key=_natural)
        for path in (Path(folder, name) for name in sorted(files, key=_natural) if name[0] != "."):
            if _is_raw(path, with_pictures):
                yield Input(path, path.parent.relative_to(root))
    for failure in failures:
        yield Input(Path(failure.filename), problem=f"cannot list it: {failure.strerror}")


def _is_raw(path: Path, with_pictures: bool) -> bool:
    suffix = path.suffix.lower()
    if suffix in kinds.JPEG_SUFFIXES:
        return holds_raw(path)
    if suffix in kinds.PICTURE_SUFFIXES:
        return with_pictures and not is_our_picture(path)
    return suffix in _RAW_SUFFIXES


def _natural(name: str) -> tuple[str, str]:
    """A sort key that puts frame9 before frame10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name.lower()), name
