"""python -m fuzz TARGET [libFuzzer options]: fuzz one parser. Needs `pip install atheris`.

Findings land in tests/files/findings, where the tests replay them.
"""

import sys
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["c2lut"]):
    from c2lut import read_raw  # noqa: F401
    from c2lut.lut import cube  # noqa: F401
    from c2lut.model.engines import read  # noqa: F401
    from fuzz.targets import TARGETS, run

if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
    raise SystemExit(f"{__doc__}\nTargets: {', '.join(TARGETS)}")
name, *options = sys.argv[1:]
corpus = Path("out", "fuzz", name)
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(TARGETS[name].seeds()):
    (corpus / f"seed-{number}").write_bytes(seed)
Path("tests/files/findings").mkdir(exist_ok=True)
usual = ["-max_total_time=60", "-timeout=20", f"-artifact_prefix=tests/files/findings/{name}-"]
atheris.Setup([sys.argv[0], *usual, *options, str(corpus)], partial(run, name))
atheris.Fuzz()
