"""Writers for ONNX, TFLite and .cube."""
