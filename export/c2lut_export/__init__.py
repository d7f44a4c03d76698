"""Writing a model as ONNX, TFLite or .cube, with neither TensorFlow nor torch."""

from c2lut_export.export import Report, export_model

__all__ = ["Report", "export_model"]
