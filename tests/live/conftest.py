import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from c2lut.raw import tuning

FAKE = Path(__file__).resolve().parents[2] / "device_tests" / "fake"
COMMAND = [sys.executable, "-m", "c2lut"]


@pytest.fixture
def rig(monkeypatch, tmp_path):
    """The fake picamera2 in this process, small, and with no tuning file installed."""
    monkeypatch.syspath_prepend(FAKE)
    monkeypatch.setattr(tuning, "TUNING_DIRS", [tmp_path / "ipa"])
    import picamera2

    picamera2.rig.reset(shrink=8)
    yield picamera2.rig
    for camera in picamera2.rig.opened:
        camera.cancel_all_and_flush()
        camera.close()
    for name in [name for name in sys.modules if name.startswith(("picamera2", "libcamera"))]:
        del sys.modules[name]


@pytest.fixture
def fake_env():
    """The environment that gives another process the fake camera."""
    return lambda **settings: (
        os.environ
        | {
            "PYTHONPATH": str(FAKE),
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
