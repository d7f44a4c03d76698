"""A picamera2 program that saves a picture. The three marked lines add c2lut."""

import cv2
from picamera2 import Picamera2

import c2lut  # 1

with Picamera2() as camera:
    # An unpacked raw format: a Pi 5 answers a packed one with lossy compression.
    camera.configure(camera.create_video_configuration(raw={"format": "SRGGB12"}))
    camera.start()
    colour = c2lut.PicameraCorrector(camera)  # 2
    for _ in range(15):  # while exposure and white settle
        rgb = colour.capture_array()  # 3
    cv2.imwrite("picture.png", cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))
