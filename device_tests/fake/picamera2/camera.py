"""The camera: its configuration, and the thread that delivers requests."""

import os
import threading
import time
from contextlib import contextmanager

import numpy as np
from libcamera import ColorSpace, Transform

from . import sensor
from .request import CancelledError, CompletedRequest, Job
from .setup import rig

_AUTO_EXPOSURE_US = 10_000


def _configuration_maker(main_format, main_size, default_buffers, default_controls, video=False):
    def create(
        self,
        main=(),
        lores=None,
        raw=(),
        transform=None,
        colour_space=None,
        buffer_count=default_buffers,
        controls=(),
        display="main",
        encode="main",
        queue=True,
        sensor=(),
        use_case=None,
    ):
        main = {"format": main_format, "size": main_size or self.sensor_resolution} | dict(main)
        if raw is not None:
            raw = {"format": self.sensor_format, "size": main["size"]} | dict(raw)
        for_video = ColorSpace.Rec709() if main["size"][1] >= 720 else ColorSpace.Smpte170m()
        return {
            "main": main,
            "raw": raw,
            "transform": transform or Transform(),
            "colour_space": colour_space or (for_video if video else ColorSpace.Sycc()),
            "buffer_count": buffer_count,
            "controls": default_controls | dict(controls),
            "queue": queue,
            "sensor": dict(sensor),
        }

    return create


class Picamera2:
    create_preview_configuration = _configuration_maker("XBGR8888", (640, 480), 4, {})
    create_still_configuration = _configuration_maker("BGR888", None, 1, {})
    create_video_configuration = _configuration_maker(
        "XBGR8888", (1280, 720), 6, {"FrameDurationLimits": (33333, 33333)}, video=True
    )

    @staticmethod
    def global_camera_info():
        if not rig.started_with_tuning:
            rig.started_with_tuning.append(os.environ.get("LIBCAMERA_RPI_TUNING_FILE"))
        return [{"Model": rig.sensor, "Id": f"/fake/{n}", "Num": n} for n in range(rig.cameras)]

    def __init__(self, camera_num=0, verbose_console=None, tuning=None, allocator=None):
        os.environ.pop("LIBCAMERA_RPI_TUNING_FILE", None)
        if tuning is not None:
            os.environ["LIBCAMERA_RPI_TUNING_FILE"] = tuning
        if camera_num >= len(self.global_camera_info()):
            raise RuntimeError(f"no camera number {camera_num}")
        if rig.busy or any(camera.is_open for camera in rig.opened):
            raise RuntimeError("the camera is in use")
        faulty = len(rig.opened) < rig.silent_openings
        self._frames_left = rig.silent_after if faulty else None
        if faulty and rig.opened and rig.silent_after is not None:
            self._frames_left = 0
        rig.opened.append(self)
        order, self._black_level, modes = rig.sensor_facts()
        self._mode, self._whole = modes[-1], modes[-1][4]
        self.sensor_resolution, self.sensor_format = modes[-1][:2], f"S{order}{modes[-1][2]}_CSI2P"
        self.is_open, self.started, self.camera_config = True, False, {}
        self.pre_callback = self.post_callback = None
        self.lock, self._count_lock = threading.Lock(), threading.Lock()
        self._controls, self._jobs, self._completed, self._free = {}, [], [], []

    @property
    def camera_properties(self):
        size = self._whole[2:]
        return {"Model": rig.sensor, "PixelArraySize": size, "PixelArrayActiveAreas": [self._whole]}

    @property
    def camera_controls(self):
        return {
            "AeEnable": (False, True, True),
            "AnalogueGain": (1.0, 22.26, 1.0),
            "AwbEnable": (False, True, None),
            "ColourGains": (0.0, 32.0, None),
            "ExposureTime": (60, 674_181_621, 20_000),
            "ExposureValue": (-8.0, 8.0, 0.0),
            "FrameDurationLimits": (round(1e6 / self._mode[3]), 674_193_371, 33_333),
            "ScalerCrop": ((0, 0, 64, 64), self._mode[4], self._mode[4]),
        }

    @property
    def sensor_modes(self):
        listed = []
        for width, height, bits, fps, window in rig.sensor_facts()[2]:
            name, size = f"SRGGB{bits}", (width, height)
            self.configure(self.create_preview_configuration(raw={"format": name, "size": size}))
            facts = {"bit_depth": bits, "size": size, "fps": fps, "crop_limits": window}
            listed.append({"format": f"{name}_CSI2P", "unpacked": name} | facts)
        return listed

    def configure(self, camera_config=None):
        if self.started:
            raise RuntimeError("the camera must be stopped to be configured")
        config = dict(camera_config or self.create_preview_configuration())
        size = config["sensor"].get("output_size") or (config["raw"] or config["main"])["size"]
        self._mode = sensor.nearest_mode(size, config["sensor"].get("bit_depth", 12))
        config["main"] = sensor.grant_main(config["main"])
        if config["raw"]:
            wanted = config["raw"]["format"]
            config["raw"] = sensor.grant_raw(wanted, self._mode, config["transform"])
        self.camera_config, self._controls = config, {}
        self.set_controls(config["controls"])

    def camera_configuration(self):
        return self.camera_config

    def set_controls(self, controls):
        if unknown := controls.keys() - self.camera_controls.keys():
            raise RuntimeError(f"libcamera does not advertise {unknown}")
        self._controls = self._controls | controls

    def start(self, config=None, show_preview=False):
        if config or not self.camera_config:
            self.configure(config)
        streams = {name: s for name in ("main", "raw") if (s := self.camera_config[name])}
        self._free = [
            {n: np.zeros(s["framesize"], "u1").reshape(-1, s["stride"]) for n, s in streams.items()}
            for _ in range(self.camera_config["buffer_count"])
        ]
        self.started, self._halt, self._rendered = True, threading.Event(), (None, None, None)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self):
        while self.started and self._jobs:  # as the real one does, behind a waiting capture
            time.sleep(0.01)
        if self.started:
            self._halt.set()
            self._thread.join()
            self.started = False
            while self._completed:
                self._completed.pop().release()

    def close(self):
        self.stop()
        self.is_open = False

    def __enter__(self):
        return self

    def __exit__(self, exc_type, exc_val, exc_traceback):
        self.close()

    def capture_request(self, wait=None, signal_function=None, flush=None):
        return self._dispatch(lambda request: request, wait)

    @contextmanager
    def captured_request(self, wait=None, flush=None):
        request = self.capture_request(wait)
        try:
            yield request
        finally:
            request.release()

    def capture_array(self, name="main", wait=None, signal_function=None):
        with self.captured_request(wait) as request:
            return request.make_array(name)

    def capture_metadata(self, wait=None, signal_function=None):
        with self.captured_request(wait) as request:
            return request.get_metadata()

    def wait(self, job, timeout=None):
        return job.get_result(timeout)

    def cancel_all_and_flush(self):
        with self.lock:
            while self._jobs:
                self._jobs.pop().future.set_exception(CancelledError())

    def _dispatch(self, function, wait):
        job = Job(function)
        with self.lock:
            self._jobs.append(job)
            self._serve_jobs()
        return job if wait is False else job.get_result(None if wait in (None, True) else wait)

    def _serve_jobs(self):
        while self._jobs and self._completed:
            job = self._jobs.pop(0)
            job.future.set_result(job.function(self._completed.pop(0)))

    def _run(self):
        due_ns = time.monotonic_ns()
        while self._frames_left != 0:
            asked_us = self._controls.get("FrameDurationLimits", (33_333,))[0]
            period_us = max(asked_us, round(1e6 / self._mode[3]))
            # The timestamp is the start of the read-out, and the frame is whole a period later.
            stamp_ns = (
                due_ns + (time.monotonic_ns() - due_ns) // (1000 * period_us) * 1000 * period_us
            )
            due_ns = stamp_ns + 1000 * period_us
            if self._halt.wait((due_ns - time.monotonic_ns()) / 1e9):
                return
            if self._free:  # or the frame is lost without a word
                self._deliver(self._free.pop(), self._metadata(stamp_ns, period_us))
                self._frames_left = self._frames_left and self._frames_left - 1

    def _deliver(self, buffers, metadata):
        if "raw" in buffers:
            scene = sensor.demo_scene()[0] if rig.scene is None else rig.scene
            exposure = metadata["ExposureTime"] * metadata["AnalogueGain"] / _AUTO_EXPOSURE_US
            if self._rendered[0] is not scene or self._rendered[1] != exposure:
                raw = sensor.render(scene, exposure, self._mode, self.camera_config)
                self._rendered = scene, exposure, raw
            buffers["raw"][...] = self._rendered[2]
        buffers["main"].fill(128)  # there is no fake ISP
        present = {k: v for k, v in (metadata | rig.metadata).items() if v is not None}
        request = CompletedRequest(self, buffers, present)
        with self.lock:
            request.acquire()
            self._completed.append(request)
            if self.pre_callback:
                self.pre_callback(request)
            self._serve_jobs()
            if self.post_callback:
                self.post_callback(request)
            request.release()
            keep = self.camera_config["queue"] and self.camera_config["buffer_count"] > 1
            while len(self._completed) > keep:
                self._completed.pop(0).release()

    def _metadata(self, stamp_ns, period_us):
        controls, (red, green, blue) = self._controls, sensor.demo_scene()[1]
        manual_gains = controls.get("ColourGains", (0, 0))
        return {
            "SensorTimestamp": stamp_ns,
            "FrameDuration": period_us,
            "ExposureTime": min(controls.get("ExposureTime") or _AUTO_EXPOSURE_US, period_us),
            "AnalogueGain": float(controls.get("AnalogueGain") or 1),
            "DigitalGain": 1.0,
            "SensorBlackLevels": (self._black_level,) * 4,
            "ColourGains": manual_gains if any(manual_gains) else (green / red, green / blue),
            "ColourTemperature": 5500,
            "ScalerCrop": controls.get("ScalerCrop", self._mode[4]),
        }
