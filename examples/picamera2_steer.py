"""The Pi's own hardware makes the picture, with c2lut's white and most of its colour."""

import cv2
from libcamera import controls
from picamera2 import Picamera2

import c2lut

with Picamera2() as camera, c2lut.PicameraCorrector(camera) as colour:
    main = {"format": "RGB888", "size": (1280, 720)}
    camera.post_callback = colour.steer
    camera.start(camera.create_video_configuration(main, raw=c2lut.raw_stream(camera)))
    if "AfMode" in camera.camera_controls:
        camera.set_controls({"AfMode": controls.AfModeEnum.Continuous})
    camera.drop_frames(60)  # while exposure, focus and colour settle
    cv2.imwrite("picture.png", camera.capture_array("main"))
