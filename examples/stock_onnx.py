"""Get a table from an export with onnxruntime alone.

c2lut export imx477 -o imx477.onnx
python stock_onnx.py imx477.onnx 0.42 1 0.61
"""

import os
import sys

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # read once, by the import below

import numpy as np
import onnxruntime

session = onnxruntime.InferenceSession(sys.argv[1], providers=["CPUExecutionProvider"])
facts = session.get_modelmeta().custom_metadata_map
white = np.array(sys.argv[2:5], np.float32)
(table,) = session.run(["table"], {"white": white})

# Node [r, g, b] holds the XYZ of this camera colour. Between nodes, interpolate linearly in light.
levels = np.linspace(0, 1, len(table)) ** float(facts["c2lut.gamma"])
balance = np.maximum(white / white.max(), 1 / float(facts["c2lut.max_gain"]))
node = (len(table) // 2, len(table) // 3, len(table) // 4)
print("camera RGB:", *levels[list(node)] * balance)
print("XYZ:", *table[node])
