"""A picamera2 program that saves a picture. The marked lines add c2lut."""

import cv2
from libcamera import controls
from picamera2 import Picamera2

import c2lut  # 1

with Picamera2() as camera:
    raw = c2lut.raw_stream(camera)  # 2: the sensor's whole width, and lossless
    camera.start(camera.create_video_configuration(raw=raw))
    if "AfMode" in camera.camera_controls:  # a Module 3 does not focus until it is told to
        camera.set_controls({"AfMode": controls.AfModeEnum.Continuous})
    colour = c2lut.PicameraCorrector(camera)  # 3
    for _ in range(45):  # while exposure, focus and white settle
        rgb = colour.capture_array()  # 4
    cv2.imwrite("picture.png", cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))
