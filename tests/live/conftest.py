import json
import os
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
import warnings
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest

from c2lut.live.opening import open_loop
from c2lut.live.settings import Settings
from c2lut.sensors import catalog
from c2lut.server.server import Server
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
    monkeypatch.setattr(catalog, "TUNING_DIRS", [tmp_path / "ipa"])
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


class Client:
    """Of a server on loopback."""

    def __init__(self, link):
        self.link, self.port = link, urlsplit(link).port
        self.url = f"http://127.0.0.1:{self.port}"

    def open(self, path, body=None, method=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        data, usual = (None, "GET") if body is None else (body.encode(), "PUT")
        request = urllib.request.Request(self.url + path, data, headers, method=method or usual)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            return opener.open(request, timeout=90)
        except urllib.error.HTTPError as error:
            return error

    def ask(self, path, body=None, method=None, **headers):
        with self.open(path, body, method, **headers) as response:
            return response.status, response.read()

    def json(self, path, body=None, method=None):
        code, data = self.ask(path, body, method)
        assert code in (200, 201), data
        return json.loads(data)

    def picture(self, path="/snapshot.jpg"):
        code, data = self.ask(path)
        assert code == 200, data
        return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)[..., ::-1]

    def wait_for(self, is_reached):
        """The first status of which this is true."""
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            if is_reached(status := self.json("/status")):
                return status
            time.sleep(0.05)
        raise AssertionError(status)


class Stream(Client):
    """`c2lut stream` on a free port."""

    def __init__(self, words, env):
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            [*COMMAND, "stream", "--port", "0", *map(str, words)], stdout=pipe, stderr=pipe, env=env
        )
        line = self.process.stdout.readline().decode()
        assert line.startswith("Open "), self.process.communicate()[1]
        super().__init__(line.split()[1])


@pytest.fixture
def stream():
    started = []

    def start(*words, env=None):
        source = (
            ()
            if env or {"--source", "--config"} & set(words)
            else ("--source", "demo", "--size", "320x180")
        )
        started.append(Stream((*source, *words), env))
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        each.process.communicate()


@pytest.fixture
def served(rig):
    """The camera's stream on a thread of this process, where a test can change what it sees."""
    warnings.filterwarnings("ignore", "no tuning file is installed")
    with ExitStack() as stack:

        def start(**options):
            settings = Settings(port=0, **options)
            server = stack.enter_context(closing(Server(settings)))
            loop = open_loop(settings, {}, stack)
            thread = threading.Thread(target=loop.run)
            thread.start()
            stack.callback(thread.join)
            stack.enter_context(server.serving(loop))
            return Client(server.link)

        yield start
