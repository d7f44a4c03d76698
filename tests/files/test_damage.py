"""Damaged input is read or refused in one line: the fuzzer's findings, and seeded mutations."""

from pathlib import Path

import numpy as np
import pytest

from fuzz.targets import TARGETS, run

FINDINGS = sorted(Path(__file__).parent.glob("findings/*"))


@pytest.mark.parametrize("path", FINDINGS, ids=lambda path: path.name)
def test_each_finding_stays_mended(path):
    run(path.name.partition("-")[0], path.read_bytes())


@pytest.mark.parametrize("name", TARGETS)
def test_seeded_mutations(name, tmp_path):
    rng = np.random.default_rng(0)
    for seed in TARGETS[name].seeds():
        (tmp_path / f"a.{name}").write_bytes(seed)
        TARGETS[name].parse(tmp_path / f"a.{name}")  # a seed that is refused would test nothing
        for _ in range(25):
            data = np.frombuffer(seed, np.uint8).copy()
            data[rng.integers(len(data), size=2)] = rng.integers(256), rng.choice(data)
            run(name, data.tobytes())
            run(name, seed[: rng.integers(len(seed))])
