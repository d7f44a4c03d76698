"""Apply a .cube with OpenColorIO alone. Both .npy files are (H, W, 3) RGB from 0 to 1.

pip install opencolorio
c2lut export imx477 --white 0.42,1,0.61 -o lamp.cube
python stock_cube.py lamp.cube linear.npy srgb.npy
"""

import sys
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio

cube, source, target = sys.argv[1:]
curve = ocio.ExponentTransform([0.5, 0.5, 0.5, 1])  # the table expects the square root
table = ocio.FileTransform(str(Path(cube).resolve()), interpolation=ocio.INTERP_TETRAHEDRAL)
clip = ocio.RangeTransform(0, 1, 0, 1)  # nodes outside the sRGB gamut lie beyond 0 and 1
processor = ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform([curve, table, clip]))

image = np.ascontiguousarray(np.load(source), np.float32)
processor.getDefaultCPUProcessor().applyRGB(image)
np.save(target, image)
