"""c2lut in place of the ISP's colour, for whatever reads the main stream: previews, encoders."""

import cv2
from libcamera import controls
from picamera2 import Picamera2

import c2lut

with Picamera2() as camera:
    main = {"format": "RGB888", "size": (1280, 720)}
    camera.pre_callback = c2lut.PicameraCorrector(camera).paint
    camera.start(camera.create_video_configuration(main, raw=c2lut.raw_stream(camera)))
    if "AfMode" in camera.camera_controls:
        camera.set_controls({"AfMode": controls.AfModeEnum.Continuous})
    camera.drop_frames(45)  # while exposure, focus and white settle
    cv2.imwrite("picture.png", camera.capture_array("main"))
