"""Where a calibration is written, so that nothing that the user has is lost."""

import os
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from c2lut.errors import Error
from c2lut.files import read_bytes, replacing
from c2lut.model.catalog import SHIPPED_DIR
from c2lut.model.model import Model
from c2lut.model.store import MAX_MODEL_BYTES, to_bytes
from c2lut.sinks.image import checked_bits, written_by_c2lut


def check_outputs(model_path: Path, picture_path: Path, inputs: Iterable[str]) -> None:
    """Refuse, before any work, to write over an input or someone else's picture."""
    if model_path.suffix.lower() != ".npz":
        raise Error(f"{model_path}: a model's name ends in .npz; `c2lut export` makes other kinds")
    checked_bits(picture_path.suffix.lower(), 8)
    sources = [*filter(os.path.exists, inputs), *map(str, SHIPPED_DIR.glob("*.npz"))]
    for target in filter(os.path.exists, (model_path, picture_path)):
        if any(target.samefile(source) for source in sources):
            raise Error(f"{target}: is an input, which is never overwritten; choose another name")
        if target.is_dir():
            raise Error(f"{target}: is a folder; give the name of a file to write")
    if os.path.exists(picture_path) and not written_by_c2lut(picture_path):
        raise Error(f"{picture_path}: exists, and is not c2lut's; name another with --picture")


def write_model(model: Model, path: Path) -> Path | None:
    """Write the model. A different file of that name is kept under the name returned."""
    data, kept = to_bytes(model), None
    old = read_bytes(path, MAX_MODEL_BYTES, "model file") if os.path.isfile(path) else data
    with replacing(path) as temporary:
        temporary.write_bytes(data)  # first, so that a full disk is left no copy
        if old != data:
            # Shots from the camera live on only in the model that they made.
            names = (path.with_name(f"{path.stem}.old{number}{path.suffix}") for number in count(1))
            kept = next(name for name in names if not os.path.lexists(name))
            with replacing(kept) as copy:
                copy.write_bytes(old)
    return kept
