"""Configs, tuning files and frame metadata."""

from pathlib import Path

from c2lut.live.settings import check_files, load_settings
from c2lut.raw.readers.metadata.records import frame_facts, read_metadata
from c2lut.sensors.colour_faults import curve_fault
from c2lut.sensors.tuning import read_tuning
from fuzz.target import Target
from tests.files import samples

_BOARDS = Path(__file__).parents[1] / "configs" / "boards"
_QUOTED = b'source = "Demo"\nfps = "29,97"\nsize = ["64", "48"]\n[controls]\nColourGains = "2,1"\n'
_METADATA = (
    b"ColourGains=[ 2, 1.5 ]\nDigitalGain=1\n\n",
    b"INFO: Lux=3, ColourGains=(2, 1.5)\n",
    b"[INFO] <Metadata: {'ColourGains': (np.float32(2), 1.5), 'AwbMode': <E.A: 5>, 'Lux': nan}>\n",
    b'{"controls": {"ColourGains": ["1,5", "2"]}, "frames": [{"Lux": 1}, {"metadata": null}]}',
    b"{0: {'Lux': 1, 'a': (0, 0)/4x4}, 1: {'DigitalGain': array([1], dtype=f)}}",
    b"""{"text": "got {'SensorTimestamp': 1}"}\n""",
)


def _read_tuning(path: Path) -> None:
    tuning = read_tuning(path)
    tuning.shading(4000)
    curve_fault(tuning)


TARGETS = {
    "toml": Target(
        lambda path: check_files(load_settings(str(path), {})),
        lambda: [_QUOTED, *(path.read_bytes() for path in sorted(_BOARDS.iterdir()))],
    ),
    "tuning": Target(
        _read_tuning,
        lambda: [samples.tuning_text().replace(" ", "").replace("\n", "").encode()],
    ),
    "metadata": Target(
        lambda path: list(map(frame_facts, read_metadata(path, hints=True))),
        lambda: [samples.metadata_text(2).encode(), *_METADATA],
    ),
}
