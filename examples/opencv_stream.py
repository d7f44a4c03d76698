"""Read `c2lut stream` with OpenCV, and save the last of 30 frames as frame.png.

python opencv_stream.py 'http://raspberrypi.local:8000/stream.mjpg?token=TOKEN'
"""

import os
import sys

import cv2

os.environ.pop("http_proxy", None)  # FFmpeg would use it even for 127.0.0.1
capture = cv2.VideoCapture(sys.argv[1], cv2.CAP_FFMPEG)
for _ in range(30):
    ok, bgr = capture.read()
    if not ok:
        sys.exit("no frame: check the address and the token")
    print("mean blue, green, red:", bgr.mean(axis=(0, 1)).round(1))
capture.release()
cv2.imwrite("frame.png", bgr)
