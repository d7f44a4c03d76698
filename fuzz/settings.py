"""Configs, tuning files and frame metadata."""

from pathlib import Path

from c2lut import config
from c2lut.live.settings import Settings
from c2lut.raw.metadata import frame_facts, read_metadata
from c2lut.raw.tuning import read_tuning
from fuzz.target import Target
from tests.files import samples

_BOARDS = Path(__file__).parents[1] / "configs" / "boards"

TARGETS = {
    "toml": Target(
        lambda path: config.build(Settings, config.read_toml(path), path),
        lambda: [path.read_bytes() for path in sorted(_BOARDS.iterdir())],
    ),
    "tuning": Target(
        lambda path: read_tuning(path).shading(4000),
        lambda: [samples.tuning_text().replace(" ", "").replace("\n", "").encode()],
    ),
    "metadata": Target(
        lambda path: list(map(frame_facts, read_metadata(path))),
        lambda: [samples.metadata_text(2).encode(), b"ColourGains=[ 2, 1.5 ]\nDigitalGain=1\n\n"],
    ),
}
