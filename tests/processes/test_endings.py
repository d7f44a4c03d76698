"""A signal, a full disk and a lack of memory: one line, no debris, and finished work kept."""

import errno
import json
import os
import resource
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from c2lut import Corrector, Error, Model, files, signals
from c2lut.batch import writers
from c2lut.calibration.outputs import write_model
from c2lut.memory import is_out_of_memory
from c2lut.sinks import png
from tests.files import samples

C2LUT = [sys.executable, "-m", "c2lut"]
DEMO = ["stream", "--source", "demo", "--size", "320x180", "--white", "as-shot"]


@pytest.fixture
def shots(tmp_path):
    (tmp_path / "in").mkdir()
    for number in range(4):
        samples.write_dng(tmp_path / f"in/{number}.dng", samples.mosaic(seed=number))
    return tmp_path / "in"


def fail_at_picture(monkeypatch, number, fault):
    """`fault` comes when that PNG is half written."""
    write, calls = png.write_png, []

    def failing(file, *more):
        calls.append(file)
        if len(calls) == number:
            file.write(b"half")
            fault()
        write(file, *more)

    monkeypatch.setattr(png, "write_png", failing)
    return calls


def raising(error):
    def fault(*_, **__):
        raise error

    return fault


def told(result):
    return [line for line in result.stderr.splitlines() if ": white " not in line]


def limited(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (signal.SIGTERM, "stopped by SIGTERM"),
        (signal.SIGHUP, "stopped by SIGHUP"),
        (signal.SIGINT, "interrupted"),
    ],
)
def test_a_signal_in_the_midst_of_a_picture(cli, shots, tmp_path, monkeypatch, number, words):
    before = signal.signal(number, raising(AssertionError("the command has no handler")))
    fail_at_picture(monkeypatch, 3, lambda: signal.raise_signal(number))
    try:
        result = cli("correct", shots, "-o", tmp_path / "out")
        with pytest.raises(AssertionError):  # the earlier handler is back
            signal.raise_signal(number)
    finally:
        signal.signal(number, before)
    assert (result.exit_code, told(result)) == (
        128 + number,
        [f"c2lut: {words}; whole pictures so far: 2"],
    )
    assert sorted(os.listdir(tmp_path / "out")) == ["0.png", "1.png"]
    assert Image.open(tmp_path / "out/1.png").convert("RGB").size == (96, 64)


def test_sigterm_during_a_video_leaves_the_earlier_one(tmp_path):
    np.tile(samples.mosaic(), (3000, 1)).tofile(tmp_path / "clip.raw")
    (out := tmp_path / "out").mkdir()
    (out / "clip.mp4").write_text("earlier")
    words = "correct clip.raw --format SRGGB12 --size 96x64 -m imx477 -w 5000K -o out/clip.mp4"
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*C2LUT, *words.split()], **options) as process:
        while len(os.listdir(out)) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.terminate()
        process.terminate()  # as `timeout` does
        lines = [line for line in process.stderr if ": white " not in line]
    assert lines == ["c2lut: stopped by SIGTERM; no video was written\n"]
    assert process.returncode == 143
    assert {path.name: path.read_text() for path in out.iterdir()} == {"clip.mp4": "earlier"}


def test_a_signal_waits_for_an_undisturbed_step_and_survives_a_library():
    steps = []
    with pytest.raises(signals.Stopped, match="SIGTERM"), signals.raising_stopped():
        try:
            with signals.undisturbed():
                signal.raise_signal(signal.SIGTERM)
                steps.append("finished")
        except KeyboardInterrupt:
            signal.raise_signal(signal.SIGTERM)
            steps.append("tidied")
            raise ImportError("as NumPy's import does") from None
    assert steps == ["finished", "tidied"]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS])
def test_a_batch_ends_when_nothing_more_can_be_written(cli, shots, tmp_path, monkeypatch, code):
    calls = fail_at_picture(monkeypatch, 2, raising(OSError(code, os.strerror(code))))
    result = cli("correct", shots, "-o", tmp_path / "out")
    (line,) = told(result)
    assert f"1.png: cannot write: {os.strerror(code)}" in line and line.endswith("so far: 1")
    assert (result.exit_code, len(calls), os.listdir(tmp_path / "out")) == (1, 2, ["0.png"])


def test_calibrate_takes_no_shot_that_it_could_not_keep(tmp_path):
    words = [*C2LUT, "calibrate", "camera", "-o", tmp_path / "lamp.npz"]
    limit = limited(resource.RLIMIT_FSIZE, 100_000)
    run = subprocess.run(words, preexec_fn=limit, capture_output=True, text=True, timeout=120)
    assert run.stderr.endswith("lamp.npz: cannot write: File too large\n")
    assert (run.returncode, os.listdir(tmp_path)) == (1, [])


def test_a_new_file_that_cannot_be_put_in_place_leaves_no_empty_one(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "replace", raising(OSError(errno.ENOSPC, "No space left on device")))
    with pytest.raises(files.DiskFull):
        files.write_new(tmp_path / "a.jpg", lambda file: file.write(b"picture"))
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(("suffix", "room_bytes"), [(".mp4", 0), (".mkv", 2000), (".h264", 300)])
def test_a_recording_with_no_room_for_a_frame_leaves_nothing(tmp_path, suffix, room_bytes):
    words = [*C2LUT, *DEMO, "--no-http", "-o", tmp_path / f"clip{suffix}"]
    limit = limited(resource.RLIMIT_FSIZE, room_bytes)
    run = subprocess.run(words, preexec_fn=limit, capture_output=True, text=True, timeout=120)
    assert (run.returncode, os.listdir(tmp_path)) == (1, [])
    assert run.stderr.endswith("nothing was recorded\n")


def test_the_page_outlives_a_failed_recording(tmp_path):
    words = [*C2LUT, *DEMO, "--port", "0", "-o", tmp_path / "clip.h264"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    limit = limited(resource.RLIMIT_FSIZE, 300)
    with subprocess.Popen(words, preexec_fn=limit, **pipes) as process:
        try:
            link = process.stdout.readline().split()[1]
            assert any(line.endswith("the stream goes on\n") for line in process.stderr)
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert Image.open(direct.open(f"{link}snapshot.jpg", timeout=30)).size == (320, 180)
            status = json.load(direct.open(f"{link}status", timeout=30))
        finally:
            process.terminate()
    assert (process.returncode, status["state"], os.listdir(tmp_path)) == (1, "running", [])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("word", ["models", "--help"])
def test_a_full_standard_output_is_one_line(word):
    with open("/dev/full", "w") as full:
        run = subprocess.run([*C2LUT, word], stdout=full, stderr=subprocess.PIPE, text=True)
    line = "c2lut: error: cannot write to standard output: No space left on device\n"
    assert (run.returncode, run.stderr) == (1, line)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("profile --frames 3 --trace t.json", ["t.json"]),
        ("capture --count 2 -o %01d.jpg", ["0.jpg", "1.jpg"]),
    ],
)
def test_a_full_log_costs_no_file(tmp_path, words, names):
    with open("/dev/full", "w") as full:
        subprocess.run([*C2LUT, *words.split(), *DEMO[1:]], stdout=full, stderr=full, cwd=tmp_path)
    assert sorted(os.listdir(tmp_path)) == names


def test_a_model_with_no_room_leaves_the_earlier_one_alone(tmp_path, monkeypatch):
    (tmp_path / "lamp.npz").write_text("earlier")
    write, full = Path.write_bytes, raising(OSError(errno.ENOSPC, "No space left on device"))
    monkeypatch.setattr(Path, "write_bytes", lambda p, b: full() if len(b) > 99 else write(p, b))
    with pytest.raises(files.DiskFull):
        write_model(Model.from_matrix(np.eye(3)), tmp_path / "lamp.npz")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"lamp.npz": "earlier"}


def test_a_video_that_lacks_memory_is_not_put_in_place(cli, shots, tmp_path, monkeypatch):
    process, calls = Corrector.process, []

    def failing(*arguments):
        calls.append(arguments)
        return raising(MemoryError())() if len(calls) == 3 else process(*arguments)

    monkeypatch.setattr(Corrector, "process", failing)
    result = cli("correct", shots, "-o", tmp_path / "out/clip.mp4")
    (line,) = told(result)
    assert "out of memory" in line and line.endswith("no video was written")
    assert (result.exit_code, os.listdir(tmp_path / "out")) == (1, [])


def test_a_picture_that_lacks_memory_fails_alone(cli, shots, tmp_path, monkeypatch):
    def too_large():
        cv2.resize(np.zeros((2, 2, 4)), (2**31 - 1, 2**24))

    fail_at_picture(monkeypatch, 2, too_large)
    result = cli("correct", shots, "-o", tmp_path / "out")
    assert "1.dng: out of memory" in told(result)[0]
    assert sorted(os.listdir(tmp_path / "out")) == ["0.png", "2.png", "3.png"]


def test_any_command_that_lacks_memory_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("c2lut.commands.demo.measure.as_users_get_it", raising(MemoryError()))
    result = cli("demo", "-o", tmp_path)
    assert (result.exit_code, len(told(result))) == (1, 1) and "out of memory" in result.stderr


def test_a_fault_of_our_own_keeps_its_traceback(cli, shots, tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "write_image", raising(ZeroDivisionError()))
    with pytest.raises(ZeroDivisionError):
        cli("correct", shots, "-o", tmp_path / "out")


def test_a_name_is_not_taken_for_a_lack_of_memory():
    name = "out of memory.dng"
    hidden = Error("truncated or damaged")
    hidden.__cause__ = MemoryError()
    assert is_out_of_memory(hidden) and is_out_of_memory(RuntimeError("can't start new thread"))
    for error in (Error(name), ValueError(name), FileNotFoundError(errno.ENOENT, "No such", name)):
        assert not is_out_of_memory(error)
