"""Correct a whole image with onnxruntime alone. Both .npy files are (H, W, 3) RGB from 0 to 1.

c2lut export imx477 --whole-image -o image.onnx
python stock_onnx_image.py image.onnx linear.npy srgb.npy 0.42 1 0.61
"""

import os
import sys

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # read once, by the import below

import numpy as np
import onnxruntime

model, source, target, *white = sys.argv[1:]
session = onnxruntime.InferenceSession(model, providers=["CPUExecutionProvider"])
inputs = {"rgb": np.load(source).astype(np.float32), "white": np.array(white, np.float32)}
np.save(target, session.run(["srgb"], inputs)[0])
