"""Measures one engine in a fresh interpreter: `probe FOLDER SUFFIX PACKAGE` prints JSON.

It needs NumPy and the engine alone, so it runs on old versions and under emulation too.
"""

import json
import sys
import time
from importlib import metadata
from pathlib import Path

import numpy as np


def main(folder: Path, suffix: str, package: str) -> None:
    if package == "tflite-runtime":
        sys.modules["ai_edge_litert"] = None  # which c2lut would prefer
    start = time.process_time()
    import c2lut

    import_s = time.process_time() - start
    from c2lut.board.computer import memory_mb  # any earlier, it would import c2lut off the clock

    before_mb, start = memory_mb()["memory_mb"], time.process_time()
    model = c2lut.load_model(folder / f"model{suffix}")
    load_ms = 1e3 * (import_s + time.process_time() - start)
    whites, times = np.load(folder / "whites.npy"), []
    for white in whites:
        start = time.process_time()
        model.table(white)
        times.append(time.process_time() - start)
    facts = {"load_ms": load_ms, "table_ms": 1e3 * np.median(times)}
    facts["memory_mb"] = memory_mb()["peak_memory_mb"] - before_mb

    def worst(tables: list[np.ndarray], expected: str) -> float:
        return float(np.abs(tables - np.load(folder / expected)).max())

    facts["difference"] = worst([model.table(white) for white in whites], "tables.npy")
    if suffix != ".npz":
        half = c2lut.load_model(folder / f"half{suffix}")
        facts["half_difference"] = worst([half.table(white) for white in whites[:9]], "half.npy")
    if suffix == ".onnx":
        from c2lut.model.engines.runtimes import start_onnx

        run, rgb = start_onnx((folder / "image.onnx").read_bytes()), np.load(folder / "rgb.npy")
        facts["image_difference"] = worst([run(rgb, whites[-1])], "srgb.npy")
    print(json.dumps(facts | {"version": metadata.version(package), "numpy": np.__version__}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
