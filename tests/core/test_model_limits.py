"""A model file is refused before its size costs time or memory."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import c2lut
from c2lut.model.archive import MAX_ARRAYS, read_arrays
from c2lut.model.store import from_bytes


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        for name, data in members.items():
            file.writestr(name, data)
    return buffer.getvalue()


def test_too_many_arrays():
    with pytest.raises(c2lut.Error, match="more than 4096 files"):
        from_bytes(archive({f"{number}.npy": b"" for number in range(MAX_ARRAYS + 1)}))


def test_too_long_a_header():
    buffer = io.BytesIO()
    np.savez_compressed(buffer, header=np.frombuffer(b"[]," * 2**19, np.uint8))
    with pytest.raises(c2lut.Error, match="header is over the 1 MiB limit"):
        from_bytes(buffer.getvalue())


def test_an_arrays_own_header_is_short():
    def padded(length):
        header = b"{'descr': '|u1', 'fortran_order': False, 'shape': (1,)}".ljust(length)
        return archive({"a.npy": b"\x93NUMPY\1\0" + length.to_bytes(2, "little") + header + b"\7"})

    assert read_arrays(padded(118), 2**20)["a"].tolist() == [7]
    with pytest.raises(c2lut.Error, match="damaged"):
        read_arrays(padded(9000), 2**20)


def test_a_model_of_our_own_may_pass_both_limits(tmp_path):
    extras = {f"mine/{number}": np.array([number]) for number in range(MAX_ARRAYS + 4)}
    notes = {"log": "a" * 2**21}
    model = replace(c2lut.Model.from_matrix(np.eye(3)), extras=extras, notes=notes)
    c2lut.save_model(model, tmp_path / "a.npz")
    opened = c2lut.load_model(tmp_path / "a.npz")
    assert opened.notes == notes
    assert {name: array.item() for name, array in opened.extras.items()} == {
        name: array.item() for name, array in extras.items()
    }
