"""Running an exported model on onnxruntime, LiteRT or tflite-runtime."""

from c2lut.engines.read import read_export

__all__ = ["read_export"]
