import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
import warnings
from urllib.parse import urlsplit

import pytest

from c2lut.raw import tuning
from device_tests import simulation

COMMAND = [sys.executable, "-m", "c2lut"]


def _need_picamera2():
    if not simulation.PICAMERA2.is_dir():
        pytest.skip("needs picamera2, which `make test` installs")


@pytest.fixture
def rig(monkeypatch, tmp_path):
    """The real picamera2 on a small simulated camera in this process, with no tuning installed."""
    _need_picamera2()
    for folder in (simulation.PICAMERA2, simulation.STAND_IN):
        monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(tuning, "TUNING_DIRS", [tmp_path / "ipa"])
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="picamera2")
    import libcamera

    libcamera.rig.reset(shrink=8)
    yield libcamera.rig
    if picamera2 := sys.modules.get("picamera2"):
        for camera in list(picamera2.Picamera2._cm.cameras.values()):
            camera.close()
    os.environ.pop("LIBCAMERA_RPI_TUNING_FILE", None)
    # It learns the kind of board as it is imported, and keeps libcamera's list of cameras.
    for name in [name for name in sys.modules if name.startswith("picamera2")]:
        del sys.modules[name]
    libcamera.CameraManager._living = None


@pytest.fixture
def new_camera(rig):
    """Opens a `Picamera2`, once the rig has been given these settings."""

    def new(tuning=None, **settings):
        vars(rig).update(settings)
        from picamera2 import Picamera2

        return Picamera2(tuning=tuning)

    return new


@pytest.fixture
def fake_env():
    """The environment that gives another process the simulated camera."""
    _need_picamera2()
    return lambda **settings: (
        os.environ
        | {
            "PYTHONPATH": simulation.search_path(),
            "FAKE_CAMERA": json.dumps({"shrink": 8} | settings),
        }
    )


class Stream:
    """`c2lut stream` on a free loopback port."""

    def __init__(self, words, env):
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            [*COMMAND, "stream", "--port", "0", *map(str, words)], stdout=pipe, stderr=pipe, env=env
        )
        line = self.process.stdout.readline().decode()
        assert line.startswith("Open "), self.process.communicate()[1]
        self.link = line.split()[1]
        self.port = urlsplit(self.link).port
        self.url = f"http://127.0.0.1:{self.port}"

    def ask(self, path, body=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        data, method = (None, "GET") if body is None else (body.encode(), "PUT")
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(request, timeout=30) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    def json(self, path, body=None):
        code, data = self.ask(path, body)
        assert code == 200, data
        return json.loads(data)


@pytest.fixture
def stream():
    started = []

    def start(*words, env=None):
        source = () if env or "--source" in words else ("--source", "demo", "--size", "320x180")
        started.append(Stream((*source, *words), env))
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        each.process.communicate()
