"""A corrector in a forked child, whatever its parent's threads were doing at the fork."""

import faulthandler
import multiprocessing
import threading
import time

import numpy as np
import pytest

import c2lut
from c2lut import forks
from c2lut.difference import angle_degrees
from tests.core.scenes import DAYLIGHT, TUNGSTEN, patches, shoot

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def in_child(check):
    def bounded():
        faulthandler.dump_traceback_later(60, exit=True, file=2)
        check()

    child = multiprocessing.get_context("fork").Process(target=bounded)
    child.start()
    child.join()
    assert child.exitcode == 0


def follow_to(corrector, light, first_index):
    for index in range(first_index, first_index + 1500):
        corrector.process(shoot(patches() * light, index))
        if angle_degrees(corrector.white, light) < 5:
            return index + 1
        time.sleep(0.002)
    raise AssertionError(f"the white stays at {corrector.white}")


@pytest.mark.parametrize("backend", ["native", "opencv"])
def test_parent_and_child_each_follow_their_own_light(backend):
    options = {"estimator": "grey-world", "adaptive_shading": True, "threads": 2}
    with c2lut.Corrector("imx477", backend=backend, **options) as corrector:
        index = follow_to(corrector, TUNGSTEN, 0)
        index = follow_to(corrector, DAYLIGHT, index)

        def check():
            follow_to(corrector, TUNGSTEN, index)
            corrector.close()

        in_child(check)
        assert angle_degrees(corrector.white, DAYLIGHT) < 5
        follow_to(corrector, TUNGSTEN, index)


def test_a_fork_in_the_midst_of_another_threads_frames():
    corrector = c2lut.Corrector("imx477", "as-shot", backend="opencv", demosaic="quad")
    wanted = c2lut.Corrector("imx477", TUNGSTEN, backend="opencv", demosaic="quad")
    still, ending = shoot(patches() * TUNGSTEN), threading.Event()

    def stream():
        index = 0
        while not ending.is_set():
            index += 1
            white = (0.4 + 0.1 * (index % 4), 1, 0.5)  # a new table for each frame
            corrector.process(shoot(patches() * white, index, as_shot_white=white))

    def check():
        corrector.white = TUNGSTEN
        np.testing.assert_array_equal(corrector.process(still), picture)

    picture = wanted.process(still)
    thread = threading.Thread(target=stream)
    thread.start()
    try:
        for _ in range(8):
            time.sleep(0.02)
            in_child(check)
    finally:
        ending.set()
        thread.join()


def test_a_fork_waits_for_a_corrector_that_is_being_made(monkeypatch):
    made, started, load = [], threading.Event(), c2lut.load_model

    def slow_load(name):  # as one that has an engine to import
        started.set()
        time.sleep(0.1)
        made.append(name)
        return load(name)

    def check():
        assert made == ["imx477"]

    monkeypatch.setattr("c2lut.corrector.load_model", slow_load)
    threading.Thread(target=c2lut.Corrector, args=["imx477"]).start()
    started.wait()
    in_child(check)


def test_a_fork_waits_for_a_held_lock():
    lock, steps, held = forks.ForkSafeLock(), [], threading.Event()

    def work():
        with lock:
            held.set()
            time.sleep(0.1)
            steps.append("done")

    def check():
        with lock:
            assert steps == ["done"]

    threading.Thread(target=work).start()
    held.wait()
    in_child(check)
