"""The OpenCV and GStreamer recipes, as programs of their own reading a running stream."""

import io
import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.programs import needs

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
TOKEN = "recipes-0123456789abcdef"
PATCH = 320  # pixels, so that the picture is HD, where players guess BT.709
# Strong colours show a wrong matrix, and the dark and light greys a wrong range.
CAMERA_RGB = [
    [(0.45, 0.12, 0.06), (0.14, 0.5, 0.16), (0.05, 0.16, 0.45), (0.6, 0.55, 0.15)],
    [(0.4, 0.2, 0.4), (0.15, 0.45, 0.5), (0.01, 0.01, 0.01), (0.8, 0.8, 0.8)],
    [(0.3, 0.2, 0.1), (0.1, 0.2, 0.1), (0.1, 0.1, 0.2), (0.18, 0.18, 0.18)],
]
OPENCV = [sys.executable, EXAMPLES / "opencv_stream.py"], []
GSTREAMER = (
    [EXAMPLES / "gstreamer_stream.sh"],
    ["pngenc", "snapshot=true", "!", "filesink", "location=frame.png"],
)


@pytest.fixture
def patches(stream, tmp_path):
    """A stream of one still frame, since the demo's lamp changes between two looks at it."""
    rgb = np.array(CAMERA_RGB).repeat(PATCH // 2, axis=0).repeat(PATCH // 2, axis=1)
    mosaic = np.empty((3 * PATCH, 4 * PATCH), "<u2")
    for y, x in np.ndindex(2, 2):
        mosaic[y::2, x::2] = rgb[..., y + x] * 65535
    mosaic.tofile(tmp_path / "patches.raw")
    return stream(
        *("--source", tmp_path / "patches.raw", "--size", f"{4 * PATCH}x{3 * PATCH}"),
        *("--format", "SRGGB16", "--black-level", 0, "--fps", 60),
        *("--model", "imx477", "--white", "1,1,1", "--token", TOKEN),
    )


def run(recipe, address, folder):
    """With the environment naming a proxy that refuses everything."""
    program, sink = recipe
    env = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
            env[name] = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        words = [*program, address, *sink]
        return subprocess.run(words, env=env, cwd=folder, capture_output=True, timeout=60)


def patch_colours(file):
    rgb = np.asarray(Image.open(file).convert("RGB"), int)
    return rgb[PATCH // 2 :: PATCH, PATCH // 2 :: PATCH]


@pytest.mark.parametrize(
    "recipe",
    [
        pytest.param(OPENCV, id="opencv"),
        pytest.param(GSTREAMER, id="gstreamer", marks=needs("gst-launch-1.0")),
    ],
)
def test_a_recipe_needs_the_token_and_gives_the_snapshots_colours(patches, tmp_path, recipe):
    address = f"{patches.url}/stream.mjpg"
    assert run(recipe, address, tmp_path).returncode == 1

    result = run(recipe, f"{address}?token={TOKEN}", tmp_path)
    assert result.returncode == 0, result.stderr
    _, snapshot = patches.ask(f"/snapshot.jpg?token={TOKEN}")
    expected = patch_colours(io.BytesIO(snapshot))
    assert np.ptp(expected, axis=-1).max() > 150
    # Decoders differ by up to 3 levels. A wrong range is 18 out, and a wrong matrix 32.
    assert np.abs(patch_colours(tmp_path / "frame.png") - expected).max() <= 6
