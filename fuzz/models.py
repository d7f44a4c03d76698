"""Model files, and exported models."""

import c2lut
from c2lut.model.store import save_model
from fuzz.target import Target, scratch


def _exported(suffix: str) -> list[bytes]:
    from c2lut_export import export_model
    from tests.export.models import random_model

    path = scratch(f"seed.{suffix}")
    write = save_model if suffix == "npz" else export_model
    write(random_model(points=4, hidden=(2,), cores=2, rank=2), path)
    return [path.read_bytes()]


TARGETS = {
    "npz": Target(c2lut.load_model, lambda: _exported("npz")),
    "onnx": Target(c2lut.load_model, lambda: _exported("onnx")),
    "tflite": Target(c2lut.load_model, lambda: _exported("tflite")),
}
