"""Exported models."""

import c2lut
from fuzz.target import Target, scratch


def _exported(suffix: str) -> list[bytes]:
    from c2lut_export import export_model
    from tests.export.models import random_model

    path = scratch(f"seed.{suffix}")
    export_model(random_model(points=4, hidden=(2,), cores=2, rank=2), path)
    return [path.read_bytes()]


TARGETS = {
    "onnx": Target(c2lut.load_model, lambda: _exported("onnx")),
    "tflite": Target(c2lut.load_model, lambda: _exported("tflite")),
}
