"""Running an exported model on onnxruntime, LiteRT or tflite-runtime."""

from c2lut.model.engines.read import read_export

__all__ = ["read_export"]
