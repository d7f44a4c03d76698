import os
import signal
import socket
import subprocess
import time
from contextlib import closing

import cv2
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

import c2lut
from benchmarks.live.viewer import Viewer
from c2lut.server.access import choose_token
from c2lut.server.server import page_link
from tests.files.samples import mosaic, write_dng
from tests.programs import needs

TOKEN = "a-token-for-the-tests"
RIG_ROUTES = [
    *(("GET", path) for path in ("/settings", "/settings.toml", "/histogram", "/still.dng")),
    *(("GET", path) for path in ("/recording.mp4", "/calibration/model.npz", "/files", "/files/a")),
    *(("POST", path) for path in ("/settings/save", "/still.jpg", "/recording")),
    *(("POST", path) for path in ("/calibration/chart", "/calibration/apply")),
    *(("DELETE", path) for path in ("/recording", "/calibration", "/files/a")),
    ("PUT", "/settings"),
]


def decoded(jpeg):
    return cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)[..., ::-1]


def test_status_and_metrics_describe_the_stream(stream):
    live = stream()
    assert live.link.startswith("http://127.0.0.1:")
    assert decoded(live.ask("/snapshot.jpg")[1]).shape == (180, 320, 3)
    status = live.json("/status")
    assert (status["model"], status["size"]) == ("imx477", [320, 180])
    assert status["source"]["simulated"]
    assert status["latency_ms"]["p99"] >= status["latency_ms"]["median"] > 0
    families = text_string_to_metric_families(live.ask("/metrics")[1].decode())
    samples = {sample.name: sample for family in families for sample in family.samples}
    assert samples["c2lut_frames_total"].value >= status["frames"] > 0
    assert samples["c2lut_info"].labels["model"] == "imx477"
    assert "c2lut_dropped_frames_total" in samples


def test_control_characters_in_names_are_spelt_out_in_the_metrics(stream, tmp_path):
    shot = write_dng(tmp_path / os.fsdecode(b"a\x1b[2J\r\xff.dng"), mosaic())
    c2lut.save_model(c2lut.Model.from_matrix(np.eye(3), "cam\x07\0"), tmp_path / "model.npz")
    text = stream("--source", shot, "-m", tmp_path / "model.npz").ask("/metrics")[1].decode()
    assert text.replace("\n", "").isprintable()
    (info,) = (f for f in text_string_to_metric_families(text) if f.name == "c2lut_info")
    assert info.samples[0].labels["model"] == r"cam\x07\x00"
    assert info.samples[0].labels["source"].startswith(r"a\x1b[2J\r\udcff.dng")


def test_white_is_set_locked_and_refused_over_http(stream):
    live = stream("--fps", "60", "--white", "as-shot")
    assert live.json("/white", "0.5,1,0.25")["rgb"] == [0.5, 1, 0.25]
    red, _, blue = decoded(live.ask("/snapshot.jpg")[1]).mean(axis=(0, 1))
    assert blue > red + 20
    for bad in ("0,0", "gains:0,0", "nan,1,1", '{"white": {}}', "rect:9000,0,5,5", "[" * 900):
        assert live.ask("/white", bad)[0] == 400, bad
    assert live.ask("/white", "x" * 2000)[0] == 413
    assert live.json("/white")["rgb"] == [0.5, 1, 0.25]
    assert live.json("/white", '{"white": "rect:46,116,12,12"}')["mode"] == "fixed"
    assert live.json("/white", "unlock")["mode"] == "as-shot"
    assert live.json("/white", "lock")["mode"] == "locked"


def test_opencv_reads_the_mjpeg(stream):
    capture = cv2.VideoCapture(stream().url + "/stream.mjpg")
    frames = [capture.read()[1] for _ in range(3)]
    capture.release()
    assert [frame.shape for frame in frames] == [(180, 320, 3)] * 3


@needs("ffmpeg")
def test_ffmpeg_reads_the_mjpeg(stream):
    words = f"-probesize 32 -i {stream().url}/stream.mjpg -frames:v 3 -f rawvideo -pix_fmt rgb24 -"
    assert len(subprocess.check_output(["ffmpeg", *words.split()], timeout=60)) == 3 * 320 * 180 * 3


def test_a_viewer_that_stalls_holds_nobody_up_and_then_skips_ahead(stream):
    live = stream("--source", "demo", "--size", "960x540", "--quality", "100")
    with closing(Viewer(live.port, buffer_bytes=4096)) as slow, closing(Viewer(live.port)) as quick:
        slow.read()
        seen = [quick.read().number for _ in range(40)]
        assert seen == sorted(set(seen))
        assert max(slow.read().number for _ in range(3)) >= seen[-1]
    status = live.json("/status")
    assert status["outputs"]["jpeg"]["written"] <= status["frames"]  # once each, for two viewers


def test_viewers_are_limited_and_their_places_come_back(stream):
    live = stream("--max-viewers", "1")
    with closing(Viewer(live.port)) as viewer:
        viewer.read()
        assert live.ask("/stream.mjpg")[0] == 503
    for _ in range(200):
        if not (viewers := live.json("/status")["viewers"]):
            break
        time.sleep(0.05)
    assert viewers == 0


def test_other_sites_can_neither_view_nor_control(stream):
    live = stream()
    for headers in (
        {"Origin": "http://other.test"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
        {"Host": "rebound.test"},
    ):
        assert live.ask("/snapshot.jpg", **headers)[0] == 403, headers
        assert live.ask("/white", "1,1,1", **headers)[0] == 403, headers
    assert live.json("/white")["mode"] == "auto"
    assert live.ask("/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")[0] == 200


def test_a_named_dashboard_may_look_but_not_touch(stream, cli):
    live = stream("--allow-origin", "HTTP://Board.test:80/")
    embedded = {"Sec_Fetch_Site": "cross-site", "Referer": "http://board.test/panel"}
    for headers in (embedded, {"Origin": "http://board.test"}):
        with live.open("/snapshot.jpg", **headers) as response:
            assert response.headers["Access-Control-Allow-Origin"] == "http://board.test"
        for path, body in (("/white", "lock"), ("/still.jpg", None), ("/files", None), ("/", None)):
            assert live.ask(path, body, **headers)[0] == 403, path
    for origin in (
        "http://board.test:81",
        "https://board.test",
        "http://board.test.other.test",
        "null",
    ):
        assert live.ask("/snapshot.jpg", Origin=origin, Referer="http://board.test/")[0] == 403
    for bad in ("*", "board.test", "http://board.test/panel", "http://*.test"):
        assert "not an origin" in cli("stream", "-s", "demo", "--allow-origin", bad).output


def test_coloured_light_has_no_temperature(stream):
    live = stream()
    assert live.json("/white", "0.594,0.834,1")["nearest_kelvin"] is None
    assert live.json("/white", "4000K")["nearest_kelvin"] == pytest.approx(4000, abs=20)


def test_a_token_guards_every_route(stream):
    live = stream("--token", TOKEN)
    assert live.link.endswith(f"/?token={TOKEN}")
    for path in ("/", "/stream.mjpg", "/snapshot.jpg", "/status", "/metrics", "/white", "/model"):
        assert live.ask(path)[0] == live.ask(f"{path}?token=wrong%C3%A9")[0] == 401
    assert live.ask("/white", "lock")[0] == 401
    for method, path in RIG_ROUTES:
        assert live.ask(path, method=method)[0] == 401, path
        assert live.ask(f"{path}?token={TOKEN}", None, method, Origin="http://other.test")[0] == 403
    assert live.ask(f"/status?token={TOKEN}")[0] == 200
    assert live.ask("/status", Authorization=f"Bearer {TOKEN}")[0] == 200


def test_any_address_but_loopback_gets_a_token():
    assert choose_token("127.0.0.1", None) is choose_token("::1", None) is None
    tokens = {choose_token(address, None) for address in ("0.0.0.0", "::", "192.0.2.1")}
    assert len(tokens) == 3
    assert min(map(len, tokens)) >= 20
    assert page_link("0.0.0.0", 8000, "t").startswith(f"http://{socket.gethostname()}")


def test_an_oversized_request_is_refused_quietly_and_sigterm_exits_0(stream):
    live = stream()
    assert live.ask("/status", X_Long="x" * 20000)[0] in (400, 431)
    with closing(Viewer(live.port)) as viewer:
        viewer.read()
        live.process.send_signal(signal.SIGTERM)
        assert live.process.wait(30) == 0
    assert b"Traceback" not in live.process.stderr.read()


def test_a_port_in_use_is_named(stream, cli):
    result = cli("stream", "--source", "demo", "--port", stream().port)
    assert result.exit_code == 1
    assert "another --port" in result.output


@pytest.mark.parametrize("board", ["pisp", "vc4"])
def test_the_camera_streams_with_its_sensors_model(stream, fake_env, board):
    live = stream(env=fake_env(board=board, sensor="imx708_wide"))
    assert decoded(live.ask("/snapshot.jpg")[1]).std() > 20
    assert live.json("/status")["model"] == "imx708_wide"
