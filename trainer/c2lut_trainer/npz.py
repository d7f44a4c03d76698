"""Writing the arrays that c2lut ships."""

from collections.abc import Mapping

import numpy as np

from c2lut.files import PathLike, replacing


def write_npz(path: PathLike, arrays: Mapping[str, np.ndarray]) -> None:
    # Given a name and not a file, NumPy would add ".npz" to one that lacks it.
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
