"""Records c2lut's colour with picamera2's own H.264 encoder, which is hardware before the Pi 5."""

import time

from libcamera import controls
from picamera2 import Picamera2
from picamera2.encoders import H264Encoder

import c2lut

with Picamera2() as camera:
    main = {"format": "YUV420", "size": (1280, 720)}
    camera.configure(camera.create_video_configuration(main, raw=c2lut.raw_stream(camera)))
    if "AfMode" in camera.camera_controls:
        camera.set_controls({"AfMode": controls.AfModeEnum.Continuous})
    camera.pre_callback = c2lut.PicameraCorrector(camera).paint
    camera.start_recording(H264Encoder(), "clip.h264")
    time.sleep(3)
    camera.stop_recording()
