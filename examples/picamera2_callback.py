"""c2lut in place of the ISP's colour, for whatever reads the main stream: previews, encoders."""

import cv2
from picamera2 import Picamera2

import c2lut

with Picamera2() as camera:
    main, raw = {"format": "RGB888", "size": (1280, 720)}, {"format": "SRGGB12"}
    camera.configure(camera.create_video_configuration(main, raw=raw))
    camera.pre_callback = c2lut.PicameraCorrector(camera).paint
    camera.start()
    for _ in range(15):  # while exposure and white settle
        bgr = camera.capture_array("main")
    cv2.imwrite("picture.png", bgr)
