import json
import os
import shlex
import subprocess
import sys
import tomllib
from configparser import ConfigParser
from pathlib import Path

import cv2
import pytest
from packaging.requirements import Requirement

from c2lut.board import computer
from tests.command_line import parsed

PROJECT = Path(__file__).resolve().parents[2]
PROFILE = ("profile", "--source", "demo", "--size", "320x180", "--fps", 100, "--frames", 20)


def run(*words, env=None, cwd=None):
    return subprocess.run(
        [sys.executable, *words], env=env, cwd=cwd, capture_output=True, text=True
    )


def test_profile_gives_a_table_json_a_trace_and_a_plot(cli, tmp_path):
    table = cli(*PROFILE).output
    assert all(word in table for word in ("sensor to jpeg", "99th", "simulated", "throttling"))
    trace, plot = tmp_path / "trace.json", tmp_path / "plot.png"
    summary = json.loads(cli(*PROFILE, "--json", "--trace", trace, "--plot", plot).stdout)
    develop, whole = (summary["stages_ms"][key] for key in ("develop", "sensor to picture"))
    assert 0 < develop["median"] <= develop["p95"] <= develop["p99"] <= whole["p99"]
    assert summary["system"]["peak_memory_mb"] >= summary["system"]["memory_mb"] > 10
    events = json.loads(trace.read_text())["traceEvents"]
    assert sum(event["name"] == "develop" for event in events) == develop["count"] == 20
    assert cv2.imread(str(plot)).std() > 10


def test_throttling_flags_are_read_as_the_firmware_sets_them(monkeypatch):
    answers = {"measure_temp": "temp=81.3'C\n", "get_throttled": "throttled=0x50004\n"}
    monkeypatch.setattr(computer, "_vcgencmd", answers.get)
    assert computer.health() == {
        "temperature_c": 81.3,
        "throttling": ["throttled"],
        "throttling_since_boot": ["undervoltage", "throttled"],
    }


def test_doctor_explains_the_numpy_clash(fake_env, tmp_path):
    (tmp_path / "picamera2.py").write_text('raise ValueError("numpy.dtype size changed")')
    env = fake_env() | {"PYTHONPATH": str(tmp_path)}
    doctor = run("-m", "c2lut", "doctor", "--json", env=env)
    checks = json.loads(doctor.stdout)
    assert (doctor.returncode, checks["camera"]["status"]) == (1, "fail")
    assert "pip uninstall numpy" in checks["camera"]["detail"]
    assert checks["kernel"]["status"] == checks["models"]["status"] == "ok"
    assert "another NumPy" in run("-m", "c2lut", "stream", "--port", "0", env=env).stderr


def test_device_tests_run_on_the_fake_camera_and_say_so(fake_env, tmp_path):
    words = ("--fake", "--frames", "10", "-o", tmp_path / "report.md")
    result = run("-m", "device_tests", *words, env=fake_env(), cwd=PROJECT)
    report = (tmp_path / "report.md").read_text()
    assert result.returncode == 0, report + result.stderr
    assert "FAKE CAMERA" in report.splitlines()[2]
    assert all(f"| {name} |" in report for name in ("camera", "kernel parity", "sensor to jpeg"))


@pytest.mark.parametrize("name", ["zero2w", "pi4", "pi5"])
@pytest.mark.filterwarnings("ignore:no tuning file is installed")
def test_board_presets_run_and_options_win_over_them(cli, rig, name):
    words = ("--config", PROJECT / f"configs/boards/{name}.toml", "--frames", 3, "--json")
    summary = json.loads(cli("profile", *words, "--fps", 25).stdout)
    assert summary["size"][0] == (126 if name == "zero2w" else 252)
    assert summary["source"]["fps"] == 25


def test_the_systemd_unit_starts_a_valid_command():
    unit = ConfigParser()
    unit.read(PROJECT / "configs/c2lut.service")
    _, name, *words = shlex.split(unit["Service"]["ExecStart"])
    config = parsed(name, words)["config"]
    assert (PROJECT / config.partition("/c2lut/")[2]).is_file()


def test_a_misspelt_setting_gets_its_line_and_the_right_name(cli, tmp_path):
    (tmp_path / "board.toml").write_text("fps = 30\nqualty = 70\n", "utf-16")
    result = cli("stream", "--config", tmp_path / "board.toml")
    assert "line 2: unknown key 'qualty'; did you mean 'quality'?" in result.output


def test_calibrate_waits_for_focus_and_takes_its_shot_with_the_camera(cli, rig, tmp_path):
    rig.reset(shrink=2, sensor="imx708", focus_frames=30, speed=4)
    result = cli("calibrate", "--flip", "hv", "-m", "imx477", "-o", tmp_path / "a.npz")
    assert result.exit_code == 0, result.output
    assert "camera: 24 patches" in result.output


def test_calibrate_says_when_the_camera_cannot_focus(cli, rig, tmp_path):
    rig.reset(shrink=8, sensor="imx708", speed=8, metadata={"AfState": 3})
    assert "could not focus" in cli("calibrate", "-o", tmp_path / "a.npz").output


def test_doctor_warns_of_a_simplejpeg_that_cannot_be_used(tmp_path):
    (tmp_path / "simplejpeg.py").write_text('__version__ = "1.7.6"')
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    check = json.loads(run("-m", "c2lut.board.diagnosis", "video", env=env).stdout)
    assert (check["status"], "JPEG is slower" in check["detail"]) == ("warn", True)


@pytest.mark.parametrize(
    ("machine", "required"),
    [("aarch64", False), ("armv7l", False), ("armv6l", False), ("x86_64", True), ("arm64", True)],
)
def test_rawpy_is_not_required_where_python_may_be_32_bit_arm(machine, required):
    listed = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]
    (rawpy,) = (each for each in map(Requirement, listed) if each.name == "rawpy")
    assert rawpy.marker.evaluate({"platform_machine": machine}) == required
