"""Every test here runs on each back end. With C2LUT_DRIVER, as .ci/kernels sets it, they run on
the kernels of another process instead: sanitized, or on an emulated processor."""

import os
import shlex

import pytest

from c2lut import native
from tests.kernels.emulated import RemoteKernels

DRIVER = shlex.split(os.environ.get("C2LUT_DRIVER", ""))
WANTED = os.environ.get("C2LUT_DRIVER_SETS", "").split()
SETS = WANTED or list(native.kernels().instruction_sets() if native.available() else ())


@pytest.fixture(scope="module", autouse=True)
def driver():
    if not DRIVER:
        yield
        return
    remote = RemoteKernels(DRIVER)
    # Otherwise a processor whose vectors went unnoticed would pass on plain C alone.
    assert remote.instruction_sets()[0] == WANTED[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(native, "_load", lambda: remote)
        yield
    remote.close()


def _using(name):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("C2LUT_INSTRUCTIONS", "" if name == "opencv" else name)
        yield "opencv" if name == "opencv" else "native"


@pytest.fixture(scope="module", params=SETS + ["opencv"] * (not DRIVER))
def backend(request):
    yield from _using(request.param)


@pytest.fixture(scope="module", params=SETS)
def instruction_set(request):
    for _ in _using(request.param):
        yield request.param
