"""Every line of docs/tasks.md, read from the page and run on the simulated camera."""

import json
import re
import shlex
import shutil

import av
import click
import cv2
import numpy as np
import pytest
import tifffile

import c2lut
from c2lut.demo import clip
from tests.docs.pages import PROJECT, TASKS, blocks, sections
from tests.live.conftest import rig  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

TESTS = {heading: "test_" + heading.lower().replace(" ", "_") for heading in sections(TASKS)}
SHRINK = 4
FULL_SHAPE, BINNED_SHAPE = (760, 1012, 3), (380, 504, 3)  # of an HQ Camera, shrunk
SCENE_SIZE = (640, 480)

# Places in the picture, as fractions of its width and height.
CARD, CENTRE, CORNER = (0.06, 0.06), (0.5, 0.5), (0.95, 0.95)
WALL = (0.75, 0.15)


class Task:
    """One section's commands and programs, to be run in the page's order."""

    def __init__(self, text, cli):
        self._cli, self.steps = cli, []
        for language, code in blocks(text):
            self.steps += code.splitlines() if language == "sh" else [code]

    def command(self, *more_words):
        program, *words = shlex.split(self.steps.pop(0), comments=True)
        assert program == "c2lut"
        result = self._cli(*words, *more_words)
        assert result.exit_code == 0, result.output
        return result

    def stream(self):
        """The last picture of a short run, served on loopback alone."""
        self.command("--host", "127.0.0.1", "--port", 0, "--frames", 40, "-o", "stream.mkv")
        with av.open("stream.mkv") as video:
            *_, last = video.decode(video=0)
        return last.to_ndarray(format="rgb24")

    def program(self, **names):
        """Its variables at the end. `names` stand in for built-in functions."""
        exec(self.steps.pop(0), names)
        return names


@pytest.fixture
def camera(rig):  # noqa: F811
    rig.shrink, rig.speed = SHRINK, 3
    return rig


@pytest.fixture
def task(request, camera, cli, tmp_path, monkeypatch):
    """The section after which the test is named. It must be run to its end."""
    (heading,) = [heading for heading, name in TESTS.items() if name == request.node.originalname]
    shutil.copytree(PROJECT / "configs/boards", tmp_path / "configs/boards")
    monkeypatch.chdir(tmp_path)
    task = Task(sections(TASKS)[heading], cli)
    yield task
    assert not task.steps


def still_life(light):
    """With a grey card at the top left."""
    rgb = clip.camera_rgb(light, SCENE_SIZE)
    rgb[:90, :90] = 0.3 * np.array(clip.true_white(light))
    return rgb


def backlit(transmittance=(1, 1, 1)):
    """A field that darkens and loses red towards its corners, with a subject in its middle."""
    y, x = np.mgrid[-1 : 1 : SCENE_SIZE[1] * 1j, -1 : 1 : SCENE_SIZE[0] * 1j]
    fall = 1 - (x**2 + y**2)[..., None] / 2 * (0.45, 0.25, 0.25)
    rgb = 0.9 * fall * clip.true_white("tungsten")
    rgb[90:-90, 90:-90] *= transmittance
    return rgb.astype(np.float32)


def read(path):
    return cv2.imread(str(path))[..., ::-1]


def colour_at(rgb, place):
    x, y = np.rint(np.multiply(place, rgb.shape[1::-1])).astype(int)
    return rgb[y - 3 : y + 4, x - 3 : x + 4].mean(axis=(0, 1))


def is_grey(rgb, place, tolerance=0.04):
    colour = colour_at(rgb, place)
    is_well_exposed = 0.2 < colour.mean() / np.iinfo(rgb.dtype).max < 0.99
    return is_well_exposed and np.ptp(colour) < tolerance * colour.mean()


def colour_error(rgb):
    """The mean angle from the still life's true colours, in degrees of linear sRGB."""
    size = rgb.shape[1::-1]
    truth = cv2.cvtColor(clip.truth_xyz(size).astype(np.float32), cv2.COLOR_XYZ2RGB).clip(0)
    linear = np.where(rgb > 10, ((rgb / 255 + 0.055) / 1.055) ** 2.4, rgb / 255 / 12.92)
    pairs = np.array([(linear[mask].mean(0), truth[mask].mean(0)) for mask in clip.samples(size)])
    pairs /= np.linalg.norm(pairs, axis=2, keepdims=True)
    return np.degrees(np.arccos(pairs.prod(axis=1).sum(axis=1).clip(max=1))).mean()


def test_every_task_has_a_test():
    assert len(TESTS) >= 6
    assert set(TESTS.values()) <= set(globals())


def test_under_grow_lights(task, camera, tmp_path, monkeypatch):
    camera.scene = still_life("pink LEDs")
    task.command()
    general = read("plants.jpg")
    assert general.shape == FULL_SHAPE
    assert is_grey(general, CARD, 0.08)

    camera.scene = still_life("pink LEDs")
    camera.scene[:, 90:] *= (0.3, 0.8, 0.2)  # leaves
    task.command("--interval", 0.3, "--count", 2)
    shots = sorted(tmp_path.glob("plants/*"))
    assert [shot.name for shot in shots] == ["0000.jpg", "0001.jpg"]
    for shot in map(read, shots):
        assert is_grey(shot, CARD)
        assert colour_at(shot, WALL).argmax() == 1

    def switch_the_light(prompt, *_, **__):
        camera.scene = still_life("daylight" if prompt.startswith("Reference") else "pink LEDs")

    monkeypatch.setattr(click, "prompt", switch_the_light)
    task.command()
    assert "calibrated lamp 1" in task.command().output
    calibrated = read("calibrated.jpg")
    assert is_grey(calibrated, CARD, 0.08)
    assert colour_error(calibrated) < colour_error(general)


def test_on_a_microscope(task, camera):
    camera.scene = backlit()
    task.command()

    camera.scene = backlit((0.8, 0.3, 0.6))  # a pink stain
    live = task.stream()
    task.command()
    still = tifffile.imread("slide.tiff")
    assert (live.shape, still.shape, still.dtype) == (BINNED_SHAPE, FULL_SHAPE, np.uint16)
    for rgb in (live, still):
        edge = (0.5, 0.05)
        assert is_grey(rgb, CORNER) and is_grey(rgb, edge)
        np.testing.assert_allclose(colour_at(rgb, CORNER), colour_at(rgb, edge), rtol=0.03)
        red, green, _ = colour_at(rgb, CENTRE)
        assert red > 1.3 * green


def test_scanning_film(task, camera, tmp_path):
    camera.scene, camera.speed = backlit(), 1  # a still's start is timed by the real clock
    task.command()

    gates = iter([(1, 1, 1), (0.3, 0.3, 0.3), (0.5, 0.2, 0.1), (0.1, 0.1, 0.1)])

    def move_the_film(prompt):
        camera.scene = backlit(next(gates))

    task.program(input=move_the_film)
    grey, orange, dark = map(tifffile.imread, sorted(tmp_path.glob("reel/*.tiff")))
    assert (grey.shape, grey.dtype) == (FULL_SHAPE, np.uint16)
    assert is_grey(grey, CENTRE) and is_grey(dark, CENTRE)
    assert colour_at(dark, CENTRE)[1] < 0.7 * colour_at(grey, CENTRE)[1]
    assert colour_at(orange, CENTRE).argsort().tolist() == [2, 1, 0]
    for rgb in (grey, orange, dark):  # the bare backlight beside the film never changes
        assert is_grey(rgb, CORNER)
        np.testing.assert_allclose(colour_at(rgb, CORNER), colour_at(grey, (0.5, 0.05)), rtol=0.02)
    frames = [c2lut.read_raw(path) for path in tmp_path.glob("reel/*.dng")]
    assert len(frames) == 3
    assert len({frame.as_shot_white for frame in frames}) == 1


@pytest.mark.parametrize("light", ["daylight", "pink LEDs", "green LEDs"])
def test_on_a_robot(task, camera, light):
    camera.scene = still_life(light)
    lines = []
    names = task.program(print=lambda *words: lines.append(words))
    orange = names["orange"]
    assert orange.shape == (BINNED_SHAPE[0] // 2, BINNED_SHAPE[1] // 2)
    assert lines[-1][-1] == cv2.boundingRect(orange)
    orange_ball, pink_ball, green_ball = (0.9, 0.56), (0.78, 0.64), (0.67, 0.58)
    found = [colour_at(orange, place) for place in (orange_ball, pink_ball, green_ball, WALL)]
    assert found == [255, 0, 0, 0]


def test_on_a_zero_2_w(task, camera):
    camera.board, camera.scene = "vc4", still_life("pink LEDs")
    assert is_grey(task.stream(), CARD, 0.08)
    assert "ColourCorrectionMatrix" in camera.controls

    report = json.loads(task.command("--frames", 10, "--json").stdout)
    assert report["size"] == [BINNED_SHAPE[1] // 2, BINNED_SHAPE[0] // 2]
    assert (report["frames"], report["source"]["fps"]) == (10, 15)


@pytest.mark.parametrize("callback", ["paint", "steer"])
def test_in_your_own_picamera2_program(task, camera, callback):
    camera.scene = still_life("pink LEDs")
    rgb = task.program()["rgb"]
    assert (rgb.shape, rgb.dtype) == (BINNED_SHAPE, np.uint8)
    assert is_grey(rgb, CARD, 0.08)
    assert colour_error(rgb) < 10

    if callback == "steer":  # the alternative that the program's comment gives
        task.steps[0], count = re.subn(r"camera\S+ = colour.paint  # or.*?: ", "", task.steps[0])
        assert count == 1
    assert task.program()["colour"].error is None
    picture = read("picture.jpg")
    assert picture.shape == (480, 640, 3)
    assert is_grey(picture, CARD, 0.08)
