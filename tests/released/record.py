"""Record a release's interface and files, in a folder named for its version.

From the top of this checkout, with the release unpacked in OLD and its kernels built:

    PYTHONPATH=OLD/edge:OLD/trainer:OLD/export python -m tests.released.record

The tests here then hold every later version to that folder, which is never edited.
"""

import json
import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import c2lut
from tests.released import commands, configs, files, modules, names, outputs, server
from tests.released.records import HERE, RELEASE_SOURCE


def as_text(value, indent=""):
    """JSON with an entry on each line, unless the whole of it fits on one."""
    line = json.dumps(value)
    if len(line) < 100 or not isinstance(value, dict):
        return line
    inner = indent + " "
    lines = [f"{inner}{json.dumps(key)}: {as_text(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def main():
    folder = HERE / c2lut.__version__
    if folder.exists():
        sys.exit(f"{c2lut.__version__} is recorded already")
    print(f"Recording {c2lut.__file__}")
    os.environ.pop("C2LUT_DATA", None)
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        files.record(folder)
        records = {
            "names": names.record(),
            "modules": modules.record(RELEASE_SOURCE),
            "commands": commands.record(),
            "configs": configs.record(folder, RELEASE_SOURCE / "configs"),
            "outputs": outputs.record(folder),
            "server": server.record(folder, Path(scratch)),
        }
    for name, record in records.items():
        (folder / f"{name}.json").write_text(as_text(record) + "\n")


if __name__ == "__main__":
    main()
