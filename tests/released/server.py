"""Starting `c2lut stream` on loopback, and describing its answers."""

import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from unittest import mock
from urllib.parse import urlsplit

from aiohttp import web
from prometheus_client.parser import text_string_to_metric_families

from tests.released.files import MODEL
from tests.released.records import run
from tests.released.shapes import shape

TOKEN = "twelve-letters"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
DEMO = ("--source", "demo", "--size", "160x120", "--port", "0")
# Stands in for a Pi's firmware, without which there is no temperature or throttling to report.
VCGENCMD = """\
#!/bin/sh
if [ "$1" = measure_temp ]; then echo "temp=50.0'C"; else echo throttled=0x10001; fi
"""
# Bodies for PUT /white, sent in this order. The last is to be refused.
FIXED_WHITES = (
    "3200K",
    "0.5,1,0.6",
    "gains:2,1.5",
    "[0.4, 1, 0.7]",
    '"5600K"',
    '{"white": "4000K"}',
    '{"white": [0.6, 1, 0.5]}',
)
OTHER_WHITES = ("rect:20,75,12,12", "as-shot", "auto", "lock", "unlock", '{"white": "lock"}', "?")


@contextmanager
def serving(release, scratch):
    """Gives the port."""
    (scratch / "vcgencmd").write_text(VCGENCMD)
    (scratch / "vcgencmd").chmod(0o755)
    env = os.environ | {"C2LUT_TOKEN": TOKEN, "PATH": f"{scratch}{os.pathsep}{os.environ['PATH']}"}
    words = [sys.executable, "-m", "c2lut", "stream", *DEMO, "--model", release / MODEL]
    with subprocess.Popen(words, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = urlsplit(process.stdout.readline().split()[1]).port
            exercise(port)
            yield port
        finally:
            process.terminate()


def ask(port, request, body=None, headers=BEARER):
    """The status, the content type, and the body; or of a stream, its first line."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(*request.split(), body, headers)
        response = connection.getresponse()
        kind = response.getheader("Content-Type")
        return (
            response.status,
            kind,
            response.readline() if "multipart" in kind else response.read(),
        )


def exercise(port):
    """Run each stage, since one that has not run lately is not reported."""
    for white in ("3200K", "auto"):
        ask(port, "PUT /white", white)
        for _ in range(5):
            ask(port, "GET /snapshot.jpg")


def answer(port, request):
    status, kind, body = ask(port, request, "auto" if request == "PUT /white" else None)
    facts = {"status": status, "type": kind}
    if body and kind.startswith("application/json"):
        facts["keys"] = shape(json.loads(body))
    if body and request == "GET /metrics":
        facts["metrics"] = metrics(body.decode())
    return facts


def metrics(text):
    """Each sample's type, and the values that each of its labels has."""
    found = {}
    for family in text_string_to_metric_families(text):
        for sample in family.samples:
            facts = found.setdefault(sample.name, {"type": family.type})
            for name, value in sample.labels.items():
                values = facts.setdefault(name, {})
                if sample.name != "c2lut_info":
                    values[value] = 1
    return found


def white_answer(port, body):
    status, _, text = ask(port, "PUT /white", body)
    if status != 200:
        return {"status": status}
    white = json.loads(text)
    facts = {"status": status, "mode": white["mode"]}
    if body in FIXED_WHITES:
        facts["rgb"] = [round(level, 4) for level in white["rgb"]]
    return facts


def access(port):
    return {
        "no token": ask(port, "GET /status", headers={})[0],
        "?token=": ask(port, f"GET /status?token={TOKEN}", headers={})[0],
        "Bearer": ask(port, "GET /status")[0],
    }


def routes():
    """As the release gives them to aiohttp."""
    add, found = web.UrlDispatcher.register_resource, []

    def adding(router, resource):
        found.append(resource)
        add(router, resource)

    with mock.patch.object(web.UrlDispatcher, "register_resource", adding):
        run("stream", *DEMO, "--frames", 1)
    return [f"{route.method} {resource.canonical}" for resource in found for route in resource]


def record(folder, scratch):
    requests = routes()
    with serving(folder, scratch) as port:
        for view in json.loads(ask(port, "GET /status")[2])["views"]:
            requests += [f"GET /snapshot.jpg?view={view}", f"GET /stream.mjpg?view={view}"]
        return {
            "routes": {request: answer(port, request) for request in requests},
            "PUT /white": {body: white_answer(port, body) for body in FIXED_WHITES + OTHER_WHITES},
            "access": access(port),
        }
