import resource
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

import c2lut
from c2lut.demo import clip
from c2lut.sinks import jpeg
from tests.programs import needs

pytestmark = needs("ffmpeg")

STREAM = [sys.executable, "-m", "c2lut", "stream", "--no-http", "--source", "demo"]
STREAM += ["--size", "320x180", "--white", "as-shot"]


def decoded(name, data=None, *options):
    words = ["ffmpeg", "-v", "error", *options, "-i", name, "-vsync", "0", "-f", "rawvideo"]
    run = subprocess.run([*words, "-pix_fmt", "rgb24", "-"], input=data, capture_output=True)
    assert run.returncode == 0, run.stderr
    return np.frombuffer(run.stdout, np.uint8).reshape(-1, 180, 320, 3)


def assert_is_the_demo(rgb):
    """Patch by patch, so that a swapped channel or a wrong range shows."""
    wanted = c2lut.Corrector("imx477", "as-shot").process(clip.pi_frames((320, 180))[0])
    for mask in filter(np.any, clip.samples((320, 180))):
        np.testing.assert_allclose(rgb[mask].mean(axis=0), wanted[mask].mean(axis=0), atol=7)


def wait_for_bytes(path, count):
    for _ in range(600):
        if path.exists() and path.stat().st_size > count:
            return
        time.sleep(0.05)
    pytest.fail(f"{path} does not grow")


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts", ".h264"])
def test_a_recording_has_our_colours_and_overwrites_nothing(cli, tmp_path, suffix):
    earlier = tmp_path / f"clip{suffix}"
    earlier.write_text("earlier")
    assert cli(*STREAM[3:], "--frames", 5, "-o", earlier).exit_code == 0
    frames = decoded(tmp_path / f"clip-2{suffix}")
    assert (len(frames), earlier.read_text()) == (5, "earlier")
    assert_is_the_demo(frames[0])


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_a_recording_plays_after_a_kill(tmp_path, suffix):
    path = tmp_path / f"clip{suffix}"
    with subprocess.Popen([*STREAM, "-o", path]) as process:
        wait_for_bytes(path, 20_000)
        process.kill()
    assert len(decoded(path)) >= 10


def test_a_recording_plays_after_the_disk_fills(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    words = [*STREAM, "--bitrate", "0.5", "-o", tmp_path / "clip.mp4"]
    run = subprocess.run(words, preexec_fn=limit, capture_output=True, text=True, timeout=120)
    assert run.returncode == 1
    assert "stays playable" in run.stderr.splitlines()[-1]
    assert len(decoded(tmp_path / "clip.mp4", None, "-xerror")) >= 10


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("y4m", ""),
        ("yuv420p", "-f rawvideo -pix_fmt yuvj420p -s 320x180"),
        ("rgb24", "-f rawvideo -pix_fmt rgb24 -s 320x180"),
    ],
)
def test_standard_output_feeds_ffmpeg(name, options):
    data = subprocess.check_output([*STREAM, "-o", "-", "--pipe-format", name, "--frames", "2"])
    assert_is_the_demo(decoded("-", data, *options.split())[0])


def test_a_reader_that_leaves_ends_the_stream_without_an_error():
    with subprocess.Popen([*STREAM, "-o", "-"], stdout=subprocess.PIPE) as process:
        assert process.stdout.read(9) == b"YUV4MPEG2"
        process.stdout.close()
        assert process.wait(60) == 0


def test_udp_carries_a_transport_stream(cli):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        address = f"udp://127.0.0.1:{receiver.getsockname()[1]}"
        assert cli(*STREAM[3:], "--frames", 5, "-o", address).exit_code == 0
        receiver.setblocking(False)
        data = b""
        with pytest.raises(BlockingIOError):
            while True:
                data += receiver.recv(2000)
    assert_is_the_demo(decoded("-", data)[0])


def test_rtsp_reaches_a_server_and_a_failure_hides_the_password(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"rtsp://127.0.0.1:{probe.getsockname()[1]}/live"
    refused = cli(*STREAM[3:], "-o", address.replace("//", "//me:secret@"))
    assert (refused.exit_code, "secret" in refused.output) == (1, False)
    words = f"ffmpeg -v error -rtsp_flags listen -i {address} -c copy {tmp_path}/got.ts"
    with subprocess.Popen(words.split()) as server:
        try:
            assert any(
                cli(*STREAM[3:], "--frames", 40, "-o", address).exit_code == 0 for _ in range(99)
            )
            server.wait(60)
        finally:
            server.kill()
    assert_is_the_demo(decoded(tmp_path / "got.ts")[0])


@pytest.mark.parametrize("with_simplejpeg", [True, False])
def test_both_jpeg_encoders_keep_the_colours(monkeypatch, with_simplejpeg):
    if not with_simplejpeg:
        monkeypatch.setattr(jpeg, "_plane_encoder", lambda: None)
    yuv420 = c2lut.Corrector("imx477", "as-shot", "yuv420").process(clip.pi_frames((320, 180))[0])
    assert_is_the_demo(decoded("-", jpeg.encode_jpeg(yuv420, 90))[0])
