"""Get a table from an export with LiteRT alone.

c2lut export imx477 -o imx477.tflite
python stock_tflite.py imx477.tflite 0.42 1 0.61
"""

import sys
from pathlib import Path

import numpy as np
from ai_edge_litert.interpreter import Interpreter
from ai_edge_litert.schema_py_generated import ModelT

data = Path(sys.argv[1]).read_bytes()
white = np.array(sys.argv[2:5], np.float32)
interpreter = Interpreter(model_content=data)
interpreter.allocate_tensors()
interpreter.set_tensor(interpreter.get_input_details()[0]["index"], white)
interpreter.invoke()
table = interpreter.get_tensor(interpreter.get_output_details()[0]["index"])

# Each metadata entry names a buffer.
model = ModelT.InitFromPackedBuf(data)
facts = {entry.name: bytes(model.buffers[entry.buffer].data) for entry in model.metadata}
gamma, max_gain = float(facts[b"c2lut.gamma"]), float(facts[b"c2lut.max_gain"])

# Node [r, g, b] holds the XYZ of the camera colour printed here.
node = np.array([len(table) // 2, len(table) // 3, len(table) // 4])
balanced = (node / (len(table) - 1)) ** gamma
print("camera RGB:", *balanced * np.maximum(white / white.max(), 1 / max_gain))
print("XYZ:", *table[tuple(node)])
