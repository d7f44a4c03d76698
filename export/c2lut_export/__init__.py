"""Writing a model as ONNX, TFLite, .cube or a tuning file, with neither TensorFlow nor torch."""

from c2lut_export.export import Report, export_model

__all__ = ["Report", "export_model"]
